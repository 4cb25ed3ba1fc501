"""The parts of the model that a solver, a bound or a proof must say that it holds for.

Nothing may claim them all with `frozenset(Feature)`: it would then claim the next one too.
"""

from enum import Enum

from solvers.model.arrays import NEVER
from solvers.model.problem import Problem


class Feature(Enum):
    """A part of the problem model that a solver must keep or else refuse."""

    ALTERNATIVES = "alternative machines"
    RELEASES = "release dates"
    LAGS = "waiting times between steps"
    CALENDARS = "shifts or closed periods"
    CHANGEOVERS = "changeovers"
    DEADLINES = "deadlines"
    PINS = "pinned operations"
    SAME_ORDER = "one job order on all machines"


# The feature through which each field of the records limits a plan. A test holds this complete.
FEATURE_OF_FIELD = {
    "Problem.now": Feature.RELEASES,
    "Problem.same_order": Feature.SAME_ORDER,
    "Machine.shifts": Feature.CALENDARS,
    "Machine.closed": Feature.CALENDARS,
    "Machine.changeovers": Feature.CHANGEOVERS,
    "Job.family": Feature.CHANGEOVERS,
    "Job.release": Feature.RELEASES,
    "Job.deadline": Feature.DEADLINES,
    "Operation.machines": Feature.ALTERNATIVES,
    "Operation.lag": Feature.LAGS,
    "Operation.pausable": Feature.CALENDARS,
    "Operation.pin": Feature.PINS,
    **dict.fromkeys(("Shift.days", "Shift.start", "Shift.end"), Feature.CALENDARS),
    **dict.fromkeys(("Clock.start", "Clock.time_zone", "Clock.unit"), Feature.CALENDARS),
    **dict.fromkeys(("Pin.machine", "Pin.start"), Feature.PINS),
}
# These limit no plan: they are labels, hold other records, or count only in objectives.
FIELDS_WITHOUT_FEATURE = {
    *("Problem.name", "Machine.name", "Job.name", "Operation.name"),
    *("Problem.machines", "Problem.jobs", "Problem.clock", "Job.operations"),
    *("Job.due", "Job.weight"),
}


def features_of(problem: Problem) -> list[Feature]:
    """Those that make a difference to its plans."""
    arrays, machines = problem.arrays, problem.machines
    present = {
        Feature.ALTERNATIVES: len(arrays.option_machine) > len(arrays),
        Feature.RELEASES: problem.now > 0 or arrays.release.any(),
        Feature.LAGS: arrays.arc_lag.any(),
        Feature.CALENDARS: any(machine.shifts or machine.closed for machine in machines),
        Feature.CHANGEOVERS: any(
            any(times.values()) for machine in machines for times in machine.changeovers.values()
        ),
        Feature.DEADLINES: (arrays.deadline < NEVER).any(),
        Feature.PINS: bool(arrays.pins),
        Feature.SAME_ORDER: problem.same_order,
    }
    return [feature for feature, found in present.items() if found]
