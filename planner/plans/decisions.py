"""The decision sheet: what a published plan was chosen among, by whom, and why."""

from collections import Counter
from typing import Any

from django import forms
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from planner import labels
from planner.accounts.access import require_role, role_in
from planner.accounts.models import Role
from planner.plans import compared
from planner.plans.compared import Compared
from planner.plans.comparison_files import comparison_file
from planner.plans.shortlist import lineage
from planner.runs.limits import PlanLimits
from planner.runs.models import Choice

_NAMED = 5  # orders or customers that gain, and as many that lose


class _Reason(forms.Form):
    reason = forms.CharField(max_length=500, required=False)


def decision(request: HttpRequest, choice_id: int) -> HttpResponse:
    choice = get_object_or_404(Choice.objects.select_related("shop", "plan__run"), pk=choice_id)
    require_role(request.user, choice.shop_id, Role.VIEWER)
    may_explain = (
        choice.chosen_by == request.user and role_in(request.user, choice.shop_id) >= Role.PLANNER
    )
    if request.method == "POST":
        if not may_explain:
            raise PermissionDenied("Only the planner who published a plan can say why.")
        if not (form := _Reason(request.POST)).is_valid():
            raise BadRequest(form.errors.as_text())
        Choice.objects.filter(pk=choice.pk).update(reason=form.cleaned_data["reason"])
        return redirect(request.path)

    plans, chosen = _alternatives(choice)
    earlier = choice.shop.choices.filter(pk__lt=choice.pk).first()
    before = compared.to_beat(earlier, choice.plan.run, "The plan before")
    plans = [*filter(None, [before]), *plans]
    if request.GET.get("format") == "xlsx":
        return comparison_file(plans, before or chosen, f"{choice.shop.name}, decision")
    # A first plan is set against the first that it was preferred to.
    base = next((each for each in plans if each is not chosen), None)
    figures, limits = compared.figure_rows(plans, base), PlanLimits(**choice.limits)
    context = {
        "choice": choice,
        "shop": choice.shop,
        "chosen": chosen,
        "base": base,
        "is_first": before is None,
        "may_explain": may_explain,
        "limits": limits.in_words(chosen.problem),
        "missed": limits.missed(chosen.problem, chosen.plan, chosen.figures),
        "headings": [row["label"] for row in figures],
        "rows": [
            {"plan": each, "cells": [row["cells"][index] for row in figures]}
            for index, each in enumerate(plans)
        ],
        "effects": _effects(chosen, base) if base else [],
    }
    return render(request, "plans/decision.html", context)


def _alternatives(choice: Choice) -> tuple[list[Compared], Compared]:
    """All of them, and the chosen one."""
    problem = choice.plan.run.problem
    plans = [
        Compared.of(each.plan, each.name, compared.other_orders(each.plan.run.problem, problem))
        for each in choice.alternatives.select_related("plan__run")
        if each.plan.run.problem.clock == problem.clock
    ]
    sources = (
        each for row in lineage(choice.plan) for each in plans if compared.is_same(each.row, row)
    )
    if (source := next(sources, None)) and compared.is_same(source.row, choice.plan):
        return plans, source
    name = f"{source.name}, adjusted" if source else f"The plan of {str(choice.plan.run).lower()}"
    chosen = Compared.of(choice.plan, name)
    return [*plans, chosen], chosen


def _effects(chosen: Compared, base: Compared) -> list[dict[str, Any]]:
    """In lateness. In a shop with no due dates, it is the finishes that count."""
    has_dates, clock = any(job.due is not None for job in chosen.problem.jobs), chosen.problem.clock
    orders, customers, notes = Counter[str](), Counter[str](), {}
    for name, own in chosen.outcomes.items():
        old = base.outcomes.get(name, own)
        orders[name] = own.late - old.late if has_dates else own.finish - old.finish
        customers[own.customer] += orders[name]
        if bool(own.late) != bool(old.late):
            notes[name] = "turns late" if own.late else "now on time"
    del customers[""]

    def group(
        title: str, changes: Counter[str], sign: int, notes: dict[str, str]
    ) -> dict[str, Any]:
        names = sorted(
            (n for n in changes if sign * changes[n] > 0), key=lambda n: -abs(changes[n])
        )
        kind = "total_tardiness" if has_dates else "makespan"
        lines = [
            {"name": name, "note": notes.get(name, ""), **labels.change(kind, changes[name], clock)}
            for name in names[:_NAMED]
        ]
        return {"title": title, "count": len(names), "lines": lines, "more": len(names[_NAMED:])}

    groups = [
        group("Orders that gain", orders, -1, notes),
        group("Orders that lose", orders, 1, notes),
    ]
    if customers:
        groups += [group("Customers who gain", customers, -1, {})]
        groups += [group("Customers who lose", customers, 1, {})]
    return [{**each, "measure": "lateness" if has_dates else "finish"} for each in groups]
