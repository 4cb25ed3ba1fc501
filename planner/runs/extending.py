"""A run that goes on from an earlier front has all of its plans, so that a front never gets worse."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import solvers
from planner.runs.figures import BROKEN
from planner.runs.limits import around
from planner.runs.models import Plan, Run
from solvers.model.objectives import completions
from solvers.relaxing.promises import broken


def copy_front(run: Run, source: Run) -> None:
    """The two have one problem, but promises may have been made in between."""
    copies = []
    for row in source.plans.filter(beaten_at=None).order_by("pk"):
        figures = {name: value for name, value in row.all_figures.items() if name != BROKEN}
        if run.promised:
            figures[BROKEN] = len(broken(run.problem, row.unpack(), run.promised))
        copies.append(Plan(run=run, figures=figures, schedule=row.schedule))
    Plan.objects.bulk_create(copies)


class EarlierFront:
    """The plans that a run has begun with. They stay until the search beats them, whatever its limits."""

    def __init__(self, run: Run) -> None:
        rows = run.plans.filter(beaten_at=None) if run.extends else ()
        self.figures = {_with_values(row, run): row.figures for row in rows}
        self.ids = {plan: row.pk for plan, row in zip(self.figures, rows, strict=True)}
        self.at_most = dict(run.at_most)
        if run.stays_near and run.based_on and self.ids:
            near = around(run.based_on.all_figures, [*self.figures.values()], run.goals)
            self.at_most |= {name: min(n, run.at_most.get(name, n)) for name, n in near.items()}
        self._allowed: set[solvers.Plan] = set()

    def starts(self, problem: solvers.Problem) -> list[solvers.Plan]:
        """Those that are valid in the problem that is searched, which may have more deadlines."""
        deadlines, limits = problem.arrays.deadline, self.at_most.items()
        valid = [plan for plan in self.ids if (completions(problem, plan) <= deadlines).all()]
        self._allowed = {p for p in valid if all(self.figures[p][n] <= most for n, most in limits)}
        return valid

    def joined(self, found: Sequence[solvers.Plan]) -> list[solvers.Plan]:
        """A plan that meets the limits is kept even if one that does not is better."""
        if not (self.ids and found):
            return [*found, *self.ids]
        earlier = list(self.ids)
        old, new = (np.array([[*p.objectives.values()] for p in each]) for each in (earlier, found))
        is_new = [
            not any(
                earlier[index] in self._allowed or np.array_equal(earlier[index].start, plan.start)
                for index in np.flatnonzero((old <= values).all(axis=1)).tolist()
            )
            for plan, values in zip(found, new, strict=True)
        ]
        for plan, values in zip(earlier, old, strict=True):
            if (new[is_new] <= values).all(axis=1).any():
                del self.ids[plan]
        return [*(plan for plan, kept in zip(found, is_new, strict=True) if kept), *self.ids]


def _with_values(row: Plan, run: Run) -> solvers.Plan:
    return replace(row.unpack(), objectives={name: row.figures[name] for name in run.objectives})
