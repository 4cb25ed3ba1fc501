"""Runs several solvers or presets on one shop for the same time, and lays their curves over each other."""

from dataclasses import replace
from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render

from planner.plans.chart_data import clock_of
from planner.runs import lifecycle, live
from planner.runs.models import Run
from planner.runs.requests import new_request
from planner.shops.models import Shop
from planner.shops.storage import load
from planner.tuning.models import Preset, solver_choices
from solvers import InputError

_MAX_ENTRANTS = 8


class RaceForm(forms.Form):
    shop = forms.ModelChoiceField(Shop.objects.order_by("name"))
    seconds = forms.FloatField(
        initial=10, min_value=0.1, help_text="For each. They run one after another."
    )
    solvers = forms.MultipleChoiceField(
        choices=solver_choices, required=False, widget=forms.CheckboxSelectMultiple
    )
    presets = forms.ModelMultipleChoiceField(
        Preset.objects.all(), required=False, widget=forms.CheckboxSelectMultiple
    )

    @transaction.atomic
    def start(self, user: Any) -> list[Run]:
        data = self.cleaned_data
        entrants = [{"solver": name} for name in data["solvers"]] + [
            {"preset": p} for p in data["presets"]
        ]
        if not 2 <= len(entrants) <= _MAX_ENTRANTS:
            raise InputError(f"Choose from 2 to {_MAX_ENTRANTS} solvers and presets.")
        problem = load(data["shop"]).to_plan
        wanted = [
            replace(new_request(problem, time_limit=data["seconds"], **each), in_background=True)
            for each in entrants
        ]
        return [
            lifecycle.start_run(data["shop"], problem, user, each, limited=False) for each in wanted
        ]


def race(request: HttpRequest, context: dict[str, Any]) -> HttpResponse:
    keys = [key for key in request.GET.getlist("run") if key.isdecimal() and len(key) < 19]
    runs = list(Run.objects.filter(pk__in=keys[:_MAX_ENTRANTS]).order_by("id"))
    if runs and "json" in request.GET:
        snapshots = [
            {"name": run.preset or run.solver, "outcome": run.outcome(), **live.snapshot(run)}
            for run in runs
        ]
        return JsonResponse(
            {
                "objectives": runs[0].objectives,
                "clock": clock_of(runs[0].problem),
                "runs": snapshots,
            }
        )
    form = RaceForm(request.POST or None)
    if form.is_valid():
        try:
            return redirect(
                f"{request.path}?{'&'.join(f'run={run.pk}' for run in form.start(request.user))}"
            )
        except InputError as error:
            form.add_error(None, str(error))
    return render(
        request, "admin/race.html", {**context, "title": "Race", "form": form, "runs": runs}
    )
