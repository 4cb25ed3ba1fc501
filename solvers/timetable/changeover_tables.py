"""Numbers what machines can be set up for, and writes out their changeovers by those numbers."""

from typing import Any

import numpy as np

from solvers.model.arrays import Array
from solvers.model.changeovers import Table, Tooling, attribute_time
from solvers.model.problem import Machine, Problem


def changeover_tables(problem: Problem) -> tuple[Array, Array, Array, Array]:
    """The numbers of the operations, and of the machines at tick 0; each machine's table; the tables.

    Kernels call such a number a family. All that never need a changeover have 0.
    """
    arrays, unlike, tables = problem.arrays, list[object](), list[int]()
    for machine, has_any in zip(problem.machines, arrays.has_changeovers.tolist(), strict=True):
        rules = has_any and (
            machine.changeovers,
            machine.attribute_changeovers,
            machine.changeovers_overlap,
        )
        unlike += [] if rules in unlike else [rules]
        tables.append(unlike.index(rules))
    owners = [problem.machines[tables.index(table)] for table in range(len(unlike))]
    named = {
        name
        for machine, rules in zip(owners, unlike, strict=True)
        for earlier, row in (machine.changeovers.items() if rules else ())
        for name in (earlier, *row)
    }
    present = {*arrays.tooling, *arrays.first_tooling}
    used = sorted(each for each in present if each.family in named or each.attributes)
    times = np.zeros((len(owners), len(used) + 1, len(used) + 1), np.int32)
    for index, machine in enumerate(owners):
        if unlike[index] and used:
            times[index, 1:, 1:] = _times(machine, used)
    number = {each: index for index, each in enumerate(used, 1)}
    steps, firsts = (
        np.array([number.get(each, 0) for each in some])
        for some in (arrays.tooling, arrays.first_tooling)
    )
    return steps, firsts, np.array(tables), times


def _times(machine: Machine, used: list[Tooling]) -> Array:
    total = _spread(machine.changeovers, [each.family for each in used], by_attribute=False)
    for name, table in machine.attribute_changeovers.items():
        times = _spread(
            table, [dict(each.attributes).get(name) for each in used], by_attribute=True
        )
        total = np.maximum(total, times) if machine.changeovers_overlap else total + times
    return total


def _spread(table: Table, values: list[Any], by_attribute: bool) -> Array:
    """The table's time between each two of the values, which may repeat."""
    places = {value: place for place, value in enumerate(dict.fromkeys(values))}
    times = np.zeros((len(places), len(places)), np.int32)
    for earlier, place in places.items():
        if by_attribute:
            times[place] = [attribute_time(table, earlier, later) for later in places]
        elif earlier in table:
            times[place] = [table[earlier].get(later, 0) for later in places]
    index = [places[value] for value in values]
    return times[np.ix_(index, index)]
