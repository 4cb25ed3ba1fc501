"""The time that a machine needs between two operations, by their families and their attributes."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from solvers.model.problem import Machine, Problem

ANY = "*"
Table = dict[str, dict[str, int]]  # by the earlier value, and then the later


class Tooling(NamedTuple):
    """What an operation needs a machine to be set up for, and leaves it set up for."""

    family: str
    attributes: tuple[tuple[str, str], ...] = ()  # only those that some machine has changeovers for


def toolings(problem: "Problem") -> tuple[list[Tooling], list[Tooling]]:
    """Of each operation, and of each machine at tick 0. Equal ones are the same object."""
    names = sorted({name for each in problem.machines for name in each.attribute_changeovers})
    known: dict[object, Tooling] = {}

    def tooling(family: str | None, attributes: dict[str, str]) -> Tooling:
        own = tuple((name, attributes[name]) for name in names if name in attributes)
        return known.get((family, own)) or known.setdefault(
            (family, own), Tooling(family or "", own)
        )

    steps = []
    for job in problem.jobs:
        usual = tooling(job.family, job.attributes)
        steps += [
            tooling(each.family or job.family, job.attributes | each.attributes)
            if each.family or each.attributes
            else usual
            for each in job.operations
        ]
    return steps, [tooling(each.family, each.attributes) for each in problem.machines]


def attribute_time(table: Table, earlier: str | None, later: str | None) -> int:
    if earlier is None or later is None or earlier == later:
        return 0
    for first, second in ((earlier, later), (earlier, ANY), (ANY, later), (ANY, ANY)):
        if second in table.get(first, ()):
            return table[first][second]
    return 0


def changeover(machine: "Machine", earlier: Tooling, later: Tooling) -> int:
    time = machine.changeovers.get(earlier.family, {}).get(later.family, 0)
    if not machine.attribute_changeovers:
        return time
    old, new = dict(earlier.attributes), dict(later.attributes)
    tables = machine.attribute_changeovers.items()
    times = [time, *(attribute_time(table, old.get(name), new.get(name)) for name, table in tables)]
    return max(times) if machine.changeovers_overlap else sum(times)


def has_changeovers(machine: "Machine") -> bool:
    return bool(machine.changeovers or machine.attribute_changeovers)


def longest_changeover(machine: "Machine") -> int:
    """No changeover of the machine takes longer."""
    tables = machine.changeovers, *machine.attribute_changeovers.values()
    return sum(
        max((t for row in each.values() for t in row.values()), default=0) for each in tables
    )


def starts_set_up(machine: "Machine") -> bool:
    """Whether its first operation may need a changeover."""
    has_values = not machine.attribute_changeovers.keys().isdisjoint(machine.attributes)
    return has_values or machine.family in machine.changeovers
