"""One measured search, and its gap. Experiments, studies and benchmarks share this."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from solvers import NoPlanError, Problem, Stop, solve


@dataclass(frozen=True)
class Search:
    solver: str
    seconds: float | None
    target: int | None = None
    objectives: tuple[str, ...] = ()
    seed: int = 1
    workers: int = 1
    iterations: int | None = None
    backend: str = "threads"
    parameters: dict[str, Any] = field(default_factory=dict)
    at_most: dict[str, int] = field(default_factory=dict)

    def run(self, problem: Problem, must_stop: Callable[[], bool] | None = None) -> dict[str, Any]:
        """The figures of the plans, which `solve` has checked. The `value` is None if it found none."""
        try:
            result = solve(
                problem,
                self.objectives,
                self.solver,
                self.parameters,
                Stop(self.seconds, self.iterations, self.target, must_stop),
                self.seed,
                self.backend,
                workers=self.workers,
                at_most=self.at_most,
            )
        except NoPlanError as error:
            nothing: dict[str, Any] = {"value": None, "front": [], "history": [], "iterations": 0}
            return {**nothing, "seconds": self.seconds or 0, "stop_reason": "", "error": str(error)}
        front = [list(plan.objectives.values()) for plan in result.plans]
        return {
            "value": front[0][0],
            "front": front,
            "seconds": result.seconds,
            "iterations": result.iterations,
            "stop_reason": result.stop_reason,
            "error": result.error,
            "history": [[e["seconds"], e["value"], e["iterations"]] for e in result.history],
        }


def gap(value: Any, best: float) -> Any:
    """Percent above the best known value, of one value or an array."""
    return 100 * (value - best) / max(best, 1)
