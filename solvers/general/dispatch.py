"""`dispatch`: priority rules. Plain Python, so there is a plan before any kernel is compiled."""

import heapq
from collections.abc import Iterator

import numpy as np

from solvers.declaration import Feature, Parameters, Solver
from solvers.general.bounds import lower_bound
from solvers.island import Island
from solvers.objectives import OBJECTIVES, completions
from solvers.plan import Plan
from solvers.problem import Problem
from solvers.table import NEVER, Array

_ARRIVES, _CHOOSES = 0, 1  # at one moment, work arrives before machines choose from it


def priority_rules(problem: Problem) -> Iterator[Array]:
    """For each rule that suits the problem, a key for every operation; the lowest goes first."""
    table = problem.table
    before, after = table.work_before_and_after()
    remaining = after + table.shortest
    if (table.deadline < NEVER).any():
        yield table.deadline[table.job] - after
    yield -after  # most work remaining
    if (table.due < NEVER).any():
        yield np.minimum(table.due, table.deadline)[table.job]
        yield np.minimum(table.due, table.deadline)[table.job] - after
    yield remaining / (table.weight[table.job] + 1e-9)  # least work for its weight
    yield before - after
    yield table.shortest


def dispatch(problem: Problem, keys: Array) -> Plan:
    """The plan that one priority rule gives."""
    if problem.same_order:
        return _one_job_after_another(problem, np.argsort(keys[problem.table.first], kind="stable"))
    return _simulate(problem, keys.tolist())


def rule_plans(problem: Problem) -> Iterator[Plan]:
    """One plan for each rule. They may miss deadlines."""
    return (dispatch(problem, keys) for keys in priority_rules(problem))


def _options(problem: Problem) -> list[list[tuple[int, int]]]:
    table = problem.table
    pairs = list(zip(table.option_machine.tolist(), table.option_duration.tolist(), strict=True))
    edges = table.option_start.tolist()
    return [pairs[edges[operation] : edges[operation + 1]] for operation in range(len(table))]


def _soonest(options: list[tuple[int, int]], free: list[int], ready: int) -> tuple[int, int]:
    """The machine, and the time on it, that would finish an operation first."""
    if len(options) == 1:
        return options[0]
    return min(options, key=lambda option: option[1] and max(free[option[0]], ready) + option[1])


def _simulate(problem: Problem, keys: list[float]) -> Plan:
    """Work joins the queue that would finish it first; a free machine takes its lowest key."""
    table, options = problem.table, _options(problem)
    lag, lasts = table.lag.tolist(), set(table.last.tolist())
    placed = [(0, 0, 0)] * len(table)
    queues: list[list[tuple[float, int, int]]] = [[] for _ in problem.machines]
    drained_at = [0] * len(queues)
    awake = [False] * len(queues)
    releases = np.maximum(table.release, problem.now).tolist()
    events = sorted((t, _ARRIVES, op) for t, op in zip(releases, table.first.tolist(), strict=True))

    def place(operation: int, machine: int, start: int, end: int) -> None:
        placed[operation] = machine, start, end
        if operation not in lasts:
            heapq.heappush(events, (end + lag[operation], _ARRIVES, operation + 1))

    while events:
        now, kind, subject = heapq.heappop(events)
        if kind == _ARRIVES:
            machine, duration = _soonest(options[subject], drained_at, now)
            if duration == 0:
                place(subject, machine, now, now)
                continue
            heapq.heappush(queues[machine], (keys[subject], subject, duration))
            drained_at[machine] = max(drained_at[machine], now) + duration
            if not awake[machine]:
                awake[machine] = True
                heapq.heappush(events, (now, _CHOOSES, machine))
        elif queues[subject]:
            _, operation, duration = heapq.heappop(queues[subject])
            place(operation, subject, now, now + duration)
            heapq.heappush(events, (now + duration, _CHOOSES, subject))
        else:
            awake[subject] = False
    return Plan(*np.array(placed).T.copy())


def _one_job_after_another(problem: Problem, jobs: Array) -> Plan:
    table, options = problem.table, _options(problem)
    lag = table.lag.tolist()
    placed = [(0, 0, 0)] * len(table)
    free = [0] * len(problem.machines)
    for job in jobs:
        ready = max(int(table.release[job]), problem.now)
        for operation in range(table.first[job], table.last[job] + 1):
            machine, duration = _soonest(options[operation], free, ready)
            if duration:
                ready = max(ready, free[machine])
                free[machine] = ready + duration
            placed[operation] = machine, ready, ready + duration
            ready += duration + lag[operation]
    return Plan(*np.array(placed).T.copy())


def search(island: Island, parameters: Parameters) -> None:
    if island.rank > 0:
        return
    problem = island.problem
    for plan in rule_plans(problem):
        if (completions(problem, plan) <= problem.table.deadline).all():
            island.offer_plan(plan)
        island.spend(1)
        if island.iterations == 1:
            island.prove(lower_bound(problem, island.objectives[0]))
        island.allowance(1)


SOLVER = Solver(
    name="dispatch",
    summary="An instant first plan from simple priority rules.",
    search=search,
    parameters=Parameters,
    objectives=OBJECTIVES,
    fronts=True,
    features=frozenset(Feature) - {Feature.CALENDARS, Feature.CHANGEOVERS, Feature.PINS},
)
