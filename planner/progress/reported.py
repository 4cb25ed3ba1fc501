"""Turns what somebody says of a step, which is seldom all, into its status."""

import math
from dataclasses import replace

from planner.progress.estimating import Estimator
from planner.shops.status import UNKNOWN, Source, Status
from planner.statements import Statement
from solvers import InputError, StepProgress
from solvers.model.formatting import moment
from solvers.model.names import exact

_SETUP_LEFT = 0.5  # of a setup that was taken to be over, and is said to be going on


class Reported:
    """One statement about one step, of which that many `pieces` are to be made."""

    def __init__(
        self, guess: Estimator, step: int, said: Statement, source: str, pieces: float
    ) -> None:
        self._guess, self._step, self._said = guess, step, said
        self._source, self._pieces = source, pieces
        self._at = guess.now if said.at is None else min(said.at, guess.now)
        self._at = max(self._at, *(t for t in (self._at, said.start, said.end) if t is not None))

    def status(self, known: Status) -> Status:
        """`known` is the step's status until this was said. Raises `InputError` if it cannot be so."""
        self._check()
        said, problem = self._said, self._guess.problem
        if said.state == "not_started":
            # A file may be hours old, so it takes back guesses but no report.
            is_file = self._source == Source.FILE
            if is_file and known.is_guess and known.reported is not UNKNOWN:
                return known.reported
            if is_file and known.replaced and known.replaced.source not in ("", Source.FILE):
                return known.replaced
            if is_file:
                return Status(as_of=self._at, source=self._source)
            return Status(None, self._at, self._source, open_until=self._at, claim=known.claim)
        if said.scrap is not None and said.scrap != known.scrap:
            quantity = max(problem.jobs[problem.arrays.job[self._step]].quantity, known.quantity)
            known = replace(known, scrap=said.scrap, quantity=quantity if said.scrap else 0)
        good = known.pieces if said.pieces is None else said.pieces
        made = exact(good or 0) + exact(known.scrap)
        has_counts = bool(said.pieces or said.scrap)
        is_over = said.left == 0 or (has_counts and made >= exact(self._pieces))
        found = (
            self._finished(known) if said.state == "finished" or is_over else self._started(known)
        )
        return replace(
            found,
            source=self._source,
            scrap=known.scrap,
            quantity=known.quantity,
            claim=known.claim,
        )

    def _check(self) -> None:
        said, problem = self._said, self._guess.problem
        name = problem.describe_operation(self._step)
        if said.machine and said.machine not in problem.arrays.machine_index:
            raise InputError(
                f"There is no machine {said.machine!r}, which {name} is said to be on."
            )
        for tick in (said.start, said.end):
            if tick is not None and tick > self._guess.now:
                raise InputError(f"{moment(tick, problem.clock)} is in the future, for {name}.")
        if said.start is not None and said.end is not None and said.end < said.start:
            raise InputError(f"The end of {name} is before its start.")
        if said.scrap and said.scrap > self._pieces:
            raise InputError(f"The scrap of {name} is more than its {self._pieces:,.10g} pieces.")

    def _machine(self, known: Status) -> str:
        fact = known.progress
        return self._said.machine or (
            fact.machine if fact else self._guess.planned_machine(self._step)
        )

    def _known_start(self, known: Status, latest: int) -> tuple[int | None, bool]:
        """And whether it is assumed. A start after the `latest` tick cannot be right."""
        if self._said.start is not None:
            return self._said.start, False
        if known.progress and known.progress.start <= latest:
            return known.progress.start, "start" in known.assumed
        return None, True

    def _finished(self, known: Status) -> Status:
        said, fact, machine = self._said, known.progress, self._machine(known)
        end, is_end_assumed = said.end, False
        if end is None and fact and fact.end is not None:
            is_end_assumed = "end" in known.assumed and (said.at is None or fact.end <= self._at)
            end = fact.end if is_end_assumed or "end" not in known.assumed else None
        if end is None:
            # A start that was reported stands, even against an earlier time for this report.
            is_begun = fact and said.start is None and "start" not in known.assumed
            end = max(self._at, fact.start) if fact and is_begun else self._at
        start, is_start_assumed = self._known_start(known, end)
        if start is None:
            work = self._guess.time_on(self._step, machine)
            start = self._guess.start_for(self._step, machine, work, end)
        reported = known.reported
        before = reported.replaced if reported.state == "finished" else reported
        return Status(
            StepProgress(machine, int(start), end=int(max(end, start))),
            self._at,
            assumed=("start",) * is_start_assumed + ("end",) * is_end_assumed,
            pieces=known.pieces
            if said.pieces is None and known.state == "finished"
            else said.pieces,
            replaced=replace(before, replaced=None) if before and before.progress else None,
        )

    def _started(self, known: Status) -> Status:
        said, guess, step = self._said, self._guess, self._step
        machine = self._machine(known)
        if known.state == "finished" and known.replaced and known.replaced.progress:
            known = replace(known.replaced, scrap=known.scrap)  # it goes on from where it was
        fact, time = known.progress, guess.time_to_do(step, machine)
        is_begun = fact and said.start is None and "start" not in known.assumed
        at = max(self._at, fact.start) if fact and is_begun else self._at
        start, is_assumed = self._known_start(known, at)
        left, pieces = self._left(machine, known.scrap), said.pieces or None
        is_counted, run = left is not None, guess.run_on(step, machine)
        if left is None and said.is_set_up and not (fact and fact.left):
            left = max(run, 1)
        if start is None:
            start = guess.start_for(step, machine, 0 if left is None else time - left, at)
            is_assumed = left is not None or self._source in (Source.GRID, Source.FILE)
        goes_on = fact and fact.left is not None and (fact.machine, fact.start) == (machine, start)
        if said.pieces is None and known.state == "started":
            pieces, is_counted = known.pieces, is_counted or known.is_counted
        if left is None and goes_on and said.pieces is None:
            left = guess.left_at(step, known, at)
        elif left is None:
            left = guess.left_at(step, Status(StepProgress(machine, start, left=time), start), at)
        is_being_set = (
            known.is_being_set and not is_counted if said.is_set_up is None else not said.is_set_up
        )
        if said.is_set_up and known.is_being_set:
            left = max(run, 1)  # it cannot have run meanwhile
        elif said.is_set_up:
            left = max(min(left, run), 1)
        elif said.is_set_up is False and left <= run:
            left = max(run + math.ceil(_SETUP_LEFT * (time - run)), 1)
        # A file, or a bare start through the API, may just have come late.
        says_more = said.left or said.pieces or (said.pause, said.is_set_up) != (None, None)
        is_seen = self._source != Source.FILE and (self._source != Source.API or says_more)
        has_worked = said.pieces is not None and self._source != Source.FILE
        rests = known.pause if said.pause is None and not has_worked else said.pause
        return Status(
            StepProgress(machine, int(start), left=left),
            at,
            assumed=("start",) * is_assumed,
            open_until=at if is_seen else known.open_until,
            is_counted=is_counted,
            pieces=pieces,
            pause=rests or "",
            is_being_set=is_being_set and left > run,
        )

    def _left(self, machine: str, scrap: float) -> int | None:
        """The work that the statement says is left, in time or in pieces."""
        said, problem = self._said, self._guess.problem
        if isinstance(said.left, dict):
            own = problem.machines[problem.arrays.machine_index[machine]]
            given = said.left.get(machine) or said.left.get(own.group or "")
            return max(math.ceil((given or min(said.left.values())) * 100 / own.efficiency), 1)
        if said.left is not None or not said.pieces:
            return said.left
        running = self._guess.time_on(self._step, machine) - problem.operation(self._step).setup
        share = (exact(said.pieces) + exact(scrap)) / exact(self._pieces)
        return max(math.ceil(running * (1 - share)), 1)


def turned_back(guess: Estimator, step: int, status: Status) -> Status:
    """Without all that came after the estimator's `now`."""
    fact, now = status.progress, guess.now
    if fact is None or fact.start > now:
        return status if fact is None and status.as_of <= now else UNKNOWN
    if (status.as_of if fact.end is None else fact.end) <= now:
        return status
    if status.replaced and status.replaced.progress and status.replaced.as_of <= now:
        return status.replaced
    return Status(
        StepProgress(fact.machine, fact.start, left=guess.time_on(step, fact.machine)),
        fact.start,
        status.source,
        assumed=tuple(each for each in status.assumed if each == "start"),
        scrap=status.scrap,
        quantity=status.quantity,
    )
