"""Checks how a problem's records fit together. Each fault raises a `ValueError` that says where."""

from collections import Counter
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING

from solvers.model import limits
from solvers.model.changeovers import has_changeovers, longest_changeover, toolings
from solvers.model.limits import MAX_SECONDS_FROM_START, MAX_TICKS, UNIT_SECONDS
from solvers.model.names import Names, size_of

if TYPE_CHECKING:
    from solvers.model.problem import Job, Operation, Problem


def check_problem(problem: "Problem") -> None:
    if not problem.jobs:
        raise ValueError("there are no jobs to plan")
    names = Names(problem)
    _check_names(problem, names)
    jobs = {job.name for job in problem.jobs}
    for job in problem.jobs:
        for number, operation in enumerate(job.operations, 1):
            if fault := _fault_in(operation, job, names, jobs) or _false_fact(
                operation, names, problem.now
            ):
                raise ValueError(f"job {job.name!r}, step {number}: {fault}")
    _check_shifts(problem)
    _check_size(problem, names)
    check_dates_and_weights(problem)
    parts_first(problem)


def parts_first(problem: "Problem") -> list[str]:
    """The names of the jobs that need others or are needed, each after all that it needs."""
    order: TopologicalSorter[str] = TopologicalSorter()
    for job in problem.jobs:
        for operation in job.operations:
            if operation.needs:
                order.add(job.name, *operation.needs)
    try:
        return list(order.static_order())
    except CycleError as error:
        first, *others = map(repr, error.args[1][::-1])
        chain = ", which needs ".join(others if len(others) < 8 else [*others[:6], "…", others[-1]])
        raise ValueError(f"orders wait for each other in a circle: {first} needs {chain}") from None


def _check_names(problem: "Problem", names: Names) -> None:
    for kind in ("machines", "jobs", "resources"):
        for name, count in Counter(record.name for record in getattr(problem, kind)).items():
            if count > 1:
                raise ValueError(f"{count} {kind} are named {name!r}")
    kinds: dict[str, str] = {}
    for kind, named in (
        ("machine", names.machines),
        ("group", names.groups),
        ("resource", names.resources),
        ("skill", names.skills),
    ):
        for name in named:
            if kinds.setdefault(name, kind) != kind:
                raise ValueError(f"{name!r} is the name of both a {kinds[name]} and a {kind}")


def _fault_in(operation: "Operation", job: "Job", names: Names, jobs: set[str]) -> str | None:
    for name in operation.machines:
        if name not in names.machines and name not in names.groups:
            return f"there is no machine {name!r}"
    if names.sized and not operation.progress and (fault := _misfit(operation, job, names)):
        return fault
    if operation.pin and operation.pin.machine not in names.times_at_any_size(operation):
        return f"is pinned to {operation.pin.machine!r}, which is not one of its machines"
    for name in operation.needs:
        if name not in jobs:
            return f"it needs the order {name!r}, and there is none of that name"
    for name in operation.uses:
        if not names.able(name):
            return f"it uses {name!r}, but no resource has that name and nobody has that skill"
    for name in operation.setup_uses:
        if not names.able(name):
            return (
                f"it is set up by {name!r}, but no resource has that name and nobody has that skill"
            )
    return None


def _misfit(operation: "Operation", job: "Job", names: Names) -> str | None:
    """Why its size rules out all its machines, or that of its pin."""
    machines, able = list(names.times_at_any_size(operation)), names.times(operation, job)
    if operation.pin and operation.pin.machine in machines:
        machines = [operation.pin.machine]
    if not able.keys().isdisjoint(machines):
        return None
    size, limits = size_of(operation, job), []
    for each in (names.sized[name] for name in machines[:4]):
        word, limit = ("least", each.min_size) if size < each.min_size else ("most", each.max_size)
        limits.append(f"{each.name!r} takes at {word} {limit:,}")
    return f"its size is {size:,}, and {', '.join(limits)}"


def _false_fact(operation: "Operation", names: Names, now: int) -> str | None:
    if not (fact := operation.progress):
        return None
    if fact.machine not in names.machines:
        return f"its progress is on {fact.machine!r}, and there is no such machine"
    if (latest := fact.start if fact.end is None else fact.end) > now:
        return f"its progress has the time {latest:,}, which is after now ({now:,})"
    return None


