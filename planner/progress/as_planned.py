"""What would have happened to the steps that nobody has spoken of, had the floor kept to its plan."""

from collections.abc import Iterable, Set
from dataclasses import replace

import numpy as np

from planner.progress.estimating import Estimator, Statuses
from planner.progress.occupancy import Occupancy
from planner.shops.status import UNKNOWN, Source, Status
from solvers import StepProgress
from solvers.model.arrays import NEVER


class AsPlanned:
    """Up to the estimator's `now`, by a plan that was made at the tick `planned_at`.

    Nothing starts sooner than planned. It starts later where it waits for its pieces, or for a
    machine that is taken or has broken down since.
    """

    def __init__(self, guess: Estimator, statuses: Statuses, planned_at: int) -> None:
        self._guess, self._known, self._planned_at = guess, dict(statuses), planned_at
        self._found: dict[int, Status] = {}

    def found(self, steps: Set[int]) -> dict[int, Status]:
        """For those of the steps whose status that changes."""
        if self._guess.plan is None:
            return {}
        order = [step for step in self._in_order() if step in steps]
        running = {step for step in order if self._goes_on(step)}
        others = {step: each for step, each in self._known.items() if step not in running}
        self._occupancy = Occupancy(self._guess, others)
        self._load_ends = self._ends_of_loads(running)
        for step in self._guess.problem.arrays.topological_order.tolist():
            if step in running:
                self._continue(step)
        for step in order:
            if not self._known.get(step, UNKNOWN).progress:
                self._begin(step)
        return self._found

    def _in_order(self) -> list[int]:
        """By their planned starts, but none before one that it waits for."""
        plan, arrays = self._guess.plan, self._guess.problem.arrays
        assert plan
        is_due = arrays.begun | ((plan.machine >= 0) & (plan.start < self._guess.now))
        is_due[[step for step, each in self._known.items() if each.progress]] = True
        due, keys = arrays.topological_order[is_due[arrays.topological_order]], dict[int, int]()
        for step in due.tolist():
            earlier = (keys[each] for each in self._guess.routes.before(step) if each in keys)
            keys[step] = max([int(plan.start[step]), *earlier])
        return due[np.argsort(list(keys.values()), kind="stable")].tolist()

    def _goes_on(self, step: int) -> bool:
        status = self._known.get(step, UNKNOWN)
        return status.state == "started" and not status.pause

    def _ends_of_loads(self, running: Set[int]) -> dict[tuple[str, int], int]:
        """By its machine and its start. A load lasts as long as the longest in it."""
        arrays, ends = self._guess.problem.arrays, dict[tuple[str, int], int]()
        for step in running:
            fact = self._known[step].progress
            if fact and arrays.takes_loads[arrays.machine_index[fact.machine]]:
                (since, left), key = self._last_known(step), (fact.machine, fact.start)
                end = self._guess.end_for(step, fact.machine, left, since)
                ends[key] = max(end, ends.get(key, end))
        return ends

    def _continue(self, step: int) -> None:
        guess, status = self._guess, self._known[step]
        fact, (since, left) = status.progress, self._last_known(step)
        assert fact
        end = max(guess.end_for(step, fact.machine, left, since), status.open_until or -NEVER)
        end = max(end, self._load_ends.get((fact.machine, fact.start), end))
        if not status.is_counted:  # it has made way for the work that was reported after it
            following = self._occupancy.next_start(fact.machine, max(since, fact.start))
            is_half_done = (
                2 * guess.work_between(step, fact.machine, since, following) >= left
                if following < end
                else False
            )
            end = max(following, status.open_until or -NEVER) if is_half_done else end
        for earlier in guess.routes.before(step):
            before = self._known.get(earlier, UNKNOWN).progress
            if not before or before.end is None:
                return self._occupancy.add(fact)
            if guess.share_sent_ahead(earlier, step):
                comes = before.end + guess.problem.operation(earlier).lag
                batch = guess.last_batch(earlier, step, fact.machine)
                end = max(end, guess.end_for(step, fact.machine, batch, comes))
            end = max(end, before.end)
        if since >= guess.now or end >= NEVER:
            return self._occupancy.add(fact)
        return self._note(step, fact.machine, fact.start, end)

    def _last_known(self, step: int) -> tuple[int, int]:
        """A tick and the work that was left then, by the last report or by a plan made since."""
        status, planned = self._known[step], self._guess.planned_times(step)
        assert status.progress
        at = self._planned_at
        if planned and planned[0] < at < planned[1] and status.as_of < at:
            return at, self._guess.work_between(step, status.progress.machine, at, planned[1])
        return status.as_of, status.progress.left or 0

    def _begin(self, step: int) -> None:
        guess, seen = self._guess, self._known.get(step, UNKNOWN).open_until
        planned = guess.planned_times(step)
        if planned is None or (seen is not None and planned[0] < seen):
            return  # somebody has seen that it did not go to plan
        machine, operation = guess.planned_machine(step), guess.problem.operation(step)
        release = int(guess.problem.arrays.operation_release[step])
        ready = max(planned[0], release, guess.ready(step, machine, self._known))
        load = guess.planned_load(step)
        for status in (self._known.get(each, UNKNOWN) for each in load):
            # At the machine, all that went into the load was ticked.
            mate = status.reported.source != Source.MACHINE and status.progress
            if mate and mate.machine == machine and ready <= max(mate.start, planned[0]):
                self._join(step, mate)
                return
        if ready < guess.now:
            # What began on time has paused over a breakdown, whether it may or not.
            pausable = ready == planned[0] or operation.pausable
            time = guess.time_on(step, machine)
            if has_parts := len(load) > 1 or bool(operation.setup_uses):
                time = guess.work_between(step, machine, *planned) or time
            start, end = self._occupancy.first_gap(step, machine, ready, time, pausable)
            if has_parts and (ready, end) == planned:  # its setters may come before its operator
                start = ready
            earlier = (self._known[each].progress for each in guess.routes.before(step))
            ends = [NEVER if each.end is None else each.end for each in earlier if each]
            while (
                start < end < max(ends, default=0) <= guess.now
            ):  # no gap ends it before its pieces come
                start, end = self._occupancy.first_gap(step, machine, end, time, pausable)
            if start < guess.now and end < NEVER and (end > guess.now or end >= max([end, *ends])):
                self._note(step, machine, start, end)

    def _join(self, step: int, mate: StepProgress) -> None:
        """It has gone into the load of one whose progress that is."""
        if mate.start < self._guess.now:
            is_over = mate.end is not None and mate.end <= self._guess.now
            self._take(
                step,
                mate if is_over else StepProgress(mate.machine, mate.start, left=mate.left or 1),
            )

    def _note(self, step: int, machine: str, start: int, end: int) -> None:
        if end > self._guess.now:
            self._take(
                step,
                StepProgress(
                    machine, int(start), left=self._guess.left_by_plan(step, machine, end)
                ),
            )
        else:
            self._take(step, StepProgress(machine, int(start), end=int(end)))

    def _take(self, step: int, fact: StepProgress) -> None:
        guess, known = self._guess, self._known.get(step, UNKNOWN)
        self._occupancy.add(fact)
        is_begun = known.progress and "start" not in known.assumed
        self._known[step] = self._found[step] = replace(
            known,
            progress=fact,
            as_of=guess.now,
            source=Source.PLANNED,
            is_being_set=False,
            assumed=("start",) * (not is_begun) + ("end",) * (fact.left is None),
            replaced=None if known.reported is UNKNOWN else known.reported,
        )


def contradicted(guess: Estimator, statuses: Statuses, said: Iterable[int]) -> set[int]:
    """The steps that were taken as planned, and cannot have gone so after what has been said."""
    later, found, known = guess.routes.downstream(list(said)), set[int](), dict(statuses)
    order = guess.problem.arrays.topological_order.tolist() if later else []
    for step in (each for each in order if each in later):
        status = known.get(step, UNKNOWN)
        if status.source != Source.PLANNED or not (fact := status.progress):
            continue
        earlier = [known.get(each, UNKNOWN).progress for each in guess.routes.before(step)]
        last = max((NEVER if not f or f.end is None else f.end for f in earlier), default=-NEVER)
        is_early = "start" in status.assumed and fact.start < guess.ready(step, fact.machine, known)
        if is_early or (fact.end is not None and fact.end < last):
            found.add(step)
            known[step] = status.reported
    return found
