"""What all the islands of a search have found, and whether they should go on."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.checking.checker import check
from solvers.model.baseline import Baseline
from solvers.model.errors import FalseBoundError, InvalidPlanError
from solvers.model.objectives import MOVES, evaluate
from solvers.model.plan import Plan, StopReason
from solvers.model.problem import Problem
from solvers.search.crowding import least_crowded
from solvers.search.goals import Goals
from solvers.search.history import Find, History
from solvers.search.stop import Stop, Stopwatch

_SETTLED_SECONDS = 0.5  # without a gain, at least
_SETTLED_ITERATIONS = 600  # without a gain, for each pair of operations: some rounds of annealing
_MOST_OF_THREE, _KEPT_OF_THREE = 300, 200  # plans in a front of three objectives


@dataclass
class Candidate:
    """A plan that was offered. Most are beaten before anyone looks, so it is built on demand."""

    values: tuple[int, ...]
    build: Callable[[], Plan]
    ties: tuple[int, ...]  # its values in the later goals of the rank
    plan: Plan | None = None


class Incumbents:
    """The best plans of a search, its bound and its count of iterations, shared by its threads.

    It halts the search once a plan meets the bound or the target, and checks each plan before
    anyone sees it. With later goals it goes on after a proof, unless that also meets the target.
    """

    def __init__(
        self,
        problem: Problem,
        goals: Goals,
        stop: Stop,
        stopwatch: Stopwatch,
        baseline: Baseline | None = None,
    ) -> None:
        self.problem = problem
        self.goals = goals
        self.objectives = objectives = goals.objectives
        self.baseline = baseline
        self.stop = stop
        self.stopwatch = stopwatch
        self.iterations = 0
        self.lower_bound: int | None = None
        self.halted = threading.Event()
        self.halt_flag = np.zeros(1, np.bool_)  # the same, for kernels
        self.unpaused = threading.Event()
        self.unpaused.set()
        self.stop_reason: StopReason = "finished"
        self.halted_at = 0.0
        self.has_settled = False  # by the rule of `Stop.settles`
        self._gained_at = 0.0, 0  # in seconds and iterations
        self.error = ""
        self.last_violation = ""
        self.history = History(problem, objectives)
        self.notes_finds = True  # or else they are made in another process, which tells when
        self._near_miss: tuple[float, Callable[[], Plan] | None] = math.inf, None
        self._limits = np.array([goals.at_most.get(name, math.inf) for name in objectives])
        self._goes_on = len(objectives) == 1 and goals.then[:1] not in ((), (MOVES,))
        is_graded = len(objectives) > 1 and MOVES in objectives
        self._grades = baseline.grades(problem) if baseline and is_graded else None
        self._lock = threading.RLock()
        self._front: list[Candidate] = []
        self._values = np.empty((0, len(objectives)), np.int64)

    def offer(
        self, values: Sequence[int], build: Callable[[], Plan], ties: Sequence[int] = ()
    ) -> None:
        """Keep a plan unless another is as good in every objective, and in the rank if they tie."""
        point, ties = np.array(values, np.int64), tuple(map(int, ties))
        if self.goals.at_most and (point > self._limits).any():
            named = {**self.goals.at_most, **dict(zip(self.objectives, values, strict=True))}
            self.offer_near_miss(self.goals.excess(named), build)
            return
        if self._grades is not None:
            column = self.objectives.index(MOVES)
            point[column] = self._grades[point[column]]
        with self._lock:
            for index in np.flatnonzero((self._values <= point).all(axis=1)).tolist():
                if (self._values[index] < point).any() or self._front[index].ties <= ties:
                    return
            survivors = np.flatnonzero((self._values < point).any(axis=1))
            self._front = [self._front[i] for i in survivors.tolist()]
            self._front.append(Candidate(tuple(map(int, values)), build, ties))
            self._values = np.vstack((self._values[survivors], point))
            self.note_gain()
            if self.notes_finds:
                self.history.note(Find(*self._gained_at, self._front[-1].values))
            if len(point) == 3 and len(self._front) > _MOST_OF_THREE:
                kept = least_crowded(self._values, _KEPT_OF_THREE)
                self._front, self._values = [self._front[i] for i in kept], self._values[kept]
            self._halt_if_good_enough()

    def offer_near_miss(self, excess: float, build: Callable[[], Plan]) -> None:
        with self._lock:
            if excess < self._near_miss[0]:
                self._near_miss = excess, build

    def nearest_plan(self) -> Plan | None:
        """Of the valid plans that are beyond the limits."""
        if (build := self._near_miss[1]) is None:
            return None
        check(self.problem, plan := build())
        if self.baseline and self.baseline.fault_in(self.problem, plan):
            return None
        values = self._measure(plan)
        return replace(plan, objectives={name: values[name] for name in self.objectives})

    def offer_plan(self, plan: Plan) -> None:
        """It must be valid, but may go beyond the limits."""
        values = self._measure(plan)
        if fault := self.baseline and self.baseline.fault_in(self.problem, plan):
            self.last_violation = fault
        elif excess := self.goals.excess(values):
            self.offer_near_miss(excess, lambda: plan)
        else:
            ties = [values[name] for name in self.goals.then]
            self.offer([values[name] for name in self.objectives], lambda: plan, ties)

    def _measure(self, plan: Plan) -> dict[str, int]:
        values = evaluate(self.problem, plan, [name for name in self.goals.names if name != MOVES])
        if self.baseline:
            values[MOVES] = int(self.baseline.moved(self.problem, plan).sum())
        return values

    def _beyond_limits(self, plan: Plan, values: dict[str, int]) -> str | None:
        fault = self.goals.beyond_limits(values)
        return fault or (self.baseline.fault_in(self.problem, plan) if self.baseline else None)

    def prove(self, bound: int) -> None:
        with self._lock:
            self.lower_bound = max(bound, self.lower_bound or 0)
            self._halt_if_good_enough()

    def conclude(self) -> None:
        """End the search, since no plan is better than those that have been offered."""
        with self._lock:
            if self._front:
                self.prove(int(self._values[:, 0].min()))
            self.halt("optimal")

    def count(self, iterations: int) -> None:
        with self._lock:
            self.iterations += int(iterations)

    def note_gain(self) -> None:
        self._gained_at = self.stopwatch.seconds, self.iterations

    def is_idle(self, least_seconds: float) -> bool:
        """Whether it has searched that long without a gain, and long for the shop's size."""
        seconds, iterations = self._gained_at
        ample = _SETTLED_ITERATIONS * len(self.problem.arrays) ** 2
        is_long = self.stopwatch.seconds - seconds >= least_seconds
        return bool(self._front) and is_long and self.iterations - iterations >= ample

    def settle_if_idle(self) -> None:
        """It must have been idle for longer than it took to get there. Later goals still get a turn."""
        if math.isfinite(self.stop.seconds):
            self.has_settled |= self.is_idle(max(self._gained_at[0], _SETTLED_SECONDS))
        if self.has_settled and not self._goes_on:
            self.halt("settled")

    def halt(self, reason: StopReason) -> None:
        with self._lock:
            if not self.halted.is_set():
                self.stop_reason, self.halted_at = reason, self.stopwatch.seconds
                self.halted.set()
                self.halt_flag[0] = True
                self.unpaused.set()

    @property
    def is_paused(self) -> bool:
        return not self.unpaused.is_set()

    def pause(self, is_paused: bool) -> None:
        """Islands wait before their next slice, and keep all their state."""
        with self._lock:
            if is_paused != self.is_paused and not self.halted.is_set():
                self.stopwatch.pause(is_paused)
                (self.unpaused.clear if is_paused else self.unpaused.set)()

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
        values = self._measure(plan)
        if fault := self._beyond_limits(plan, values):
            raise InvalidPlanError(fault)
        measured = {name: values[name] for name in self.objectives}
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
        if self.is_proven and (meets_target or not self._goes_on):
            self.halt("optimal")
        elif meets_target:
            self.halt("target")