def _check_shifts(problem: "Problem") -> None:
    for kind, records in (("machine", problem.machines), ("resource", problem.resources)):
        for record in (each for each in records if each.shifts):
            if problem.clock is None or problem.clock.unit == "day":
                raise ValueError(
                    f"{kind} {record.name!r} has shifts, which need a clock "
                    "that counts seconds, minutes or hours"
                )
            start, unit = problem.clock.start, problem.clock.unit
            for shift in record.shifts:
                offsets = ((minute - start.minute) * 60 - start.second for minute in shift.minutes)
                if any(offset % UNIT_SECONDS[unit] for offset in offsets):
                    raise ValueError(
                        f"{kind} {record.name!r}: the shift from {shift.start} to {shift.end} "
                        f"is not a whole number of {unit}s from the clock's start"
                    )


def check_dates_and_weights(problem: "Problem") -> None:
    """In hours or days, ticks within their range could still lie beyond the calendar."""
    _at_most("sum of the weights", sum(job.weight for job in problem.jobs), limits.MAX_TOTAL_WEIGHT)
    if problem.clock is None:
        return
    closed = [*(m.closed for m in problem.machines), *(r.closed for r in problem.resources)]
    overtime = [*(m.overtime for m in problem.machines), *(r.overtime for r in problem.resources)]
    ticks = [
        *(tick for job in problem.jobs for tick in (job.due, job.deadline) if tick),
        *(step.pin.start or 0 for job in problem.jobs for step in job.operations if step.pin),
        *(o.progress.start for job in problem.jobs for o in job.operations if o.progress),
        *(tick for periods in closed for period in periods for tick in period),
        *(tick for periods in overtime for each in periods for tick in (each.start, each.end)),
    ]
    farthest = max(ticks, key=abs, default=0)
    if abs(farthest) * UNIT_SECONDS[problem.clock.unit] > MAX_SECONDS_FROM_START:
        raise ValueError(f"the time {farthest:,} is more than 950 years from the clock's start")


def _at_most(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(f"the {what} is {size:,}; the limit is {limit:,}")


def _check_size(problem: "Problem", names: Names) -> None:
    """Counts come first, since the sums after them take as long as the counts are large."""
    jobs = problem.jobs
    operations = [operation for job in jobs for operation in job.operations]
    _at_most("number of operations", len(operations), limits.MAX_OPERATIONS)
    _at_most("number of machines", len(problem.machines), limits.MAX_MACHINES)
    _at_most("number of resources", len(problem.resources), limits.MAX_RESOURCES)
    if names.groups or names.skills:
        members = {name: len(each) for name, each in (names.groups | names.skills).items()}
        choices = sum(
            members.get(name, 1)
            for o in operations
            for name in (*o.machines, *o.uses, *o.setup_uses)
        )
        _at_most("number of choices of a machine or a person", choices, limits.MAX_CHOICES)
    if linked := [each for each in operations if each.after or each.needs]:
        steps = {job.name: len(job.operations) for job in jobs}
        links = sum(
            len(each.after or ()) + sum(map(steps.__getitem__, each.needs)) for each in linked
        )
        _at_most("number of links between operations", links, limits.MAX_LINKS)

    changing = list(filter(has_changeovers, problem.machines))
    tables = [machine.changeovers for machine in changing]
    families = {name for table in tables for first, row in table.items() for name in (first, *row)}
    what = "square of the families, times the machines with changeovers,"
    _at_most(what, len(families) ** 2 * len(tables), 10**8)
    if any(machine.attribute_changeovers for machine in changing):
        what = "square of the combinations of attributes, times the machines with changeovers,"
        _at_most(what, len(set().union(*toolings(problem))) ** 2 * len(tables), 10**8)
    longest = max(map(longest_changeover, changing), default=0)
    _at_most("longest changeover, times the operations,", longest * len(operations), 4 * MAX_TICKS)

    horizon = max(problem.now, *(job.release for job in jobs), max(o.release for o in operations))
    horizon += sum(each.lag for each in operations)
    horizon += sum(each.progress.left or 0 for each in operations if each.progress)
    unit = UNIT_SECONDS[problem.clock.unit] if problem.clock else 1
    most = min(MAX_SECONDS_FROM_START // unit, MAX_TICKS)
    given = sum(max(each.machines.values()) for each in operations)
    # The exact sum is slower.
    if names.sized or horizon + given * names.slowest_pace + len(operations) > most:
        times = (names.times(each, job) for job in jobs for each in job.operations)
        horizon += sum(max(each.values(), default=0) for each in times)
        _at_most("last release plus all work and lags", horizon, most)
