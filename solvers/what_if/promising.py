"""When a new order can be ready: in the gaps, at no harm to others, or as a rush.

Harm is the lateness that other orders gain. The order is first inserted into the queues as they are. A
short search with a few moves then takes away what harm it can, while the order keeps its date.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.checking.checker import check
from solvers.model.arrays import NEVER, Array
from solvers.model.baseline import Baseline
from solvers.model.errors import NoPlanError
from solvers.model.limits import MAX_TICKS
from solvers.model.objectives import completions
from solvers.model.plan import Plan
from solvers.model.problem import Job, Machine, Operation, Problem
from solvers.model.redating import Dates, redated
from solvers.scheduling.inserting import Inserter
from solvers.scheduling.repair import translated
from solvers.search.stop import Stop
from solvers.timetable.timing import Timetable
from solvers.what_if.calm_search import search_calmly

SECONDS = 0.8  # that the searches get
_MOST_SEARCHED = 10_000  # operations; with more, a search would only have got ready in that time
_PASSES, _PASS_SECONDS = 30, 0.03  # at most, for one insertion
_HALVINGS, _HALVING_SECONDS = 6, 0.05  # at most, for one bisection
_DATES = 3  # that are tried at no harm, each halfway between one that failed and one that holds


class Promises(NamedTuple):
    """Checked plans, of which each has the order ready no later than the one before."""

    unmoved: Plan
    harmless: Plan
    rush: Plan


def _bisected(holds: Callable[[int], bool], good: int, bad: int) -> int:
    """The value nearest to the bad one that was seen to hold."""
    until = time.monotonic() + _HALVING_SECONDS
    for _ in range(_HALVINGS if good != bad else 0):
        middle = (good + bad) // 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
        if time.monotonic() >= until:
            break
    return good


class _Trials:
    """The new order is the first job that the shop did not have."""

    def __init__(
        self, before: Problem, plan: Plan, problem: Problem, freeze_until: int | None
    ) -> None:
        self._problem, self._order = problem, len(before.jobs)
        self._old = Baseline(translated(before, plan, problem), None, freeze_until)
        self._inserter, self._random = Inserter(problem, self._old), np.random.default_rng(0)
        # An order may take until it is due, or as long as it takes already.
        self._allowed = np.maximum(problem.arrays.due, completions(problem, self._old.plan))
        self._allowed[self._order :] = NEVER

    def finish(self, plan: Plan) -> int:
        return int(completions(self._problem, plan)[self._order])

    def _added_lateness(self, plan: Plan) -> Array:
        return np.maximum(completions(self._problem, plan) - self._allowed, 0)

    def harm(self, plan: Plan) -> int:
        return int(np.maximum(self._problem.arrays.weight, 1) @ self._added_lateness(plan))

    def in_the_gaps(self) -> Plan:
        if (first := self._inserter.plan(self._old.plan.end)) is None:
            raise NoPlanError(
                "Some step of that order fits into no shift of its machines and people."
            )
        return self._soonest(self._old.plan.end, first)

    def inserted(self, delay: int, known: Plan) -> Plan:
        """The soonest that makes no order later by more than that, if it beats the known one."""
        return self._soonest(self._allowed[self._problem.arrays.job] + delay, known)

    def _soonest(self, latest_ends: Array, known: Plan) -> Plan:
        def rank(plan: Plan) -> tuple[int, int, int]:
            return self.finish(plan), self.harm(plan), int(plan.end.sum())

        until, least = time.monotonic() + _PASS_SECONDS, rank(known)
        for number in range(_PASSES):
            plan = self._inserter.plan(latest_ends, self._random if number else None)
            if plan and (found := rank(plan)) < least:
                known, least = plan, found
            if time.monotonic() >= until:
                break
        return known

    def gentlest(self, date: int, soonest: Plan) -> Plan:
        """An insertion that keeps the date, as late as it can go, and with the least delay to any order."""
        found = [soonest]

        def keeps_date(delay: int, behind: int) -> bool:
            plan = self._inserter.plan(
                self._allowed[self._problem.arrays.job] + delay, None, behind
            )
            found.extend([plan] if plan and self.finish(plan) <= date else [])
            return found[-1] is plan

        behind = 0
        if date > self.finish(soonest):
            behind = _bisected(lambda tick: keeps_date(NEVER, tick), self._problem.now, date)
        _bisected(
            lambda delay: keeps_date(delay, behind), int(self._added_lateness(found[-1]).max()), 0
        )
        return min(found, key=self.harm)

    def searched(self, date: int, start: Plan, seconds: float) -> Plan:
        """The least harm that still keeps the date."""
        if not (seconds and self.harm(start)) or date > MAX_TICKS:
            return start
        jobs, limits = self._problem.jobs, np.minimum(self._allowed, MAX_TICKS).tolist()
        dates: dict[int, Dates] = {
            number: {
                "due": None if job.due is None else limits[number],
                "weight": max(job.weight, 1),
            }
            for number, job in enumerate(jobs)
            if job.due not in (None, limits[number]) or not job.weight
        }
        dates[self._order] = {"due": None, "deadline": date}
        problem = redated(self._problem, dates)
        try:
            found = search_calmly(
                problem, "weighted_tardiness", Stop(seconds), self._old, start, workers=1
            )
        except NoPlanError:  # the start may have more moves than a search may make
            return start
        return min(start, found, key=self.harm)

    def soonest_harmless(
        self, known: Plan, rush: Plan, first_date: int | None, seconds: float
    ) -> Plan:
        failed, until = self.finish(rush) - 1, time.monotonic() + seconds
        for left in range(_DATES, 0, -1):
            if (
                self.finish(known) - failed < 2
                or until - time.monotonic() < 0.2 * seconds
                or not seconds
            ):
                break
            date, first_date = first_date or (failed + self.finish(known)) // 2, None
            start = self.gentlest(date, rush)
            share = max((until - time.monotonic()) / left, 0.15 * seconds)
            if self.harm(plan := self.searched(date, start, share)):
                failed = date
            else:
                known = plan
        return known


def promises(
    before: Problem,
    plan: Plan,
    problem: Problem,
    wished: int | None = None,
    freeze_until: int | None = None,
    seconds: float = SECONDS,
) -> Promises:
    """`problem` is the shop `before` with the order and then its parts added, and `plan` is of that before.

    A rush goes no further than the wished date. With no seconds, every queue keeps its order.
    """
    trials = _Trials(before, plan, problem, freeze_until)
    seconds *= np.count_nonzero(~problem.arrays.begun) <= _MOST_SEARCHED
    unmoved = trials.in_the_gaps()
    harmless = trials.inserted(0, unmoved)
    soonest = trials.inserted(NEVER, harmless)
    if wished is not None and not trials.finish(soonest) <= wished < trials.finish(harmless):
        wished = None
    date = trials.finish(soonest) if wished is None else wished
    with ThreadPoolExecutor(1) as other_core:
        rushing = other_core.submit(trials.searched, date, trials.gentlest(date, soonest), seconds)
        harmless = trials.soonest_harmless(harmless, soonest, wished, seconds)
        rush = rushing.result()
    if not trials.harm(rush):
        harmless = min(harmless, rush, key=trials.finish)
    found = Promises(unmoved, harmless, min(harmless, rush, key=trials.finish))
    for each in set(found):
        check(problem, each)
    return found


def warm_up() -> None:
    """Loads the kernels, so that the first question need not wait for that."""
    before = Problem((Machine("A"),), (Job("Old", (Operation({"A": 1}),), due=1),))
    problem = replace(before, jobs=(*before.jobs, replace(before.jobs[0], name="New")))
    promises(before, Timetable(before).in_order(np.arange(1)), problem, seconds=0.1)
