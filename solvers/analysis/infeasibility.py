"""Quick proofs that a problem has no plan, with the reason in a planner's words."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from solvers.analysis.staffing import too_many_at_once, why_never
from solvers.model.arrays import NEVER, NOBODY, Array, TimePin
from solvers.model.errors import NoPlanError
from solvers.model.features import Feature, features_of
from solvers.model.formatting import due_date, listing, moment, span
from solvers.model.problem import Problem
from solvers.model.working_time import Hours, WorkingTime, open_periods
from solvers.timetable.timing import Timetable, without_future_pins

Finding = tuple[int, str]  # an operation or a job, and why it is impossible

# These proofs follow the arcs. A rule that lets a step start sooner would break them.
ROUTE_PROOFS_HOLD_UNDER = frozenset(
    {
        Feature.ALTERNATIVES,
        Feature.RELEASES,
        Feature.LAGS,
        Feature.CALENDARS,
        Feature.CHANGEOVERS,
        Feature.DEADLINES,
        Feature.PINS,
        Feature.SAME_ORDER,
        Feature.UNLIMITED,
        Feature.LINKS,
        Feature.STEP_RELEASES,
        Feature.FIRST_FAMILIES,
        Feature.OVERLAP,
        Feature.RESOURCES,
        Feature.RESOURCE_CALENDARS,
        Feature.SETTERS,
        Feature.SHARES,
        Feature.LOADS,
        Feature.PROGRESS,
    }
)
# These also take the work in a machine's queue one operation at a time, unless it takes loads.
MACHINE_PROOFS_HOLD_UNDER = frozenset(
    {
        Feature.ALTERNATIVES,
        Feature.RELEASES,
        Feature.LAGS,
        Feature.CALENDARS,
        Feature.CHANGEOVERS,
        Feature.DEADLINES,
        Feature.PINS,
        Feature.SAME_ORDER,
        Feature.UNLIMITED,
        Feature.LINKS,
        Feature.STEP_RELEASES,
        Feature.FIRST_FAMILIES,
        Feature.OVERLAP,
        Feature.RESOURCES,
        Feature.RESOURCE_CALENDARS,
        Feature.SETTERS,
        Feature.SHARES,
        Feature.LOADS,
        Feature.PROGRESS,
    }
)


def refuse_if_impossible(problem: Problem) -> None:
    """Raises `NoPlanError` if one of the proofs that hold under the problem's features succeeds.

    Passing proves nothing, except on one machine where all jobs are there from the start.
    """
    features = set(features_of(problem))
    can_fail = features & {Feature.CALENDARS, Feature.DEADLINES, Feature.PINS, Feature.RESOURCES}
    if not can_fail or not features <= ROUTE_PROOFS_HOLD_UNDER:
        return
    for step, why in never_done(problem, only_sure=True):
        raise NoPlanError(f"Impossible: {problem.describe_operation(step)} {why}.", proven=True)
    if reason := why_not_kept(problem, problem.arrays.deadline, problem.arrays.pins):
        raise NoPlanError(f"Impossible: {reason}.", proven=True)


def why_not_kept(problem: Problem, deadline: Array, pins: Mapping[int, TimePin]) -> str | None:
    """A proof that those deadlines and pins cannot all be kept, in a shop whose work can be done."""
    if not (pins or (deadline < NEVER).any()):
        return None
    ready, end, _ = Timetable(problem, pins).earliest()
    for step, why in bad_pins(problem, pins, ready):
        when = moment(pins[step].start, problem.clock)
        return f"{problem.describe_operation(step)} is pinned to {when}, but {why}"
    for job, why in too_long(problem, deadline, np.where(problem.arrays.begun, -NEVER, end)):
        when = due_date(int(deadline[job]), problem.clock)
        return f"{problem.jobs[job].name} must finish by {when}, but {why}"
    if set(features_of(problem)) <= MACHINE_PROOFS_HOLD_UNDER:
        return _pins_overlap(problem, pins, end) or _overloaded(problem, deadline, pins, ready, end)
    return None


def never_done(problem: Problem, only_sure: bool = False) -> Iterator[Finding]:
    """The operations that fit on none of their machines, even in a shop with no other work."""
    arrays, timetable, kinds = (
        problem.arrays,
        without_future_pins(problem),
        dict[object, str | None](),
    )
    for step, uses in arrays.uses.items():
        if len(uses) > 2 and arrays.shortest[step] > arrays.setup[step] * arrays.has_setters[step]:
            kind: object = (*problem.operation(step).uses.items(),)
            if kind not in kinds:
                kinds[kind] = too_many_at_once(problem, step)
            if why := kinds[kind]:
                yield step, why
    ready, end, is_sure = timetable.staffed_alone() if arrays.use_name else timetable.earliest()
    is_first = timetable.earliest().ready < NEVER  # the others only wait for one of these
    for step in np.flatnonzero((end >= NEVER) & is_first & (is_sure | (not only_sure))).tolist():
        own = problem.operation(step)
        kind = (
            arrays.options[step],
            own.pausable,
            own.setup,
            *own.uses.items(),
            *own.setup_uses.items(),
            len(own.uses),
        )
        if kind not in kinds:
            kinds[kind] = why_never(
                problem, step, max(int(ready[step]), problem.now), is_sure[step]
            )
        yield step, kinds[kind] or ""


def bad_pins(problem: Problem, pins: Mapping[int, TimePin], ready: Array) -> Iterator[Finding]:
    """Those that calendars, work under way or the earliest starts in `ready` rule out."""
    arrays, clock = problem.arrays, problem.clock
    booked, facts = Timetable(problem, pins).booked().plan, without_future_pins(problem).booked()
    for step, pin in pins.items():
        machine, time = (
            int(booked.machine[step]),
            dict(arrays.options[step])[int(booked.machine[step])],
        )
        last = int(facts.schedule.machines["last"][machine])
        if booked.overruns["hours"][step] and (
            why := _why_closed(problem, step, machine, pin.start, time)
        ):
            yield step, why
        elif time and last != NOBODY and problem.now <= pin.start < facts.plan.end[last]:
            yield step, f"work is under way on {pin.machine} until after that"
        elif (
            NEVER
            > (comes := max(int(ready[step]), int(arrays.operation_release[step])))
            > pin.start
        ):
            yield step, f"its order cannot be there before {moment(comes, clock)}"


def _why_closed(problem: Problem, step: int, machine: int, start: int, time: int) -> str | None:
    arrays, owner = problem.arrays, problem.machines[machine]
    uses = arrays.uses.get(step, range(0))
    if arrays.has_setters[step]:  # without a setup, whom it needs first depends on its changeover
        time, uses = (
            max(int(arrays.setup[step]), 1),
            arrays.setup_uses[step] if arrays.setup[step] else range(0),
        )
    needed = np.array([[start, start + (1 if arrays.pausable[step] else time)]])

    def is_open(*owners: Hours) -> bool:
        return np.array_equal(open_periods(owners, problem.clock, needed), needed)

    if not is_open(owner):
        return f"{owner.name} does not work then, or not for long enough"
    for use in uses:
        if not any(is_open(problem.resources[each]) for each in arrays.use_candidates[use]):
            return f"it needs {arrays.use_name[use]}, which is not there then"
    return None


def _pins_overlap(problem: Problem, pins: Mapping[int, TimePin], end: Array) -> str | None:
    arrays, clock = problem.arrays, problem.clock
    queued = [p for p in pins.items() if not arrays.unlimited[arrays.machine_index[p[1].machine]]]
    busy = [(pin.machine, pin.start, step) for step, pin in queued if end[step] > pin.start]
    for (name, first, earlier), (other, start, later) in pairwise(sorted(busy)):
        is_one_load = arrays.takes_loads[arrays.machine_index[name]] and start == first
        if name == other and end[earlier] > start and not is_one_load:
            both = " and ".join(map(problem.describe_operation, (earlier, later)))
            return f"{both} are both pinned to {name} at {moment(start, clock)}"
    return None


def too_long(problem: Problem, deadline: Array, end: Array) -> Iterator[Finding]:
    """The jobs that miss their deadlines even at the earliest ends."""
    clock, finishes = problem.clock, problem.arrays.job_ends(end)
    for job in np.flatnonzero((finishes > deadline) & (finishes < NEVER)).tolist():
        finish, missing = (
            moment(int(finishes[job]), clock),
            span(finishes[job] - deadline[job], clock),
        )
        yield job, f"with the shop to itself it finishes at {finish}, so {missing} is missing"


def _overloaded(
    problem: Problem, deadline: Array, pins: Mapping[int, TimePin], ready: Array, end: Array
) -> str | None:
    """The work that has nowhere else to go, earliest deadline first, must fit its machine."""
    arrays, clock = problem.arrays, problem.clock
    latest, ready = arrays.latest_ends(deadline, pins), ready.copy()
    for step, pin in pins.items():
        ready[step], latest[step] = pin.start, end[step]
    urgent = (np.diff(arrays.option_start) == 1) & (arrays.shortest > 0) & (latest < NEVER // 2)
    urgent &= ~(arrays.begun | arrays.may_load)
    only_machine = arrays.option_machine[arrays.option_start[:-1]]
    for index in np.unique(only_machine[urgent & ~arrays.unlimited[only_machine]]):
        machine = problem.machines[index]
        steps = np.flatnonzero(urgent & (only_machine == index))
        steps = steps[np.argsort(latest[steps], kind="stable")]
        needed = np.cumsum(arrays.shortest[steps])
        calendar = WorkingTime(machine, clock, int(latest[steps].max()))
        missing = needed - calendar.between(np.minimum.accumulate(ready[steps]), latest[steps])
        if missing[worst := missing.argmax()] > 0:
            jobs = dict.fromkeys(problem.jobs[job].name for job in arrays.job[steps[: worst + 1]])
            return (
                f"to keep their deadlines and pins, {listing(list(jobs))} need "
                f"{span(needed[worst], clock)} on {machine.name} by "
                f"{moment(int(latest[steps[worst]]), clock)}, and {span(missing[worst], clock)} is missing"
            )
    return None
