"""Pins or moves one operation by hand, as a new plan. Undoing is going back to the one before.

The pages use the board for this. These routes stay for programs, since they were released.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import RestrictedError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from planner.accounts.models import Role
from planner.runs import lifecycle
from planner.runs.access import get_plan, get_run
from planner.shops.time_fields import moment_field
from solvers import InputError, NoPlanError, Pin, Problem
from solvers.analysis.infeasibility import refuse_if_impossible
from solvers.formats.problem_json import explain
from solvers.scheduling.repair import repair


class AdjustForm(forms.Form):
    operation = forms.IntegerField(min_value=0)
    machine = forms.IntegerField(min_value=0)
    unpin = forms.BooleanField(required=False)

    def __init__(self, problem: Problem, data: Any) -> None:
        super().__init__(data)
        self._problem = problem
        self.fields["start"] = moment_field(problem.clock, "Start", 0)

    def adjusted(self) -> Problem:
        if not self.is_valid():
            raise InputError(
                " ".join(f"{name.title()}: {errors[0]}" for name, errors in self.errors.items())
            )
        problem, data = self._problem, self.cleaned_data
        if data["operation"] >= len(problem.arrays) or data["machine"] >= len(problem.machines):
            raise InputError("The plan has no such operation or machine.")
        if problem.arrays.started[data["operation"]]:
            raise InputError("That work has started, so it stays where it is.")
        if not data["unpin"] and data["start"] < problem.now:
            raise InputError("Nothing can be moved into the past.")
        pin = None if data["unpin"] else Pin(problem.machines[data["machine"]].name, data["start"])
        if pin and data["machine"] not in dict(problem.arrays.options[data["operation"]]):
            raise InputError(f"{pin.machine} cannot do that operation.")
        return problem.with_operations(
            {data["operation"]: replace(problem.operation(data["operation"]), pin=pin)}
        )


@require_POST
def adjust(request: HttpRequest, plan_id: int) -> HttpResponse:
    plan = get_plan(request.user, plan_id, Role.PLANNER)
    try:
        problem = (form := AdjustForm(plan.run.problem, request.POST)).adjusted()
        refuse_if_impossible(problem)
        repaired = repair(problem, plan.unpack())
    except (InputError, NoPlanError, ValidationError) as error:
        reason = explain(error, {}) if isinstance(error, ValidationError) else error
        messages.error(request, f"Nothing was changed. {reason}")
        return redirect(plan)
    steps = {*plan.run.repinned_steps(), form.cleaned_data["operation"]}
    return redirect(
        lifecycle.record_plan(
            plan.run.shop, problem, repaired, request.user, plan, "by hand", repinned=steps
        )
    )


@require_POST
def undo(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_run(request.user, run_id, Role.PLANNER)
    if run.solver != "by hand" or not run.based_on:
        return redirect(run)
    before = run.based_on
    if not run.plans.filter(followers__isnull=False).exists():
        with suppress(RestrictedError):  # it is published, or on a shortlist
            run.delete()
    return redirect(before)
