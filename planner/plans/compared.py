"""Plans set against each other: their figures, and what each does to every order and customer."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import solvers
from planner import labels
from planner.runs.figures import plan_figures
from planner.runs.models import Choice, Plan, Run
from planner.shops import storage
from planner.shops.just_in_time import timing_of
from solvers.model.formatting import elapsed, moment
from solvers.model.objectives import OBJECTIVES, completions, meaningful_objectives
from solvers.scheduling.repair import translated


class Outcome(NamedTuple):
    finish: int
    late: int
    customer: str


@dataclass(frozen=True, eq=False)
class Compared:
    """A plan under its name. A `remark` says how it is not like the others."""

    name: str
    row: Plan
    problem: solvers.Problem
    plan: solvers.Plan
    figures: dict[str, Any]
    remark: str = ""

    @classmethod
    def of(cls, row: Plan, name: str, remark: str = "") -> "Compared":
        return cls(name, row, row.run.problem, row.unpack(), row.all_figures, remark)

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        """By the orders' names, as the shop may have changed between runs."""
        ends = zip(self.problem.jobs, completions(self.problem, self.plan).tolist(), strict=True)
        return {
            job.name: Outcome(end, 0 if job.due is None else max(end - job.due, 0), job.customer)
            for job, end in ends
        }


def is_same(one: Plan, other: Plan) -> bool:
    """A run that goes on from a front has copies of its plans."""
    is_alike = one.run.frozen_id == other.run.frozen_id
    return is_alike and bytes(one.schedule) == bytes(other.schedule)


def other_orders(one: solvers.Problem, other: solvers.Problem) -> str:
    """A warning, where the figures of the one cannot be set against those of the other."""
    if {job.name for job in one.jobs} != {job.name for job in other.jobs}:
        return "made for other orders"
    return f"made as of {moment(one.now, one.clock)}" if one.now != other.now else ""


def outdated(run: Run) -> str:
    """The same against the shop as it is now. What the run had to leave out does not count."""
    with suppress(solvers.InputError):
        today = storage.shared(run.shop).to_plan
        left_out = {each["job"] for each in run.let_go if each["kind"] == "order"}
        planned = {job.name for job in run.problem.jobs}
        if planned | left_out != {job.name for job in today.jobs}:
            return "made for other orders than today's"
        if run.problem.now != today.now:
            return f"made as of {moment(run.problem.now, run.problem.clock)}"
    return ""


def to_beat(choice: Choice | None, run: Run, name: str = "Published") -> Compared | None:
    """A published plan as it would do with that run's orders, if the floor kept to its order of work."""
    if choice is None or choice.plan.run.problem.clock != (problem := run.problem).clock:
        return None
    row, planned = choice.plan, choice.plan.run.problem
    own = Compared.of(row, name)
    if row.run.frozen_id == run.frozen_id:
        return replace(own, figures=plan_figures(problem, own.plan, run.baseline()))
    if row.run.created_at <= run.created_at:
        with suppress(solvers.NoPlanError):
            old = translated(planned, own.plan, problem)
            found = timing_of(run.shop).carried_over(planned, old, problem, None)
            if len(found.problem.jobs) == len(problem.jobs):
                figures = plan_figures(problem, found.plan, run.baseline())
                remark = "" if found.plan is old else "carried over to these orders"
                return Compared(name, row, problem, found.plan, figures, remark)
    figures = {name: own.figures[name] for name in OBJECTIVES}
    remark = other_orders(planned, problem) or "made for a changed shop"
    return replace(own, figures=figures, remark=remark)


def figure_rows(plans: Sequence[Compared], base: Compared | None) -> list[dict[str, Any]]:
    """A row for each objective, with a cell for each plan."""
    clock = plans[0].problem.clock
    names = dict.fromkeys(name for each in plans for name in meaningful_objectives(each.problem))

    def cell(name: str, value: int) -> dict[str, Any]:
        change = labels.change(name, value - base.figures[name] if base else 0, clock)
        return {"value": labels.objective_value(name, value, clock), **change}

    return [
        {
            "label": labels.OBJECTIVE_LABELS[name],
            "cells": [cell(name, each.figures[name]) for each in plans],
        }
        for name in names
    ]


def orders_by_change(plans: Sequence[Compared], base: Compared) -> list[str]:
    """The names of all orders, with those first whose finish differs most."""
    changes = Counter[str]()
    for each in plans:
        for name, own in each.outcomes.items():
            changes[name] = max(
                changes[name], abs(own.finish - base.outcomes.get(name, own).finish)
            )
    return [name for name, _ in changes.most_common()]


def order_row(name: str, plans: Sequence[Compared], base: Compared) -> dict[str, Any]:
    clock = base.problem.clock

    def cell(own: Outcome | None) -> dict[str, Any]:
        if own is None:
            return {"value": "not planned"}
        change = labels.change("makespan", own.finish - base.outcomes.get(name, own).finish, clock)
        late = own.late and elapsed(own.late, clock)
        return {"value": moment(own.finish, clock), "late": late, **change}

    return {"label": name, "cells": [cell(each.outcomes.get(name)) for each in plans]}


def customers_of(plan: Compared) -> dict[str, tuple[int, int]]:
    """For each, the late orders and their lateness."""
    found: dict[str, tuple[int, int]] = {}
    for own in (each for each in plan.outcomes.values() if each.customer):
        count, late = found.get(own.customer, (0, 0))
        found[own.customer] = count + bool(own.late), late + own.late
    return found
