"""Keeps held work off the machines: until its date, or else out of the plan with all that waits for it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from solvers import InputError, Job, Operation, Plan, Problem
from solvers.model.arrays import NEVER, Array


class Hold(NamedTuple):
    step: int | None  # its index in the route, unless the whole order is held
    reason: str
    until: int | None


@dataclass(frozen=True)
class Holds:
    by_order: dict[str, list[Hold]]

    @classmethod
    def of(cls, jobs: Iterable[dict[str, Any]]) -> "Holds":
        found: dict[str, list[Hold]] = {}
        for job in jobs:
            for step, record in ((None, job), *enumerate(job["operations"])):
                steps = job["operations"] if step is None else [record]
                if (hold := record["hold"]) and not all(each["progress"] for each in steps):
                    found.setdefault(job["name"], []).append(
                        Hold(step, hold["reason"], hold["until"])
                    )
        return cls(found)

    def _until(self, problem: Problem) -> Array:
        """For each operation, the tick before which it is held, or NEVER. What has started goes on."""
        arrays = problem.arrays
        until = np.zeros(len(arrays), np.int64)
        for job, first, last in zip(problem.jobs, arrays.first, arrays.last, strict=True):
            for step, _, tick in self.by_order.get(job.name, ()):
                steps = slice(first, last + 1) if step is None else first + step
                until[steps] = np.maximum(until[steps], NEVER if tick is None else tick)
        return until * (~arrays.started & (until > problem.now))

    def left_out(self, problem: Problem) -> Array:
        """Marks the operations that no plan has."""
        return _with_all_that_waits(problem, self._until(problem) >= NEVER)

    def without_a_finish(self, problem: Problem) -> dict[str, str]:
        """The orders that have work in no plan, each with why."""
        jobs = (
            np.unique(problem.arrays.job[self.left_out(problem)]).tolist() if self.by_order else ()
        )
        found = {}
        for name in (problem.jobs[job].name for job in jobs):
            own = [hold for hold in self.by_order.get(name, ()) if hold.until is None]
            whole = own and own[0].step is None
            found[name] = (
                "On hold" if whole else "A step is on hold" if own else "Its part is on hold"
            )
        return found

    def stopped_in(self, problem: Problem, plan: Plan) -> Array:
        """Marks the operations that must not start when the plan says."""
        until = self._until(problem)
        return _with_all_that_waits(problem, (until > 0) & (plan.start < until))

    def applied(self, problem: Problem) -> Problem:
        """The problem to plan. Raises `InputError` if nothing is left of it."""
        if not (self.by_order and (until := self._until(problem)).any()):
            return problem
        is_out, arrays = self.left_out(problem), problem.arrays
        dated = {
            step: replace(problem.operation(step), release=int(until[step]))
            for step in np.flatnonzero((until > arrays.operation_release) & ~is_out).tolist()
        }
        jobs: dict[str, Job | None] = {job.name: job for job in problem.with_operations(dated).jobs}
        for number in np.unique(arrays.job[is_out]).tolist():
            job, route = jobs[problem.jobs[number].name], is_out[arrays.job == number]
            jobs[problem.jobs[number].name] = job and _without_steps(job, route)
        if not (left := tuple(_without_needs(job, jobs) for job in jobs.values() if job)):
            raise InputError("Every order is on hold, so there is nothing to plan.")
        return replace(problem, jobs=left)


def _with_all_that_waits(problem: Problem, marked: Array) -> Array:
    arrays, found = problem.arrays, marked.copy()
    for step in (queue := np.flatnonzero(marked).tolist()):  # which grows
        for later in arrays.successors[step]:
            if not (found[later] or arrays.started[later]):
                found[later] = True
                queue.append(later)
    return found


def _without_steps(job: Job, is_out: Array) -> Job | None:
    """What is left of it has no dates to meet."""
    steps, places = list[Operation](), dict[int, int]()
    for place, step in enumerate(job.operations, 1):
        if not is_out[place - 1]:
            if len(steps) < place - 1:
                earlier = (place - 1,) if step.after is None else step.after
                after = tuple(places[each] for each in earlier if each in places)
                step = replace(step, after=after, number=step.number or str(place))
            steps.append(step)
            places[place] = len(steps)
    return replace(job, operations=tuple(steps), due=None, deadline=None) if steps else None


def _without_needs(job: Job, jobs: dict[str, Job | None]) -> Job:
    """Only a step that has started can still need an order that is out, and it waits for nothing."""
    if all(jobs[name] for step in job.operations for name in step.needs):
        return job
    steps = (replace(s, needs=tuple(filter(jobs.get, s.needs))) for s in job.operations)
    return replace(job, operations=tuple(steps))
