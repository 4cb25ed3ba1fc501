"""What kernels need of an operation for setters and loads. A shop that has neither has no such rows."""

from collections.abc import Hashable

import numpy as np

from solvers.model.arrays import NOBODY, Array
from solvers.model.loads import load_key, whole_capacity, whole_size
from solvers.model.problem import Problem

# What an operation does about the load before it on its machine, if it agrees with that and fits in.
IF_THERE = 0  # joins it if that changes nothing for the load
WAITS = 1  # joins it, and the load waits for it and lasts as long as it needs
OPENS = 2  # goes into the next

DETAIL = np.dtype(
    [
        ("size", np.int64),
        ("runs_from", np.int64),  # with setters, the tick before which it is not to run
        ("setup_end", np.int64),  # this and the next two are noted once it is placed
        ("run_start", np.int64),
        ("setter_free", np.int64),  # from when its crew of setters had a unit for it
        ("setup", np.int32),
        # Setters do the changeover after a pin's start. A pin is booked before the work ahead of it
        # is known, and so for an assumed changeover.
        ("assumed", np.int32),
        ("needed", np.int32),
        ("kind", np.uint32),  # its column in `load_kinds`
        ("leader", np.int32),  # of a load that is pinned or under way; else itself
        ("next_member", np.int32),  # of that load, or NOBODY
        (
            "has_joined",
            np.int64,
        ),  # whether it was not the first of its load, when it was last placed
    ]
)


def new_details(problem: Problem) -> tuple[Array, Array]:
    """Also, by each machine that takes loads and each kind, a number that those of one load share."""
    arrays = problem.arrays
    details = np.zeros(len(arrays) * (arrays.has_setters | arrays.may_load).any(), DETAIL)
    if not len(details):
        return details, np.zeros((0, 0), np.uint32)
    details["setup"], details["leader"], details["next_member"] = (
        arrays.setup,
        range(len(arrays)),
        NOBODY,
    )
    kinds: dict[Hashable, tuple[int, int]] = {}  # each with its number, and an operation of it
    for step in np.flatnonzero(arrays.may_load).tolist():
        operation = problem.operation(step)
        key = arrays.tooling[step], *operation.uses.items(), None, *operation.setup_uses.items()
        details["kind"][step] = kinds.setdefault(key, (len(kinds), step))[0]
        details["size"][step] = whole_size(arrays.size[step])
    numbers: dict[Hashable, int] = {}
    rows = [
        [
            numbers.setdefault(load_key(problem, step, machine), len(numbers))
            for _, step in kinds.values()
        ]
        for machine in problem.machines
        if machine.load_capacity
    ]
    for rider, leader in arrays.rides_with.items():
        _add_member(details, leader, rider)
    return details, np.array(rows, np.uint32).reshape(len(rows), len(kinds))


def pin_loads(
    details: Array, problem: Problem, pinned: Array, machine: Array, start: Array
) -> None:
    """Those that are pinned to one machine and start are a load, as far as they agree and fit in."""
    loads: dict[Hashable, list[int]] = {}
    for step in pinned[problem.arrays.takes_loads[machine[pinned]]].tolist():
        owner = problem.machines[machine[step]]
        load = loads.setdefault((owner.name, start[step], load_key(problem, step, owner)), [])
        if sum(details["size"][[*load, step]].tolist()) <= whole_capacity(owner):
            load.append(step)
            if len(load) > 1:
                _add_member(details, load[0], step)


def _add_member(details: Array, leader: int, step: int) -> None:
    details["leader"][step], details["next_member"][step] = leader, details["next_member"][leader]
    details["next_member"][leader] = step
