"""Proofs that an operation can never get its people or tools, with the reason in a planner's words."""

from solvers.model.arrays import NEVER
from solvers.model.formatting import listing, span
from solvers.model.problem import Problem
from solvers.scheduling.builder import Builder


def why_unstaffed(problem: Problem) -> str | None:
    """Each operation is tried on each of its machines, in a shop that has no other work."""
    arrays, builder, tried = problem.arrays, Builder(problem), set()
    builder.staffing.clear()
    for operation in arrays.uses:
        record, options = problem.operation(operation), arrays.options[operation]
        if (key := (options, record.pausable, *record.uses.items())) in tried:
            continue
        tried.add(key)
        builder.staffing.gave_up = False
        starts = (builder.staff(operation, machine, 0, time)[1][0] for machine, time in options)
        if all(start >= NEVER for start in starts) and not builder.staffing.gave_up:
            return f"{problem.describe_operation(operation)} {_reason(builder, operation)}"
    return None


def _reason(builder: Builder, operation: int) -> str:
    problem, arrays = builder.problem, builder.problem.arrays
    machines = [machine for machine, _ in arrays.options[operation]]
    where = listing([problem.machines[machine].name for machine in machines], 4)
    for use in arrays.uses[operation]:
        name, units, able = arrays.use_name[use], arrays.use_units[use], arrays.use_candidates[use]
        if units > (most := max(builder.staffing.profiles[each].most for each in able)):
            has = "there are never" if name in arrays.names.resources else "no crew with it has"
            return f"needs {units} of {name}, but {has} more than {most}"
        calendars = (
            builder.hours.together(machine, (each,)) for machine in machines for each in able
        )
        if all(calendar.place(0, 1)[0] >= NEVER for calendar in calendars):
            who = listing([problem.resources[each].name for each in able], 4)
            return f"needs {name}, but the hours of {who} never meet those of {where}"
    names = listing([arrays.use_name[use] for use in arrays.uses[operation]])
    pause = "" if arrays.pausable[operation] else " without a pause"
    length = span(arrays.shortest[operation], problem.clock)
    return f"needs {names} on {where} for {length}{pause}, and they are never all there for so long"
