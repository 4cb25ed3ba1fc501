"""Two to four plans side by side, and the runs that they came from."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from planner import labels
from planner.accounts.access import role_in
from planner.accounts.models import Role
from planner.plans.chart_data import problem_columns, stored_columns
from planner.plans.choices import balanced
from planner.runs import live
from planner.runs.access import get_plan, get_run
from planner.runs.models import Plan, Run
from solvers import Problem
from solvers.model.formatting import elapsed, moment
from solvers.model.objectives import completions, meaningful_objectives

LETTERS = "ABCD"
_MAX_RUNS = 8
_MAX_ORDERS = 200


def compare(request: HttpRequest) -> HttpResponse:
    """All that is shown is named in the address, so it can be sent to any member."""
    plans = [get_plan(request.user, key) for key in _ids(request, "plan")]
    runs = [get_run(request.user, key) for key in _ids(request, "run")]
    if not plans:
        fronts = [(run, list(run.front)) for run in runs]
        plans = [balanced(front, run.objectives) for run, front in fronts if front][: len(LETTERS)]
    runs = list(dict.fromkeys([*runs, *(plan.run for plan in plans)]))
    problems = [plan.run.problem for plan in plans]
    if not 2 <= len(plans) <= len(LETTERS):
        return render(request, "plans/compare_refused.html", {"count": len(plans)})
    if len({problem.clock for problem in problems}) > 1:
        return render(request, "plans/compare_refused.html", {"other_clocks": True})
    Plan.objects.filter(pk__in=[plan.pk for plan in plans]).update(kept=True)

    orders = _orders(plans, problems)
    context = {
        "shop": runs[0].shop,
        "several_shops": len({run.shop_id for run in runs}) > 1,
        "plans": [
            {
                "letter": letter,
                "plan": plan,
                "may_plan": role_in(request.user, plan.run.shop_id) >= Role.PLANNER,
            }
            for letter, plan in zip(LETTERS, plans, strict=False)
        ],
        "figures": _figures(plans, problems[0]),
        "orders": orders[:_MAX_ORDERS],
        "order_count": len(orders),
        "tallies": [_tally(orders, index) for index in range(1, len(plans))],
        "page": _chart_data(plans, problems, runs),
    }
    return render(request, "plans/compare.html", context)


def _ids(request: HttpRequest, name: str) -> list[int]:
    texts = list(dict.fromkeys(request.GET.getlist(name)))
    if len(texts) > _MAX_RUNS or not all(text.isdecimal() and len(text) < 19 for text in texts):
        raise Http404
    return [int(text) for text in texts]


def _figures(plans: list[Plan], problem: Problem) -> list[dict[str, Any]]:
    return [
        {
            "label": labels.OBJECTIVE_LABELS[name],
            "cells": [
                {
                    "value": labels.objective_value(name, plan.all_figures[name], problem.clock),
                    **labels.change(
                        name, plan.all_figures[name] - plans[0].all_figures[name], problem.clock
                    ),
                }
                for plan in plans
            ],
        }
        for name in meaningful_objectives(problem)
    ]


def _orders(plans: list[Plan], problems: list[Problem]) -> list[dict[str, Any]]:
    """Orders are matched by name, as the shop may have changed between runs. Most changed first."""
    clock = problems[0].clock
    outcomes = [
        {
            job.name: (finish, 0 if job.due is None else max(finish - job.due, 0))
            for job, finish in zip(
                problem.jobs, completions(problem, plan.unpack()).tolist(), strict=True
            )
        }
        for plan, problem in zip(plans, problems, strict=True)
    ]

    def cell(name: str, outcome: dict[str, tuple[int, int]]) -> dict[str, Any]:
        if name not in outcome:
            return {"value": "not planned", "amount": 0}
        finish, late = outcome[name]
        change = labels.change("makespan", finish - outcomes[0].get(name, (finish,))[0], clock)
        return {
            "value": moment(finish, clock),
            "late": late and elapsed(late, clock),
            **change,
        }

    names = dict.fromkeys(name for outcome in outcomes for name in outcome)
    rows: list[Any] = [
        {"label": name, "cells": [cell(name, each) for each in outcomes]} for name in names
    ]
    return sorted(rows, key=lambda row: -max(abs(each["amount"]) for each in row["cells"]))


def _tally(orders: list[dict[str, Any]], index: int) -> dict[str, Any]:
    amounts = [order["cells"][index]["amount"] for order in orders]
    return {
        "letter": LETTERS[index],
        "win": sum(a < 0 for a in amounts),
        "lose": sum(a > 0 for a in amounts),
    }


def _chart_data(plans: list[Plan], problems: list[Problem], runs: list[Run]) -> dict[str, Any]:
    """Only runs with the first one's objectives can share its axes."""
    alike = [run for run in runs if run.goals == runs[0].goals]
    solvers_differ = len({run.solver for run in alike}) > 1
    return {
        "objectives": runs[0].goals or runs[0].objectives,
        "labels": labels.OBJECTIVE_LABELS,
        "plans": [
            {"letter": letter, "plan": stored_columns(plan), "problem": problem_columns(problem)}
            for letter, plan, problem in zip(LETTERS, plans, problems, strict=False)
        ],
        "runs": [
            {"name": f"{run}, {run.solver}" if solvers_differ else str(run), **live.snapshot(run)}
            for run in alike
        ],
    }
