"""Values that no plan can beat."""

import heapq
from collections import defaultdict
from operator import mul

import numpy as np

from solvers.model.arrays import Array
from solvers.model.features import Feature, features_of
from solvers.model.objectives import DECLARED, MOVES, evaluate
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.working_time import most_units
from solvers.timetable.timing import Timetable

_MAX_MACHINE_GROUPS = 200  # each is compared with all the others


# The route bound follows the arcs. A rule that lets a step start sooner than its arc says would
# break it.
ROUTE_BOUND_HOLDS_UNDER = frozenset(
    {
        Feature.ALTERNATIVES,
        Feature.RELEASES,
        Feature.LAGS,
        Feature.CALENDARS,
        Feature.CHANGEOVERS,
        Feature.DEADLINES,
        Feature.PINS,
        Feature.SAME_ORDER,
        Feature.UNLIMITED,
        Feature.LINKS,
        Feature.STEP_RELEASES,
        Feature.FIRST_FAMILIES,
        Feature.OVERLAP,
        Feature.RESOURCES,
        Feature.RESOURCE_CALENDARS,
        Feature.SETTERS,
        Feature.SHARES,
        Feature.LOADS,
    }
)
# The machine bound has those heads and tails, and adds up the work of a machine with a queue, or of
# a resource. It leaves out all that may go into a load.
MACHINE_BOUND_HOLDS_UNDER = frozenset(
    {
        Feature.ALTERNATIVES,
        Feature.RELEASES,
        Feature.LAGS,
        Feature.CALENDARS,
        Feature.CHANGEOVERS,
        Feature.DEADLINES,
        Feature.PINS,
        Feature.SAME_ORDER,
        Feature.UNLIMITED,
        Feature.LINKS,
        Feature.STEP_RELEASES,
        Feature.FIRST_FAMILIES,
        Feature.OVERLAP,
        Feature.RESOURCES,
        Feature.RESOURCE_CALENDARS,
        Feature.SETTERS,
        Feature.SHARES,
        Feature.LOADS,
    }
)
# Under these, the earliest times are plain sums along each route.
_PLAIN_ROUTES = {
    *(Feature.ALTERNATIVES, Feature.RELEASES, Feature.LAGS, Feature.CHANGEOVERS),
    *(Feature.DEADLINES, Feature.SAME_ORDER, Feature.UNLIMITED, Feature.RESOURCES),
}


def lower_bound(problem: Problem, objective: str) -> int:
    """The best of the bounds that hold under the problem's features, and 0 if none does."""
    features = set(features_of(problem))
    if objective == MOVES or not features <= ROUTE_BOUND_HOLDS_UNDER:
        return 0
    arrays = problem.arrays
    if objective == "flow_time":
        is_serial = arrays.is_chains and Feature.OVERLAP not in features
        work = arrays.shortest + is_serial * arrays.work_after
        return int(np.maximum.reduceat(work, arrays.first).sum())
    if not DECLARED[objective].is_regular:
        return 0
    head, tail = np.maximum(arrays.operation_release, problem.now), arrays.work_after
    if features <= _PLAIN_ROUTES:
        head = head + arrays.work_before
        end = head + arrays.shortest
    else:
        head, end, _ = Timetable(problem).earliest()
    nobody_waits = Plan(np.zeros_like(head), head, end)
    bound = evaluate(problem, nobody_waits, [objective])[objective]
    if objective == "makespan" and features <= MACHINE_BOUND_HOLDS_UNDER:
        return max(bound, _machine_bound(problem, head, tail), _resource_bound(problem, head, tail))
    return bound


def _machine_bound(problem: Problem, head: Array, tail: Array) -> int:
    bound, work = 0, problem.arrays.shortest
    for size, operations in _machine_groups(problem):
        columns = head[operations], work[operations], tail[operations]
        bound = max(bound, _one_machine(*columns) if size == 1 else _shared(size, *columns))
    return bound


def _resource_bound(problem: Problem, head: Array, tail: Array) -> int:
    """All the work that needs a resource or a skill, shared among all the units that can do it."""
    arrays, bound, uses = problem.arrays, 0, defaultdict(list)
    held = arrays.use_work(arrays.shortest) * ~arrays.may_load[arrays.use_operation]
    for use, name in enumerate(arrays.use_name):
        if held[use]:
            uses[name].append(use)
    most = [most_units(resource, problem.clock) for resource in problem.resources]
    for name, rows in uses.items():
        users = arrays.use_operation[rows]
        work = sum(map(mul, held[rows].tolist(), arrays.use_parts[rows].tolist()))
        units = max(
            sum(most[each] * int(arrays.parts_a_unit[each]) for each in arrays.names.able(name)), 1
        )
        bound = max(bound, int(head[users].min() + tail[users].min()) - (-work // units))
    return bound


def _machine_groups(problem: Problem) -> list[tuple[int, list[int]]]:
    """For sets of machines, their size and the operations that can run nowhere else."""
    arrays = problem.arrays
    machines, edges = arrays.option_machine.tolist(), arrays.option_start.tolist()
    by_set = defaultdict(list)
    may_skip_queues = np.maximum.reduceat(arrays.unlimited[machines], edges[:-1]) | arrays.may_load
    for operation in np.flatnonzero((arrays.shortest > 0) & ~may_skip_queues).tolist():
        by_set[frozenset(machines[edges[operation] : edges[operation + 1]])].append(operation)
    groups = [(1, operations) for group, operations in by_set.items() if len(group) == 1]
    shared = sorted((group for group in by_set if len(group) > 1), key=lambda g: -len(by_set[g]))
    if shared:
        for group in (frozenset().union(*by_set), *shared[:_MAX_MACHINE_GROUPS]):
            confined = [op for part, ops in by_set.items() if part <= group for op in ops]
            groups.append((len(group), confined))
    return groups


def _one_machine(head: Array, work: Array, tail: Array) -> int:
    """Jackson's schedule: always run the longest tail, interrupting as needed, which is optimal."""
    arrivals = sorted(zip(head.tolist(), tail.tolist(), work.tolist(), strict=True), reverse=True)
    waiting: list[tuple[int, int]] = []
    now = bound = 0
    while arrivals or waiting:
        if not waiting:
            now = max(now, arrivals[-1][0])
        while arrivals and arrivals[-1][0] <= now:
            _, after, left = arrivals.pop()
            heapq.heappush(waiting, (-after, left))
        negative_tail, left = heapq.heappop(waiting)
        run = min(left, arrivals[-1][0] - now) if arrivals else left
        now += run
        if run < left:
            heapq.heappush(waiting, (negative_tail, left - run))
        else:
            bound = max(bound, now - negative_tail)
    return bound


def _shared(machines: int, head: Array, work: Array, tail: Array) -> int:
    """Each machine that is used waits for one head, does its share, and is followed by one tail."""
    idle = np.cumsum(np.sort(head)[:machines] + np.sort(tail)[:machines])
    used = np.arange(1, len(idle) + 1)
    return int((-(-(idle + work.sum()) // used)).min())
