"""Says why an operation can never be done, in a planner's words."""

from dataclasses import replace

import numpy as np

from solvers.model.formatting import listing, span
from solvers.model.problem import Problem
from solvers.model.working_time import day_length, most_units, open_periods, units_over_time, up_to

_WEEKS = 54


def why_never(problem: Problem, step: int, ready: int, is_sure: bool = True) -> str:
    """For an operation that fits nowhere from the tick on. The words follow its name."""
    arrays, clock = problem.arrays, problem.clock
    machines = [problem.machines[machine] for machine, _ in arrays.options[step]]
    where, length = listing([each.name for each in machines], 4), span(arrays.shortest[step], clock)
    pause = "" if arrays.pausable[step] else " without a pause"
    if not (uses := range(*arrays.use_start[step : step + 2])):
        return f"needs {length}{pause or ' of working time'}, and no machine's shifts have that"
    year = np.array([[ready, ready + 7 * _WEEKS * max(day_length(clock), 1)]])
    for use in (each for each in uses if arrays.setup[step] or not arrays.use_is_setup[each]):
        name, units = arrays.use_name[use], arrays.use_units[use]
        able = [problem.resources[each] for each in arrays.use_candidates[use]]
        if units > (most := max(most_units(each, clock) for each in able)):
            has = "there are never" if name in arrays.names.resources else "no crew with it has"
            return f"needs {units} of {name}, but {has} more than {most}"
        if not any(len(open_periods((m, each), clock, year)) for m in machines for each in able):
            who = listing([each.name for each in able], 4)
            return f"needs {name}, but the hours of {who} never meet those of {where}"
    names = listing([arrays.use_name[use] for use in uses])
    how = "they are never all there" if is_sure else "no team was found that is there"
    return f"needs {names} on {where} for {length}{pause}, and {how} for so long"


def too_many_at_once(problem: Problem, step: int) -> str | None:
    """A quick proof for an operation with several skills, whose teams are too many to try."""
    arrays, clock, uses = problem.arrays, problem.clock, problem.arrays.uses[step]
    able = {problem.resources[each] for use in uses for each in arrays.use_candidates[use]}
    if not clock or any(each.overtime for each in able):
        return None
    weeks = up_to(15 * day_length(clock))  # two, as the clocks may change in one
    levels = [units_over_time(replace(each, closed=()), clock, weeks) for each in able]
    ticks = np.concatenate([edges for edges, _ in levels])
    most = sum(units[np.searchsorted(edges, ticks, "right") - 1] for edges, units in levels)
    if (needed := round(sum(arrays.use_units[uses.start : uses.stop]), 3)) <= np.max(most):
        return None
    return f"needs {needed} people or tools at once, but no more than {np.max(most)} are ever there"
