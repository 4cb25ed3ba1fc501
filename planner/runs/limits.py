"""What a planner asks of every plan: limits on its figures, and orders that stay on time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner import labels
from solvers import Plan, Problem
from solvers.model.formatting import elapsed, listing
from solvers.model.objectives import completions, open_jobs
from solvers.search.goals import Goals


@dataclass(frozen=True)
class PlanLimits:
    """static/js/front/limits.js applies them to an open page in the same way."""

    at_most: dict[str, int] = field(default_factory=dict)
    orders: list[str] = field(default_factory=list)
    customers: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.at_most or self.orders or self.customers)

    def dates(self, problem: Problem) -> dict[str, int]:
        """By its name, the due date of each open order that is to stay on time."""
        if not (self.orders or self.customers):
            return {}
        return {
            job.name: job.due
            for job, is_open in zip(problem.jobs, open_jobs(problem).tolist(), strict=True)
            if is_open
            and job.due is not None
            and (job.name in self.orders or job.customer in self.customers)
        }

    def late(self, problem: Problem, plan: Plan) -> dict[str, int]:
        """By how much each of those is late, if it is."""
        dates = self.dates(problem)
        ends = zip(problem.jobs, completions(problem, plan).tolist(), strict=True) if dates else ()
        return {
            job.name: end - dates[job.name] for job, end in ends if end > dates.get(job.name, end)
        }

    def excess(
        self, problem: Problem, plan: Plan, figures: Mapping[str, Any]
    ) -> tuple[int, float, int]:
        """All 0 for a plan within the limits. Of the others, the nearest has the least."""
        late = self.late(problem, plan)
        return len(late), Goals((), at_most=self.at_most).excess(figures), sum(late.values())

    def in_words(self, problem: Problem) -> str:
        words = [
            f"{labels.OBJECTIVE_LABELS[name]}: {'by' if name == 'makespan' else 'at most'} "
            f"{labels.objective_value(name, most, problem.clock)}."
            for name, most in self.at_most.items()
        ]
        named = [*self.orders, *(f"all for {name}" for name in self.customers)]
        return " ".join([*words, *[f"On time: {listing(named, 6)}."] * bool(named)])

    def missed(self, problem: Problem, plan: Plan, figures: Mapping[str, Any]) -> str:
        """Which of them a plan does not keep, and by how much."""
        clock = problem.clock
        over = [
            f"{labels.OBJECTIVE_LABELS[name].lower()} ({labels.change(name, beyond, clock)['change']})"
            for name, most in self.at_most.items()
            if (beyond := figures[name] - most) > 0
        ]
        late = self.late(problem, plan).items()
        return listing(
            [*over, *(f"{name} ({elapsed(ticks, clock)} late)" for name, ticks in late)], 6
        )


def around(
    chosen: Mapping[str, Any], front: list[Mapping[str, Any]], goals: list[str]
) -> dict[str, int]:
    """Limits that leave a plan, its nearest fifth of the front, and a little room."""
    values, own = (
        np.array([[each[name] for name in goals] for each in front]),
        [chosen[n] for n in goals],
    )
    spans = np.maximum(np.ptp(values, axis=0), 1)
    nearest = np.linalg.norm((values - own) / spans, axis=1).argsort()[: max(len(front) // 5, 3)]
    most = np.maximum(values[nearest].max(axis=0), own + spans // 20 + 1)
    return dict(zip(goals, most.tolist(), strict=True))
