"""A step that has begun implies the steps and the parts before it.

An inference only adds to what was reported. It is placed after the steps before it, before the
steps that imply it, and where its machine was free if there is room.
"""

from collections.abc import Mapping, Set
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from planner.progress.estimating import Estimator, Statuses
from planner.progress.occupancy import Occupancy
from planner.shops.status import BOTH_TIMES, UNKNOWN, Source, Status
from solvers import StepProgress
from solvers.model.arrays import NEVER


class _Bounds(NamedTuple):
    """What later steps say of a step: the ticks by which it had begun, and had ended."""

    begun_by: int = NEVER
    ended_by: int = NEVER
    best_by: int = NEVER  # an end that leaves the inferred steps after it their whole time


class Inference:
    """`statuses` have no inferences. Those made `earlier` stay, unless `doubted` and now impossible.

    The `undated` steps are known to be finished, and perhaps on which machine, but not when.
    """

    def __init__(
        self,
        guess: Estimator,
        statuses: Statuses,
        earlier: Statuses,
        doubted: Set[int],
        undated: Mapping[int, str | None],
    ) -> None:
        self._guess, self._known = guess, dict(statuses)
        self._earlier, self._doubted, self._undated = earlier, doubted, undated

    def found(self) -> dict[int, Status]:
        implied, found = self._implied(), {}
        for step, bounds in implied.items():
            if self._stays(step, bounds):
                self._known[step] = found[step] = self._earlier[step]
        for step, bounds in reversed(implied.items()):  # earlier steps first
            if step not in found:
                self._known[step] = found[step] = self._placed(step, bounds)
                self._occupancy.add(found[step].progress)
        return found

    @cached_property
    def _occupancy(self) -> Occupancy:
        finished = {step: each for step, each in self._known.items() if each.state == "finished"}
        return Occupancy(self._guess, finished)

    def _stays(self, step: int, bounds: _Bounds) -> bool:
        state = "started" if bounds.ended_by >= NEVER else "finished"
        return step not in self._doubted and self._earlier.get(step, UNKNOWN).state == state

    def _implied(self) -> dict[int, _Bounds]:
        """The steps that have got further than is known, the later ones first."""
        guess, known = self._guess, self._known
        evidence = dict.fromkeys(self._undated, _Bounds(guess.now, guess.now, guess.now))
        found = {}
        for step in reversed(guess.problem.arrays.topological_order.tolist()):
            if step not in known and step not in evidence:
                continue
            status = known.get(step, UNKNOWN)
            fact, bounds = status.progress, self._credible(step, status, evidence.get(step))
            if bounds:
                found[step] = bounds
                start = fact.start if fact else bounds.begun_by
                best = fact.start if fact else self._latest_start(step, bounds)
                self._pass_back(step, _Bounds(start, bounds.ended_by, best), evidence)
            elif fact:
                end = NEVER if fact.end is None else fact.end
                self._pass_back(step, _Bounds(fact.start, end, fact.start), evidence)
        return found

    def _latest_start(self, step: int, bounds: _Bounds) -> int:
        if bounds.ended_by >= NEVER or self._stays(step, bounds):
            return bounds.begun_by
        machine = self._guess.planned_machine(step)
        time = self._guess.time_on(step, machine)
        return min(self._guess.start_for(step, machine, time, bounds.best_by), bounds.begun_by)

    def _pass_back(self, step: int, own: _Bounds, evidence: dict[int, _Bounds]) -> None:
        """Here `best_by` is the start that the step is to have."""
        guess = self._guess
        for earlier in guess.implied_by(step):
            status = self._known.get(earlier, UNKNOWN)
            if status.state == "finished":
                continue
            end, best = own.begun_by, own.best_by
            if guess.may_overlap(earlier, status, step):
                end = best = own.ended_by
                if end < NEVER and guess.share_sent_ahead(earlier, step):
                    machine = guess.planned_machine(step)
                    best = guess.start_for(
                        step, machine, guess.last_batch(earlier, step, machine), end
                    )
            best -= guess.problem.operation(earlier).lag
            new = _Bounds(own.begun_by, end, best)
            evidence[earlier] = _Bounds(*map(min, new, evidence.get(earlier, new)))

    def _credible(self, step: int, status: Status, bounds: _Bounds | None) -> _Bounds | None:
        """None if they add nothing to the step's status, or contradict what a person has seen."""
        fact, seen = status.progress, -NEVER if status.open_until is None else status.open_until
        if bounds is None or status.state == "finished":
            return None
        if step in self._undated:
            least = max(min(seen, self._guess.now), fact.start if fact else -NEVER)
            return _Bounds(*(max(each, least) for each in bounds))
        if fact is None:
            return bounds if bounds.begun_by >= seen else None
        if status.is_counted and status.open_until is not None:
            seen = max(seen, self._guess.end_for(step, fact.machine, fact.left or 0, status.as_of))
        if status.pause and bounds.ended_by <= status.as_of:
            return None
        if seen <= bounds.ended_by < NEVER:
            return bounds._replace(ended_by=max(bounds.ended_by, fact.start))
        return None

    def _placed(self, step: int, bounds: _Bounds) -> Status:
        guess, known = self._guess, self._known.get(step, UNKNOWN)
        machine = known.progress.machine if known.progress else guess.planned_machine(step)
        machine = self._undated.get(step) or machine
        if known.progress:
            fact = StepProgress(machine, known.progress.start, end=self._end(step, known, bounds))
        else:
            fact = self._whole(step, machine, known, bounds)
        old = self._earlier.get(step)
        if old and old.progress == fact:
            return old
        return replace(
            known,
            progress=fact,
            as_of=fact.start if fact.end is None else guess.now,
            source=Source.INFERRED,
            assumed=(*known.assumed, "end")
            if known.progress
            else BOTH_TIMES[: 1 + (fact.left is None)],
            open_until=None,
            pause="",
            replaced=None if known is UNKNOWN else known,
        )

    def _wished(self, step: int) -> tuple[int, int | None] | None:
        """Where it has been inferred before, or else where it was planned."""
        if fact := self._earlier.get(step, UNKNOWN).progress:
            return fact.start, fact.end
        return self._guess.planned_times(step)

    def _least_end(self, step: int, machine: str, latest: int) -> int:
        """No step ends before those that it waits for."""
        ends = [-NEVER]
        for earlier in self._guess.routes.before(step):
            if (fact := self._known.get(earlier, UNKNOWN).progress) and fact.end is not None:
                ends.append(min(fact.end, latest))
        return max(ends)

    def _end(self, step: int, known: Status, bounds: _Bounds) -> int:
        """For a step whose start is known. Its planned end will do if half of its work fits."""
        guess, fact = self._guess, known.progress
        assert fact
        left, seen = fact.left or 0, fact.start if known.open_until is None else known.open_until
        end = guess.end_for(step, fact.machine, left, known.as_of)
        least = max(seen, fact.start, self._least_end(step, fact.machine, bounds.ended_by))
        if known.is_counted and known.open_until is not None:
            least = max(least, end)
        elif (wished := self._wished(step)) and wished[1] is not None:
            done = guess.work_between(step, fact.machine, fact.start, wished[1])
            end = wished[1] if 2 * done >= guess.time_on(step, fact.machine) else end
        end = min(end, bounds.best_by, self._occupancy.next_start(fact.machine, fact.start))
        return int(min(max(end, least), bounds.ended_by))

    def _whole(self, step: int, machine: str, known: Status, bounds: _Bounds) -> StepProgress:
        guess = self._guess
        work, latest = guess.time_on(step, machine), self._latest_start(step, bounds)
        ready = max(guess.not_before(step, machine, self._known, bounds.begun_by), min(0, latest))
        if known.open_until is not None:
            ready = max(ready, min(known.open_until, bounds.begun_by))
        wish = self._wished(step) or (latest, None)
        start = max(ready, min(wish[0], latest))
        if bounds.ended_by >= NEVER:
            return StepProgress(machine, int(start), left=work)
        end, limit = guess.end_for(step, machine, work, start), min(bounds.best_by, bounds.ended_by)
        for since in (start, ready):
            gap = self._occupancy.first_gap(step, machine, since, work)
            if gap[0] <= bounds.begun_by and gap[1] <= limit:
                start, end = gap
                break
        end = max(min(end, limit), start, self._least_end(step, machine, bounds.ended_by))
        return StepProgress(machine, int(start), end=int(end))
