"""Which operations share a load in a plan, and which may."""

from collections.abc import Hashable
from math import ceil, floor

import numpy as np

from solvers.model.arrays import Array
from solvers.model.names import exact
from solvers.model.plan import Plan
from solvers.model.problem import Machine, Problem

_PARTS = (
    10**6
)  # of a size. Sizes are rounded up to these and capacities down, so no load is too full.


def whole_size(size: float) -> int:
    return ceil(exact(size) * _PARTS)


def whole_capacity(machine: Machine) -> int:
    """0 if it takes no loads."""
    return max(floor(exact(machine.load_capacity) * _PARTS), 1) if machine.load_capacity else 0


def load_key(problem: Problem, step: int, machine: Machine) -> tuple[Hashable, ...]:
    """Equal for the operations that may share a load on the machine."""
    operation, (family, attributes) = problem.operation(step), problem.arrays.tooling[step]
    own = tuple(each for each in attributes if each[0] in machine.attribute_changeovers)
    return family, own, frozenset(operation.uses.items()), frozenset(operation.setup_uses.items())


def why_not_together(problem: Problem, steps: list[int], machine: Machine) -> str | None:
    """Why those operations cannot be one load on the machine."""
    keys = zip(*(load_key(problem, step, machine) for step in steps), strict=True)
    for what, values in zip(("family", "attributes", "people", "setters"), keys, strict=True):
        if len(set(values)) > 1:
            return f"they differ in their {what}"
    size = sum(whole_size(problem.arrays.size[step]) for step in steps)
    if len(steps) > 1 and size > whole_capacity(machine):
        return f"that makes {size / _PARTS:,.10g}, and {machine.name} takes {machine.load_capacity:,.10g}"
    return None


def is_loaded(problem: Problem, plan: Plan) -> Array:
    """Whether each operation is in a load, perhaps alone. The plan need not fit."""
    takes_loads = problem.arrays.takes_loads[plan.machine.clip(0)]
    return takes_loads & (plan.machine >= 0) & (plan.end > plan.start)


def load_leaders(problem: Problem, plan: Plan) -> Array:
    """For each operation the first of its load, and itself if it is in none."""
    leaders, steps = np.arange(len(plan.start)), np.flatnonzero(is_loaded(problem, plan))
    if len(steps):
        columns = plan.machine, plan.start, plan.end, problem.arrays.begun
        keys = np.column_stack([each[steps] for each in columns])
        _, firsts, loads = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        leaders[steps] = steps[firsts][loads.ravel()]
    return leaders


def load_of(problem: Problem, plan: Plan, step: int) -> list[int]:
    """The operation, and all that share its load."""
    leaders = load_leaders(problem, plan)
    return np.flatnonzero(leaders == leaders[step]).tolist()


def loads_in(problem: Problem, plan: Plan) -> list[list[int]]:
    """The members of each load, in the order of the loads' starts."""
    steps, leaders = np.flatnonzero(is_loaded(problem, plan)), load_leaders(problem, plan)
    loads: dict[int, list[int]] = {}
    for step in steps[np.argsort(plan.start[steps], kind="stable")].tolist():
        loads.setdefault(int(leaders[step]), []).append(step)
    return list(loads.values())


def fill_of(problem: Problem, plan: Plan, load: list[int]) -> tuple[float, float]:
    """The sum of its sizes, and its machine's capacity."""
    capacity = problem.machines[plan.machine[load[0]]].load_capacity or 0
    return round(sum(problem.arrays.size[step] for step in load), 6), capacity


def longest_in_load(leaders: Array, times: Array) -> Array:
    longest = times.copy()
    np.maximum.at(longest, leaders, times)
    return longest[leaders]


def firings(problem: Problem, plan: Plan) -> Array:
    """The loads that each unstarted operation opens. One that is too large opens several."""
    arrays, found = problem.arrays, np.zeros(len(plan.start), np.int64)
    is_first = is_loaded(problem, plan) & (load_leaders(problem, plan) == np.arange(len(found)))
    for step in np.flatnonzero(is_first & ~arrays.begun).tolist():
        capacity = whole_capacity(problem.machines[plan.machine[step]])
        found[step] = max(-(-whole_size(arrays.size[step]) // capacity), 1)
    return found
