"""The parts of the model that a solver, a bound or a proof must say that it holds for.

Nothing may claim them all with `frozenset(Feature)`: it would then claim the next one too.
"""

from enum import Enum

import numpy as np

from solvers.model.arrays import NEVER
from solvers.model.changeovers import longest_changeover, starts_set_up
from solvers.model.problem import Machine, Problem, Resource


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
    UNLIMITED = "machines that take any number at once"
    LINKS = "routes that branch or orders that need others"
    STEP_RELEASES = "release dates of single steps"
    FIRST_FAMILIES = "machines that start set up for a family"
    OVERLAP = "steps that overlap"
    RESOURCES = "people, crews or tools"
    RESOURCE_CALENDARS = "people, crews or tools together with shifts or closed periods"
    PROGRESS = "work that has begun"
    SETTERS = "setters"
    SHARES = "people who tend several machines"
    LOADS = "machines that take loads"


def features_of(problem: Problem) -> list[Feature]:
    """Those that make a difference to its plans."""
    arrays, machines = problem.arrays, problem.machines
    present = {
        Feature.ALTERNATIVES: len(arrays.option_machine) > len(arrays),
        Feature.RELEASES: problem.now > 0 or arrays.release.any(),
        Feature.LAGS: arrays.arc_lag.any(),
        Feature.CALENDARS: any(machine.shifts or machine.closed for machine in machines),
        Feature.CHANGEOVERS: any(map(longest_changeover, machines)),
        Feature.DEADLINES: (arrays.deadline < NEVER).any(),
        Feature.PINS: bool(arrays.pins),
        Feature.SAME_ORDER: problem.same_order,
        Feature.UNLIMITED: arrays.unlimited[arrays.option_machine].any(),
        Feature.LINKS: not arrays.is_chains,
        Feature.STEP_RELEASES: (arrays.operation_release > arrays.release[arrays.job]).any(),
        Feature.FIRST_FAMILIES: any(map(starts_set_up, machines)),
        Feature.OVERLAP: arrays.arc_overlaps.any(),
        Feature.RESOURCES: bool(arrays.use_name),
        Feature.RESOURCE_CALENDARS: bool(arrays.use_name) and _resources_meet_calendars(problem),
        Feature.PROGRESS: bool(arrays.progress),
        Feature.SETTERS: arrays.has_setters.any(),
        Feature.SHARES: (arrays.parts_a_unit > 1).any(),
        Feature.LOADS: arrays.may_load.any(),
    }
    return [feature for feature, found in present.items() if found]


def _resources_meet_calendars(problem: Problem) -> bool:
    """Whether an operation that uses a resource may have to pause, for that or for its machine."""
    arrays = problem.arrays
    machines = arrays.option_machine[np.isin(arrays.option_operation, arrays.use_operation)]
    resources = {each for name in set(arrays.use_name) for each in arrays.names.able(name)}
    records: list[Machine | Resource] = [problem.machines[index] for index in np.unique(machines)]
    records += [problem.resources[index] for index in resources]
    return any(record.shifts or record.closed for record in records)
