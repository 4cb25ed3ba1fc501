"""Finds a valid plan for any shop, and keeps as many of its commitments as that takes no search for."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from solvers.analysis.infeasibility import why_not_kept
from solvers.model.arrays import NEVER, Array, TimePin
from solvers.model.baseline import Baseline
from solvers.model.errors import NoPlanError
from solvers.model.formatting import moment
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.relaxing.commitments import (
    Commitment,
    as_planned,
    commitments,
    giving_up,
    impossible_alone,
    in_this_order,
    keep_most,
    missed,
    terms,
)
from solvers.relaxing.concessions import Concession, Workable
from solvers.relaxing.orders import leave_out
from solvers.scheduling.priority_rules import as_list, by_rule
from solvers.scheduling.repair import attempts, fault_in, in_order, order_by, still_fits, translated
from solvers.search.stop import Stop
from solvers.solve import solve
from solvers.timetable.timing import Timed, Timetable
from solvers.timetable.wishes import Wishes

_PROVED_REASONS = 20  # beyond so many, a reason is not worth the time of a proof


class Trials:
    """Tries to keep some of the commitments: in the order of the floor's plan, and then by rules."""

    def __init__(
        self,
        problem: Problem,
        floor: Baseline | None,
        reorders: bool,
        is_hurried: Callable[[], bool] = lambda: False,
    ) -> None:
        """If it `reorders`, it also puts pressing work first. Once hurried, it tries nothing new."""
        self.problem, self._floor, self._reorders = problem, floor, reorders
        self._is_hurried = is_hurried
        self._setters = Wishes.setters_at_work(problem, floor.plan) if floor else None
        # Plans that are valid but for deadlines and pins. The latest that held is last.
        self.known: list[Plan] = []
        self._pins: dict[int, TimePin] | None = None
        self._in_order: list[Timed] = []  # for those pins

    def plan_for(self, kept: list[Commitment], freeze_until: int | None = None) -> Plan | None:
        deadline, pins = terms(self.problem, kept)
        for plan in self._candidates(deadline, pins, freeze_until):
            if not missed(self.problem, plan, kept) and self._is_sound(plan, kept, freeze_until):
                self.known[1:] = [plan]
                return plan
        return None

    def _is_sound(self, plan: Plan, kept: list[Commitment], freeze_until: int | None) -> bool:
        problem, arrays = self.problem, self.problem.arrays
        in_the_past = np.flatnonzero((plan.start < problem.now) & ~arrays.begun).tolist()
        if plan.end.max() >= NEVER or not {Commitment(True, s) for s in in_the_past} <= {*kept}:
            return False
        if isinstance(plan, Timed) and plan.misses_pins:
            return False
        if self._floor and replace(self._floor, freeze_until=freeze_until).fault_in(problem, plan):
            return False
        if problem.same_order:  # work that goes around a pin may overtake
            lost = dict.fromkeys({*commitments(problem)} - {*kept}, "")
            return not fault_in(giving_up(problem, lost).problem, plan)
        return True

    def _candidates(
        self, deadline: Array, pins: dict[int, TimePin], until: int | None
    ) -> Iterator[Plan]:
        if self._is_hurried() and self.known:
            yield from self.known
            return
        timetable, floor = Timetable(self.problem, pins), self._floor
        if floor and pins != self._pins:
            steps_aside = floor.max_moves != 0
            self._in_order = list(attempts(timetable, floor.plan, floor.freeze_until, steps_aside))
            self._pins = pins
        yield from chain(self._in_order, self.known)
        if self._reorders:
            yield from self._pressing_first(timetable, deadline, until)

    def _pressing_first(
        self, timetable: Timetable, deadline: Array, until: int | None
    ) -> Iterator[Timed]:
        problem, arrays = self.problem, self.problem.arrays
        latest = arrays.latest_ends(deadline, timetable.pins)
        for plan in (self.known or self._in_order)[-1:]:  # only what would be late goes ahead
            keys = np.where(latest < plan.end, latest - NEVER, plan.start)
            if self._floor:
                frozen = replace(self._floor, freeze_until=until).frozen(problem)
                keys[frozen] = self._floor.plan.start[frozen] - 2 * NEVER
            yield in_order(
                timetable,
                order_by(problem, keys),
                Wishes.like(problem, plan, keeps_until=NEVER - 1, runs_from=0),
            )
        yield by_rule(problem, latest, timetable, self._setters)
        if not problem.same_order:
            yield as_list(timetable, latest, self._setters)
        if (latest >= NEVER // 2).all():
            yield self._weightiest_first()

    def _weightiest_first(self) -> Timed:
        arrays = self.problem.arrays
        return by_rule(
            self.problem,
            -arrays.inherited(arrays.weight),
            Timetable(self.problem, {}),
            self._setters,
        )

    def fault(self, kept: list[Commitment]) -> str | None:
        """Why the last of the commitments cannot be added, as far as the trials show."""
        if self.plan_for(kept):
            return None
        problem, (is_pin, subject) = self.problem, kept[-1]
        if is_pin:
            deadline, pins = terms(problem, kept)
            latest = problem.arrays.latest_ends(deadline, pins)
            tried = self._in_order or [by_rule(problem, latest, Timetable(problem, pins))]
            hours, route, queue = tried[-1].overruns[subject]
            if hours:
                return "other pinned work has its people or tools then"
            if route:
                return "the steps before it are not done by then"
            if queue:
                return (
                    "the work ahead of it on that machine, with the changeover, is not done by then"
                )
            return "no plan was found that keeps it together with the deadlines and the other pins"
        if self._reorders:
            return "no plan was found that keeps it together with those of weightier orders"
        plan = self._in_order[0]
        if plan.end.max() < NEVER and missed(problem, plan, kept[-1:]):
            return in_this_order(problem, plan, kept[-1])
        return "in the present order of work it cannot be met"

    def crowded_out(self) -> dict[int, str]:
        """Where there is no plan even without commitments: the first step that has no place."""
        plan = self._weightiest_first() if self._reorders else self._in_order[-1]
        is_stuck = (plan.end >= NEVER) & ~self.problem.arrays.begun
        if not is_stuck.any():
            fault = self._floor and self._floor.fault_in(self.problem, self._in_order[-1])
            raise NoPlanError(
                f"No plan was found. In the closest attempt, {fault or fault_in(self.problem, plan)}"
            )
        step = int(plan.order[is_stuck[plan.order]][0])
        return {step: "fits only into hours that other work takes"}

    def frozen_until(self, kept: list[Commitment]) -> int | None:
        """The end of the longest part of the frozen window that can be kept too."""
        floor = self._floor
        if not floor or floor.freeze_until is None or self.plan_for(kept, floor.freeze_until):
            return floor.freeze_until if floor else None
        ends = np.unique(floor.plan.start[floor.frozen(self.problem)]).tolist()
        low, high = 0, len(ends)  # nothing starts before the first, so that one holds
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.plan_for(kept, ends[middle]) else (low, middle)
        return ends[low] if low else None


def carried_over(problem: Problem, old: Plan, freeze_until: int | None = None) -> Workable:
    """A `translated` plan as it is, if it still fits, and else retimed as a foreman would.

    No work is put ahead for a deadline, which is a replan's job. The problem's orders must be `makeable`.
    """
    if still_fits(problem, old):
        return Workable(problem, old, (), freeze_until)
    if (old.machine >= 0).all():
        late = missed(problem, old, commitments(problem))
        if late and not any(each.is_pin for each in late):
            relaxed = as_planned(problem, old)
            if still_fits(relaxed.problem, old):
                return Workable(relaxed.problem, old, relaxed.let_go, freeze_until)

    def again(smaller: Problem) -> Workable:
        return carried_over(smaller, translated(problem, old, smaller), freeze_until)

    return _greedily(Trials(problem, Baseline(old, None, freeze_until), False), freeze_until, again)


def workable(
    problem: Problem, floor: Baseline | None, stop: Stop | None, workers: int | None = None
) -> Workable:
    """A plan for a search to start from. The problem's orders must be `makeable`.

    If no rule keeps all commitments, a search tries until the `stop`, before any is let go.
    Raises `NoPlanError` only if the floor's plan needs more than its most moves.
    """
    wanted, until = commitments(problem), floor.freeze_until if floor else None
    trials = Trials(problem, floor, True, (stop and stop.requested) or (lambda: False))
    if not (plan := trials.plan_for(wanted, until)) and stop:
        with suppress(NoPlanError):
            trials.known[:] = [closest(problem, floor, stop, workers)]
            plan = trials.plan_for(wanted, until)
    if plan:
        return Workable(problem, plan, (), until)

    def again(smaller: Problem) -> Workable:
        moved = floor and replace(floor, plan=translated(problem, floor.plan, smaller))
        return workable(smaller, moved, None)

    return _greedily(trials, until, again)


def closest(problem: Problem, floor: Baseline | None, stop: Stop, workers: int | None) -> Plan:
    """Keeps the pins and the frozen window, and misses the deadlines by as little as it can."""
    jobs = (
        replace(j, due=j.deadline, deadline=None, weight=max(j.weight, 1)) for j in problem.jobs
    )
    return solve(
        replace(problem, jobs=tuple(jobs)),
        "weighted_tardiness",
        stop=replace(stop, target=0),
        workers=workers,
        from_plan=floor.plan if floor else None,
        max_moves=floor.max_moves if floor else None,
        freeze_until=floor.freeze_until if floor else None,
    ).plans[0]


def _greedily(
    trials: Trials, freeze_until: int | None, again: Callable[[Problem], Workable]
) -> Workable:
    """It goes `again` with fewer orders, if some work finds no place even without any commitment."""
    problem, wanted = trials.problem, commitments(trials.problem)
    if plan := trials.plan_for(wanted, freeze_until):
        return Workable(problem, plan, (), freeze_until)
    if not trials.plan_for([]):
        smaller, let_go = leave_out(problem, trials.crowded_out())
        found = again(smaller)
        return found._replace(let_go=(*let_go, *found.let_go))
    lost = impossible_alone(problem)
    kept, more = keep_most([each for each in wanted if each not in lost], trials.fault)
    for each in list(more)[:_PROVED_REASONS]:
        more[each] = why_not_kept(problem, *terms(problem, [*kept, each])) or more[each]
    until = trials.frozen_until(kept)
    plan = trials.plan_for(kept, until)
    assert plan
    # A later plan may happen to keep what an earlier one could not.
    lost |= more
    relaxed, let_go = giving_up(problem, {each: lost[each] for each in missed(problem, plan, lost)})
    if until != freeze_until:
        let_go = (_thawed(problem, until), *let_go)
    return Workable(relaxed, plan, let_go, until)


def _thawed(problem: Problem, until: int | None) -> Concession:
    part = "is let go" if until is None else f"holds only until {moment(until, problem.clock)}"
    why = "its work cannot keep its machines and order, together with the pins and deadlines"
    return Concession("frozen_window", None, None, f"The frozen window {part}: {why}.")
