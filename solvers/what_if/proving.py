"""Measures a remedy by solving the shop with it and without."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from solvers.model.baseline import Baseline
from solvers.model.errors import NoPlanError
from solvers.model.objectives import evaluate
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.repair import repair, translated
from solvers.scheduling.spreading import spread
from solvers.search.stop import Stop
from solvers.what_if.calm_search import NO_OTHER_GOALS, KeptGoals, search_calmly
from solvers.what_if.remedies import Remedy


class Proof(NamedTuple):
    """Two checked plans."""

    changed: Problem
    helped: Plan  # of the changed problem
    unaided: Plan


@dataclass(frozen=True)
class Prover:
    """All its searches have one goal and the same time."""

    goal: str
    stop: Stop
    workers: int | None = None
    freeze_until: int | None = None
    seed: int = 0
    kept: KeptGoals = NO_OTHER_GOALS

    def value(self, problem: Problem, plan: Plan) -> int:
        return evaluate(problem, plan, [self.goal])[self.goal]

    def searched(self, problem: Problem, floor: Plan, start: Plan | None = None) -> Plan:
        """Moves count against the `floor` plan, which need not fit."""
        baseline = Baseline(floor, None, self.freeze_until)
        return search_calmly(
            problem,
            self.goal,
            self.stop,
            baseline,
            start,
            self.workers,
            self.seed,
            tries=3,
            kept=self.kept,
        )

    def prove(self, problem: Problem, plan: Plan, remedy: Remedy) -> Proof:
        """The unchanged shop gets the same time, and may start from the order that the remedy led to.

        So it has any luck that the first search had. What it finds is then tried with the remedy too.
        """
        changed = remedy.applied(problem)
        floor = translated(problem, plan, changed)
        helped = self.searched(changed, floor, spread(changed, floor, self.goal, self.freeze_until))
        if self.value(changed, helped) >= self.value(problem, plan):
            return Proof(changed, helped, plan)
        start = self._better(problem, plan, changed, helped)
        unaided = min(
            start, self.searched(problem, plan, start), key=lambda each: self.value(problem, each)
        )
        return Proof(changed, self._better(changed, helped, problem, unaided), unaided)

    def _better(self, problem: Problem, own: Plan, other: Problem, theirs: Plan) -> Plan:
        """The problem's own plan, or the other problem's in the same order if that does better.

        It must be no worse in the goals that are kept.
        """
        with suppress(NoPlanError):
            carried = repair(problem, translated(other, theirs, problem))
            new, old = (evaluate(problem, each, self.kept.limited) for each in (carried, own))
            is_kept = all(new[name] <= old[name] for name in old)
            if is_kept and self.value(problem, carried) < self.value(problem, own):
                return carried
        return own
