"""The plan that the floor works to, and how far another plan departs from it."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import NOBODY, Array
from solvers.model.plan import Plan
from solvers.model.problem import Problem

GONE = -2  # the machine of an operation whose machine has left the shop; a new one has NOBODY
FEW = 0.1  # "a few moves" are at most this share of the operations
_EXACT_UP_TO = 12  # moves; beyond that, a front keeps one plan for each step of `_COARSENESS`
_COARSENESS = 1.25


@dataclass(frozen=True)
class Baseline:
    """`plan` is numbered like the problem, but need not fit it."""

    plan: Plan
    max_moves: int | None = None
    freeze_until: int | None = None
    forced: int = 0  # the moves of the plan in which only long-waiting work has stepped aside

    def movable(self, problem: Problem) -> Array:
        """Whether each operation is in the old plan and has not started."""
        return (self.plan.machine != NOBODY) & ~problem.arrays.started

    def frozen(self, problem: Problem) -> Array:
        until = -np.inf if self.freeze_until is None else self.freeze_until
        return self.movable(problem) & (self.plan.start < until)

    def few(self, problem: Problem) -> int:
        """The most that count as a few moves. Those that are forced come on top."""
        return self.forced + max(int(FEW * self.movable(problem).sum()), 3)

    def places(self, problem: Problem) -> Array:
        """Of each movable operation in its machine's old queue, or NOBODY if it stood in none."""
        old, places = self.plan, np.full(len(problem.arrays), NOBODY)
        steps = np.flatnonzero(self.movable(problem) & (old.machine >= 0) & (old.end > old.start))
        steps = steps[~problem.arrays.unlimited[old.machine[steps]]]
        steps = steps[problem.arrays.durations_on(old.machine)[steps] != 0]
        turns = problem.arrays.topological_order.argsort()  # within a load
        steps = steps[np.lexsort((turns[steps], old.start[steps], old.machine[steps]))]
        machines = old.machine[steps]
        places[steps] = np.arange(len(steps)) - np.searchsorted(machines, machines)
        return places

    def moved(self, problem: Problem, plan: Plan) -> Array:
        """Marks the fewest operations that must be taken out and put back to get the plan's queues."""
        places, stays = self.places(problem), plan.machine == self.plan.machine
        steps = np.flatnonzero(stays & (places != NOBODY))
        steps = _in_queues(plan, steps, places)
        moved = self.movable(problem) & ~stays
        moved[steps] = True
        # One rising sequence serves all machines, since each has higher keys than the one before.
        keys = plan.machine[steps] * len(places) + places[steps]
        moved[steps[_longest_rise(keys.tolist())]] = False
        return moved

    def fault_in(self, problem: Problem, plan: Plan) -> str | None:
        """How the plan goes beyond the frozen window or the limit on moves, if it does."""
        if (step := self._thawed(problem, plan)) is not None:
            return f"{problem.describe_operation(step)} has lost its place in the frozen window."
        if (
            self.max_moves is not None
            and (count := self.moved(problem, plan).sum()) > self.max_moves
        ):
            return f"the number of moves is {count:,}, and the limit is {self.max_moves:,}."
        return None

    def _thawed(self, problem: Problem, plan: Plan) -> int | None:
        if not (frozen := self.frozen(problem)).any():
            return None
        is_open = ~problem.arrays.begun & (plan.start >= problem.now) & (plan.end > plan.start)
        places = self.places(problem)
        ranks = np.where(
            (places == NOBODY) | (plan.machine != self.plan.machine), len(places), places
        )
        steps = _in_queues(plan, np.flatnonzero(is_open), ranks)
        new_places, machines = places.copy(), plan.machine[steps]
        new_places[steps] = np.arange(len(steps)) - np.searchsorted(machines, machines)
        lost = (plan.machine != self.plan.machine) | ((places != NOBODY) & (places != new_places))
        return next(iter(np.flatnonzero(frozen & lost).tolist()), None)

    def grades(self, problem: Problem) -> Array:
        """Each number of moves rounded up, so that a front stays small; NOBODY if it is too many."""
        counts, few = np.arange(len(problem.arrays) + 1), self.few(problem)
        steps = np.ceil(np.log(np.maximum(counts, 1) / few) / np.log(_COARSENESS) - 1e-9)
        rounded = (few * _COARSENESS**steps + 1e-6).astype(np.int64)
        grades = np.where(counts <= _EXACT_UP_TO, counts, rounded)
        return (
            grades if self.max_moves is None else np.where(counts > self.max_moves, NOBODY, grades)
        )


def _in_queues(plan: Plan, steps: Array, places: Array) -> Array:
    """Machine by machine in the order of their starts. Those of a load keep their old places."""
    return steps[np.lexsort((places[steps], plan.start[steps], plan.machine[steps]))]


def _longest_rise(keys: list[int]) -> list[int]:
    """The indices of a longest rising subsequence, by patience sorting."""
    tails: list[int] = []
    lengths = []
    for key in keys:
        lengths.append(length := bisect_left(tails, key))
        tails[length : length + 1] = [key]
    found: list[int] = []
    for index in reversed(range(len(keys))):
        if lengths[index] == len(tails) - len(found) - 1:
            found.append(index)
    return found
