"""A front or a comparison as an Excel workbook, with numbers that can be calculated with."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from django.http import HttpResponse

from planner import labels
from planner.downloads import download
from planner.labels import COUNTS
from planner.plans import compared
from planner.plans.compared import Compared
from planner.runs.limits import PlanLimits
from planner.runs.models import Run
from planner.spreadsheets.writing.plans import hours, when
from planner.spreadsheets.writing.sheets import Writer, new_workbook
from solvers import Problem
from solvers.model.objectives import meaningful_objectives


def _in_hours(title: str, problem: Problem) -> str:
    return f"{title} (h)" if problem.clock else title


def _heading(name: str, problem: Problem) -> str:
    title = labels.OBJECTIVE_LABELS[name]
    return title if name in (*COUNTS, "makespan") else _in_hours(title, problem)


def _amount(name: str, amount: int, problem: Problem) -> float:
    return amount if name in COUNTS else hours(problem, amount)


def _cells(names: Sequence[str], figures: Mapping[str, Any], problem: Problem) -> list[Any]:
    def cell(name: str, value: int) -> Any:
        return when(problem, value) if name == "makespan" else _amount(name, value, problem)

    return [cell(name, figures[name]) if name in figures else None for name in names]


def front_file(run: Run, limits: PlanLimits, published: Compared | None) -> HttpResponse:
    problem, allowed = run.problem, run.within(limits, or_nearest=False)
    names = list(dict.fromkeys((*run.objectives, *meaningful_objectives(problem))))
    front = sorted(run.front, key=lambda row: [row.figures[name] for name in run.objectives])
    heading = ["Plan", *(_heading(name, problem) for name in names), "Remark"]
    rows = [
        [
            number,
            *_cells(names, row.all_figures, problem),
            "" if row in allowed else "beyond the limits",
        ]
        for number, row in enumerate(front, 1)
    ]
    if published:
        rows.insert(
            0, [published.name, *_cells(names, published.figures, problem), published.remark]
        )
    with new_workbook(content := io.BytesIO()) as writer:
        writer.sheet("Alternatives", heading, rows)
        if limits:
            writer.sheet("Limits", ["Limits"], [[limits.in_words(problem)]])
    return download(
        content.getvalue(), f"{run.shop.name}, {str(run).lower()}, alternatives", "xlsx"
    )


def comparison_file(plans: Sequence[Compared], base: Compared, name: str) -> HttpResponse:
    with new_workbook(content := io.BytesIO()) as writer:
        _figures(writer, plans, base)
        _orders(writer, plans, base)
        _customers(writer, plans)
    return download(content.getvalue(), name, "xlsx")


def _figures(writer: Writer, plans: Sequence[Compared], base: Compared) -> None:
    problem, names = base.problem, meaningful_objectives(base.problem)
    titles = [labels.OBJECTIVE_LABELS[name] for name in names]
    units = [
        t if n in COUNTS else _in_hours(t, problem) for n, t in zip(names, titles, strict=True)
    ]
    writer.sheet(
        "Figures",
        ["Plan", *(_heading(name, problem) for name in names), "Remark"],
        ([each.name, *_cells(names, each.figures, problem), each.remark] for each in plans),
    )
    writer.sheet(
        "Differences",
        [f"Against {base.name}", *units],
        (
            [each.name, *(_amount(n, each.figures[n] - base.figures[n], problem) for n in names)]
            for each in plans
            if each is not base
        ),
    )


def _orders(writer: Writer, plans: Sequence[Compared], base: Compared) -> None:
    problem, heading = base.problem, ["Order", "Customer"]
    for each in plans:
        heading += [f"{each.name}: finish", _in_hours(f"{each.name}: late", problem)]

    def row(name: str) -> list[Any]:
        outcomes = [each.outcomes.get(name) for each in plans]
        cells: list[Any] = [name, next(filter(None, outcomes)).customer]
        for own in outcomes:
            cells += [when(problem, own.finish), hours(problem, own.late)] if own else [None, None]
        return cells

    writer.sheet("Orders", heading, map(row, compared.orders_by_change(plans, base)))


def _customers(writer: Writer, plans: Sequence[Compared]) -> None:
    problem, heading = plans[0].problem, ["Customer"]
    totals = [compared.customers_of(each) for each in plans]
    rows: list[list[Any]] = [[name] for name in sorted({name for each in totals for name in each})]
    for each, own in zip(plans, totals, strict=True):
        heading += [f"{each.name}: late orders", _in_hours(f"{each.name}: late", problem)]
        for row in rows:
            count, late = own.get(row[0], (0, 0))
            row += [count, hours(problem, late)]
    if rows:
        writer.sheet("Customers", heading, rows)
