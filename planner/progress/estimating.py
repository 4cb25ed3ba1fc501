"""Works out times that nobody has reported, from the current plan, the routes and the calendars."""

import math
from collections.abc import Mapping, Set
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from planner.routes import Routes
from planner.shops.status import UNKNOWN, Status
from solvers import Plan, Problem, StepProgress
from solvers.model.arrays import NEVER, Array
from solvers.model.calendar import Calendar, Calendars
from solvers.model.loads import load_leaders
from solvers.model.names import batch_share, batch_work, times_of
from solvers.model.objectives import changeovers
from solvers.model.setting_up import parts_of

Statuses = Mapping[int, Status]  # by operation

_OVERRUN = 0.1  # of its time is taken to be left of a step that should be done and is not


class Estimator:
    def __init__(
        self, problem: Problem, plan: Plan | None, now: int, remakes: Set[str] = frozenset()
    ) -> None:
        """`plan` is numbered like the problem. `now` may differ from the problem's."""
        self.problem, self.plan, self.now = problem, plan, now
        self.routes, self._remakes = Routes(problem), remakes

    def implied_by(self, step: int) -> list[int]:
        """Those that it waits for, but for the remake of a part: work may begin without that."""
        jobs, job = self.problem.jobs, self.problem.arrays.job
        return [
            each
            for each in self.routes.before(step)
            if job[each] == job[step] or jobs[job[each]].name not in self._remakes
        ]

    @cached_property
    def _calendars(self) -> Calendars:
        return Calendars(self.problem)

    def hours(self, step: int, machine: str, sets_up: bool = False) -> Calendar:
        """In which the machine is open, and the resources that it was planned with or must have."""
        arrays, team = self.problem.arrays, []
        sets_up = sets_up or (arrays.has_setters[step] and not self.run_on(step, machine))
        for use in (arrays.setup_uses if sets_up else arrays.uses).get(step, ()):
            able = arrays.use_candidates[use]
            planned = int(self.plan.resources[use]) if self.plan else None
            team += [planned] if planned is not None and planned in able else able[: len(able) == 1]
        return self._calendars.together(arrays.machine_index[machine], team)

    def time_on(self, step: int, machine: str) -> int:
        times = times_of(self.problem, step)
        return times.get(machine, min((times or self.problem.operation(step).machines).values()))

    def run_on(self, step: int, machine: str) -> int:
        """Its time without what setters do."""
        operation = self.problem.operation(step)
        return self.time_on(step, machine) - operation.setup * bool(operation.setup_uses)

    def time_to_do(self, step: int, machine: str) -> int:
        """With the changeover that its setters were to do there."""
        plan, arrays = self.plan, self.problem.arrays
        has_one = (
            arrays.has_setters[step]
            and plan
            and plan.machine[step] == arrays.machine_index[machine]
        )
        return self.time_on(step, machine) + (int(self._changeovers[step]) if has_one else 0)

    @cached_property
    def _changeovers(self) -> Array:
        assert self.plan
        return changeovers(self.problem, self.plan)[self._leaders]

    @cached_property
    def _leaders(self) -> Array:
        assert self.plan
        return load_leaders(self.problem, self.plan)

    def planned_load(self, step: int) -> list[int]:
        """It, and those that were to go into one load with it."""
        if not (self.plan and self.problem.arrays.may_load[step]):
            return [step]
        plan = self.plan
        is_in_it = (plan.machine == plan.machine[step]) & (plan.start == plan.start[step])
        is_loaded = plan.machine[step] >= 0 and self.problem.arrays.takes_loads[plan.machine[step]]
        is_in_it &= plan.end == plan.end[step]
        return np.flatnonzero(is_in_it).tolist() if is_loaded else [step]

    def setup_left(self, step: int, fact: StepProgress) -> int:
        """The part of the work that is left which its setters have to do."""
        if not self.problem.arrays.has_setters[step]:
            return 0
        return fact.setup_left or max((fact.left or 0) - self.run_on(step, fact.machine), 0)

    def left_by_plan(self, step: int, machine: str, end: int) -> int:
        """Of a step that is taken to end then. Between its setup and its run it may stand idle."""
        left = self.work_between(step, machine, self.now, end)
        if self.plan and self.problem.arrays.has_setters[step] and end == self.plan.end[step]:
            set_up = int(parts_of(self.problem, self.plan).setup_end[step])
            setting = self.work_between(step, machine, self.now, set_up, sets_up=True)
            left = min(left, self.run_on(step, machine)) + setting
        return max(left, 1)

    def planned_times(self, step: int) -> tuple[int, int] | None:
        is_planned = self.plan and self.plan.machine[step] >= 0
        return (
            (int(self.plan.start[step]), int(self.plan.end[step]))
            if self.plan and is_planned
            else None
        )

    def planned_machine(self, step: int) -> str:
        if self.plan and self.plan.machine[step] >= 0:
            return self.problem.machines[self.plan.machine[step]].name
        return next(iter(times_of(self.problem, step) or self.problem.arrays.machine_index))

    def work_between(
        self, step: int, machine: str, start: int, end: int, sets_up: bool = False
    ) -> int:
        stretches = self.hours(step, machine, sets_up).stretches(max(start, 0), end)
        return sum(max(until - since, 0) for since, until in stretches)

    def end_for(self, step: int, machine: str, work: int, start: int) -> int:
        return self.hours(step, machine).place(max(start, 0), work)[1] if work > 0 else start

    def start_for(self, step: int, machine: str, work: int, end: int) -> int:
        if end <= 0 or work <= 0 or end >= NEVER:
            return end
        hours = self.hours(step, machine)
        return min(hours.place(hours.start_to_do(work, end), work)[0], end)

    def left_at(self, step: int, status: Status, tick: int) -> int:
        """Of a step under way. Unless it rests, its work has gone on while its machine was open."""
        fact = status.progress
        assert fact
        left = fact.left or 0
        if status.pause or tick <= status.as_of:
            return left
        since = status.as_of
        if setting := self.setup_left(step, fact):
            done = self.work_between(step, fact.machine, since, tick, sets_up=True)
            if status.is_being_set or done < setting or setting == left:
                whole = max(self.problem.operation(step).setup, setting)
                return left - min(done, setting - min(math.ceil(_OVERRUN * whole), setting))
            since, left = (
                self.hours(step, fact.machine, True).place(max(since, 0), setting)[1],
                left - setting,
            )
        least = min(left, math.ceil(_OVERRUN * self.time_on(step, fact.machine)))
        return max(left - self.work_between(step, fact.machine, since, tick), least)

    def share_sent_ahead(self, earlier: int, later: int) -> Fraction | None:
        """Of the pieces, in one batch, if the later step may begin with that."""
        batch = self.problem.operation(earlier).send_ahead
        if not batch or self.routes.is_part(earlier, later):
            return None
        return batch_share(batch, self.problem.jobs[self.problem.arrays.job[earlier]].quantity)

    def last_batch(self, earlier: int, later: int, machine: str) -> int:
        """The work that the later step still has when the last pieces of the earlier one come."""
        share, time = self.share_sent_ahead(earlier, later), self.time_on(later, machine)
        return batch_work(time, self.problem.operation(later).setup, share) if share else time

    def passes_on(self, earlier: int, status: Status, later: int, machine: str) -> int:
        """The first tick at which the earlier step lets the later one start, or NEVER."""
        fact, operation = status.progress, self.problem.operation(earlier)
        share = self.share_sent_ahead(earlier, later)
        if fact is None or (fact.end is None and (status.pause or not share)):
            return NEVER
        if fact.end is not None and not share:
            return fact.end + operation.lag
        assert share
        time = self.time_on(earlier, fact.machine)
        batch = operation.setup + batch_work(time, operation.setup, share)
        sent, end = self.end_for(earlier, fact.machine, batch, fact.start), fact.end
        if end is None:
            since = max(self.now, status.as_of)
            end = self.end_for(earlier, fact.machine, self.left_at(earlier, status, since), since)
            if (missing := batch - time + (fact.left or 0)) > 0:
                sent = self.end_for(earlier, fact.machine, missing, status.as_of)
        # As in a plan, the later step starts so late that it never runs out of pieces.
        head = self.time_on(later, machine) - self.last_batch(earlier, later, machine)
        steady = self.start_for(later, machine, head, end + operation.lag)
        return max(min(sent, end) + operation.lag, steady)

    def ready(self, step: int, machine: str, statuses: Statuses) -> int:
        """When all that it waits for lets it start, or NEVER."""
        earlier = self.routes.before(step)
        return max(
            (self.passes_on(each, statuses.get(each, UNKNOWN), step, machine) for each in earlier),
            default=-NEVER,
        )

    def not_before(self, step: int, machine: str, statuses: Statuses, latest: int) -> int:
        """For a step that has begun by the `latest` tick: the earliest start that the others allow.

        What would put it later than that contradicts a report, and does not count.
        """
        bounds = [-NEVER]
        for earlier, later in self.routes.upstream(
            step, lambda each: not statuses.get(each, UNKNOWN).progress
        ):
            status = statuses.get(earlier, UNKNOWN)
            place = machine if later == step else self.planned_machine(later)
            bounds.append(self.passes_on(earlier, status, later, place))
            if fact := status.progress:  # in case that it has been quicker than its times say
                sends = self.share_sent_ahead(earlier, later)
                bounds.append(fact.start if sends or fact.end is None else fact.end)
            if status.open_until is not None and not self.may_overlap(earlier, status, later):
                bounds.append(status.open_until)
        return max(bound for bound in bounds if bound <= latest)

    def may_overlap(self, earlier: int, status: Status, later: int) -> bool:
        """A step that sends pieces ahead, or whose pieces are counted, may run beside the next."""
        is_counted = status.is_counted and not self.routes.is_part(earlier, later)
        return is_counted or self.share_sent_ahead(earlier, later) is not None

    def up_to_now(self, statuses: Statuses) -> dict[int, StepProgress]:
        """The progress of the steps under way. None ends before the last pieces that it is sent."""
        found = dict[int, StepProgress]()
        for step in sorted(s for s, status in statuses.items() if status.state == "started"):
            status = statuses[step]
            assert status.progress
            machine, left = status.progress.machine, self.left_at(step, status, self.now)
            done = (status.progress.left or 0) - left
            setting = max(self.setup_left(step, status.progress) - done, 0)
            is_told = status.is_counted and status.pieces is None  # its time left, that is
            for sender in () if is_told else found.keys() & self.routes.before(step):
                sent = found[sender]
                end = self.end_for(sender, sent.machine, sent.left or 0, self.now)
                if end < NEVER and not self.routes.is_part(sender, step):
                    end += self.problem.operation(sender).lag
                    waiting = self.work_between(step, machine, self.now, end)
                    is_sent = self.share_sent_ahead(sender, step)
                    left = max(
                        left, waiting + (self.last_batch(sender, step, machine) if is_sent else 1)
                    )
            found[step] = replace(status.progress, left=left, setup_left=setting)
        return found
