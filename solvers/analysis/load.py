"""How busy the machines and resources are in a plan."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Array
from solvers.model.loads import load_leaders, longest_in_load
from solvers.model.objectives import changeovers
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.working_time import WorkingTime, hours_key, units_over_time, up_to
from solvers.timetable.timing import Timetable


class Loads(NamedTuple):
    """In ticks, with a row a machine."""

    work: Array
    changeovers: Array
    available: Array  # its working time in the plan's period

    @property
    def busy(self) -> Array:
        """The share of each machine's time that is taken. The bottleneck has the largest."""
        return (self.work + self.changeovers) / np.maximum(self.available, 1)


def working_time(problem: Problem, machine: Array, start: Array, end: Array) -> Array:
    """How long each of the given machines works between a start and an end."""
    start, end = np.maximum(start, 0), np.maximum(end, 0)
    worked, alike = end - start, defaultdict(list)
    for index, each in enumerate(problem.machines):
        if each.shifts or each.closed:
            alike[hours_key(each)].append(index)
    for indices in alike.values():
        here = np.isin(machine, indices)
        calendar = WorkingTime(
            problem.machines[indices[0]], problem.clock, int(end[here].max(initial=0))
        )
        worked[here] = calendar.between(start[here], end[here])
    return worked


def period_of(problem: Problem, plan: Plan) -> tuple[int, int]:
    """From its first start to its last end. Once there is progress, only what lies ahead counts."""
    start = problem.now if problem.arrays.progress else int(plan.start.min())
    return start, max(int(plan.end.max()), start)


def machine_work(problem: Problem, plan: Plan) -> Array:
    """The working time for which each operation takes its machine. A load's stands with its first."""
    arrays, leaders = problem.arrays, load_leaders(problem, plan)
    parts = arrays.setup, arrays.durations_on(plan.machine) - arrays.setup
    return sum(longest_in_load(leaders, each) for each in parts) * (
        leaders == np.arange(len(leaders))
    )


def _work_and_time(problem: Problem, plan: Plan) -> tuple[Array, Array]:
    count = len(problem.machines)
    work = np.bincount(plan.machine, machine_work(problem, plan), count)
    period = [np.full(count, tick) for tick in period_of(problem, plan)]
    return work, working_time(problem, np.arange(count), *period)


def loads(problem: Problem, plan: Plan) -> Loads:
    work, available = _work_and_time(problem, plan)
    return Loads(work, np.bincount(plan.machine, changeovers(problem, plan), len(work)), available)


class ResourceLoad(NamedTuple):
    """Two step functions of one resource, each as ticks and its value from each to the next."""

    held: tuple[list[int], list[float]]
    there: tuple[list[int], list[int]]

    def unit_ticks(self, start: int, end: int) -> tuple[int, int]:
        """The sums of both from a start to an end."""
        held, there = (
            int(np.diff(np.clip([*ticks, end], start, end)) @ values) for ticks, values in self
        )
        return held, there


def resource_loads(problem: Problem, plan: Plan, horizon: int) -> list[ResourceLoad]:
    if not problem.resources:
        return []
    found = []
    for resource, held in zip(problem.resources, Timetable(problem).causes(plan).held, strict=True):
        ticks, counts = units_over_time(resource, problem.clock, up_to(horizon))
        found.append(ResourceLoad(held, (ticks.tolist(), counts.tolist())))
    return found


def utilisation(problem: Problem, plan: Plan) -> float:
    """The share of their time in which the machines that have a queue and any work are working."""
    work, available = _work_and_time(problem, plan)
    work[problem.arrays.unlimited] = 0
    return float(work.sum() / total) if (total := available[work > 0].sum()) else 0.0


def spread_work(problem: Problem, done: Array | None = None) -> dict[str, float]:
    """Before any plan: the work of each machine and resource, if choices are spread evenly.

    It leaves out the operations that are marked as `done`.
    """
    arrays, choices = problem.arrays, np.diff(problem.arrays.option_start)
    shares = arrays.option_duration / choices[arrays.option_operation]
    capacity = np.array([each.load_capacity or 0 for each in problem.machines])[
        arrays.option_machine
    ]
    sizes = np.array(arrays.size, float)[arrays.option_operation]
    shares *= np.divide(
        sizes, capacity, out=np.ones(len(sizes)), where=sizes < capacity
    )  # in full loads
    if done is not None:
        shares *= ~done[arrays.option_operation]
    on_machines = np.bincount(arrays.option_machine, shares, len(problem.machines))
    work = dict(zip(arrays.machine_index, on_machines.tolist(), strict=True))
    needed = (
        arrays.use_work(np.bincount(arrays.option_operation, shares)).clip(0) * arrays.use_units
    )
    for able, ticks in zip(arrays.use_candidates, needed.tolist(), strict=True):
        for name in (problem.resources[each].name for each in able):
            work[name] = work.get(name, 0) + ticks / len(able)
    return work
