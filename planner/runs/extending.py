"""A run that goes on from an earlier front has all of its plans, so that a front never gets worse."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

import solvers
from planner.runs.figures import BROKEN
from planner.runs.limits import around
from planner.runs.models import Plan, Run
from solvers.model.objectives import completions
from solvers.relaxing.promises import broken

_COLUMNS = ("start", "machine", "resources")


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

    def _valid_in(self, problem: solvers.Problem) -> list[solvers.Plan]:
        """It may have more deadlines than the run's own."""
        return [p for p in self.ids if (completions(problem, p) <= problem.arrays.deadline).all()]

    def keep_promises(self, problem: solvers.Problem) -> None:
        """Plans that break a promise which can be kept go, as soon as the search has one."""
        self.ids = {plan: self.ids[plan] for plan in self._valid_in(problem)}

    def starts(self, problem: solvers.Problem) -> list[solvers.Plan]:
        valid, limits = self._valid_in(problem), self.at_most.items()
        self._allowed = {p for p in valid if all(self.figures[p][n] <= most for n, most in limits)}
        return valid

    def joined(self, found: Sequence[solvers.Plan]) -> list[solvers.Plan]:
        """A plan that meets the limits is kept even if one that does not is better.

        One that ties with an earlier plan is better in the later goals, or it would not have been found.
        """
        if not (self.ids and found):
            return list(found)
        earlier = list(self.ids)
        old, new = (np.array([[*p.objectives.values()] for p in each]) for each in (earlier, found))

        def is_known(plan: solvers.Plan, other: solvers.Plan) -> bool:
            if plan.objectives != other.objectives:
                return other in self._allowed
            return all(np.array_equal(vars(plan)[name], vars(other)[name]) for name in _COLUMNS)

        is_new = [
            not any(is_known(plan, other) for other in compress(earlier, (old <= own).all(axis=1)))
            for plan, own in zip(found, new, strict=True)
        ]
        is_beaten = [(new[is_new] <= own).all(axis=1).any() for own in old]
        return [*compress(found, is_new), *compress(earlier, np.logical_not(is_beaten))]


def _with_values(row: Plan, run: Run) -> solvers.Plan:
    return replace(row.unpack(), objectives={name: row.figures[name] for name in run.objectives})
