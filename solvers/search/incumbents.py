"""What all the islands of a search have found, and whether they should go on."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.checking.checker import check
from solvers.model.baseline import Baseline
from solvers.model.errors import FalseBoundError, InvalidPlanError
from solvers.model.objectives import MOVES, evaluate, untidiness
from solvers.model.plan import Plan, StopReason
from solvers.model.problem import Problem
from solvers.search.stop import Stop, Stopwatch

SEARCH_SHARE = 0.97  # of the budget; a solver that tidies does so in the rest
_SETTLED_SECONDS = 0.5  # without a gain, at least
_SETTLED_ITERATIONS = 600  # without a gain, for each pair of operations: some rounds of annealing


@dataclass
class Candidate:
    """A plan that was offered. Most are beaten before anyone looks, so it is built on demand."""

    values: tuple[int, ...]
    build: Callable[[], Plan]
    untidiness: int
    plan: Plan | None = None


class Incumbents:
    """The best plans of a search, its bound and its count of iterations, shared by its threads.

    It halts the search once a plan meets the bound or the target, and checks each plan before
    anyone sees it. A solver that `tidies` goes on after a proof, unless that also meets the target.
    With a `baseline`, the moves stand for untidiness.
    """

    def __init__(
        self,
        problem: Problem,
        objectives: tuple[str, ...],
        stop: Stop,
        stopwatch: Stopwatch,
        tidies: bool = False,
        baseline: Baseline | None = None,
    ) -> None:
        self.problem = problem
        self.objectives = objectives
        self.baseline = baseline
        self.stop = stop
        self.stopwatch = stopwatch
        self.iterations = 0
        self.lower_bound: int | None = None
        self.halted = threading.Event()
        self.halt_flag = np.zeros(1, np.bool_)  # the same, for kernels
        self.stop_reason: StopReason = "finished"
        self.halted_at = 0.0
        self.skipped = 0.0  # seconds of the budget that a settled search has passed over
        self._gained_at = 0.0, 0  # in seconds and iterations
        self.error = ""
        self.last_violation = ""
        self._tidies = tidies and len(objectives) == 1 and not baseline
        is_graded = len(objectives) > 1 and MOVES in objectives
        self._grades = baseline.grades(problem) if baseline and is_graded else None
        self._lock = threading.RLock()
        self._front: list[Candidate] = []
        self._values = np.empty((0, len(objectives)), np.int64)

    def offer(self, values: Sequence[int], build: Callable[[], Plan], untidiness: int = 0) -> None:
        """Keep a plan unless another is at least as good in every objective, and as tidy if they tie."""
        point = np.array(values, np.int64)
        if self._grades is not None:
            point[self.objectives.index(MOVES)] = self._grades[untidiness]
        with self._lock:
            for index in np.flatnonzero((self._values <= point).all(axis=1)).tolist():
                if (self._values[index] < point).any() or self._front[
                    index
                ].untidiness <= untidiness:
                    return
            survivors = np.flatnonzero((self._values < point).any(axis=1))
            self._front = [self._front[i] for i in survivors.tolist()]
            self._front.append(Candidate(tuple(map(int, values)), build, untidiness))
            self._values = np.vstack((self._values[survivors], point))
            self.note_gain()
            self._halt_if_good_enough()

    def offer_plan(self, plan: Plan) -> None:
        """It must be valid, but may go beyond the baseline's limits."""
        problem, baseline = self.problem, self.baseline
        if baseline and (fault := baseline.fault_in(problem, plan)):
            self.last_violation = fault
            return
        tie_break = self._moves(plan) if baseline else self._tidies and untidiness(problem, plan)
        self.offer(list(self._measure(plan).values()), lambda: plan, tie_break)

    def _moves(self, plan: Plan) -> int:
        return int(self.baseline.moved(self.problem, plan).sum()) if self.baseline else 0

    def _measure(self, plan: Plan) -> dict[str, int]:
        values = evaluate(self.problem, plan, [name for name in self.objectives if name != MOVES])
        return {
            name: values[name] if name in values else self._moves(plan) for name in self.objectives
        }

    def prove(self, bound: int) -> None:
        with self._lock:
            self.lower_bound = max(bound, self.lower_bound or 0)
            self._halt_if_good_enough()

    def conclude(self) -> None:
        """End the search, since no plan is better than those that have been offered."""
        with self._lock:
            self.prove(int(self._values[:, 0].min()))
            self.halt("optimal")

    def count(self, iterations: int) -> None:
        with self._lock:
            self.iterations += int(iterations)

    @property
    def spent(self) -> float:
        """The seconds of the budget that are gone."""
        return self.stopwatch.seconds + self.skipped

    def note_gain(self) -> None:
        self._gained_at = self.stopwatch.seconds, self.iterations

    def skip_ahead_if_settled(self) -> None:
        """It has searched for longer without a gain than it took to get there, and long for its size."""
        (seconds, iterations), now = self._gained_at, self.stopwatch.seconds
        is_idle = now - seconds >= max(seconds, _SETTLED_SECONDS)
        is_ample = (
            self.iterations - iterations >= _SETTLED_ITERATIONS * len(self.problem.arrays) ** 2
        )
        if (
            self._front
            and is_idle
            and is_ample
            and not self.skipped
            and math.isfinite(self.stop.seconds)
        ):
            self.skipped = max(self.stop.seconds * (SEARCH_SHARE if self._tidies else 1) - now, 0)

    def halt(self, reason: StopReason) -> None:
        with self._lock:
            if not self.halted.is_set():
                reason = "settled" if self.skipped and reason == "time_limit" else reason
                self.stop_reason, self.halted_at = reason, self.stopwatch.seconds
                self.halted.set()
                self.halt_flag[0] = True

    def fail(self, error: str) -> None:
        self.error = self.error or error
        self.halt("failed")

    def checked_plans(self) -> tuple[Plan, ...]:
        """The front. A plan that was in it last time is the same object."""
        with self._lock:
            front = sorted(self._front, key=lambda candidate: candidate.values)
            bound = self.lower_bound or 0
        plans = tuple(candidate.plan or self._build_and_check(candidate) for candidate in front)
        if front and (best := front[0].values[0]) < bound:
            raise FalseBoundError(
                f"A plan has {self.objectives[0]} {best}, below the bound {bound}."
            )
        return plans

    def _build_and_check(self, candidate: Candidate) -> Plan:
        plan = candidate.build()
        check(self.problem, plan)
        if self.baseline and (fault := self.baseline.fault_in(self.problem, plan)):
            raise InvalidPlanError(fault)
        measured = self._measure(plan)
        if tuple(measured.values()) != candidate.values:
            raise InvalidPlanError(
                f"The solver claimed {candidate.values} for a plan with {measured}."
            )
        candidate.plan = replace(plan, objectives=measured)
        return candidate.plan

    @property
    def is_proven(self) -> bool:
        """No objective is ever negative, so 0 bounds those that have no better bound."""
        ideal = [self.lower_bound or 0] + [0] * (len(self.objectives) - 1)
        return bool((self._values <= ideal).all(axis=1).any())

    def _halt_if_good_enough(self) -> None:
        target = self.stop.target
        meets_target = target is not None and (self._values[:, 0] <= target).any()
        if self.is_proven and (meets_target or not self._tidies):
            self.halt("optimal")
        elif meets_target:
            self.halt("target")
