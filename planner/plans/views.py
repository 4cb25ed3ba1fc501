"""The page of a run with its plans, and what that page fetches."""

from contextlib import suppress
from dataclasses import asdict

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db import transaction
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from planner.accounts.access import role_in
from planner.accounts.models import Role
from planner.labels import END_NAMES, OBJECTIVE_LABELS
from planner.plans import insight, moves, publishing, reasons, shortlist, steering
from planner.plans.chart_data import plan_json, problem_columns
from planner.runs import live
from planner.runs.access import get_plan, get_run
from planner.runs.models import UNSEARCHED, Plan
from planner.runs.repeating import repetition
from planner.shops import storage
from planner.shops.models import Operation, Shop
from solvers import InputError


def run_page(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_run(request.user, run_id)
    wanted = request.GET.get("plan", "")
    picked = run.plans.filter(pk=wanted[:18]).first() if wanted.isdecimal() else None
    try:
        limits = steering.limits_in(request.GET, run)
    except BadRequest as error:
        messages.error(request, f"The limits in this address are not applied. {error}")
        limits = run.limits
    near = run.based_on if run.stays_near else None
    page = {
        "id": run.pk,
        "number": run.number,
        "searched": run.solver not in UNSEARCHED,
        "picked": picked and {"id": picked.pk, **picked.all_figures},
        "near": near and near.all_figures,
        "objectives": run.objectives,
        "goals": run.goals or run.objectives,
        "labels": OBJECTIVE_LABELS,
        "end_names": END_NAMES,
        "limited": steering.limited_objectives(run),
        "limits": asdict(limits),
        "own_limits": asdict(run.limits),
        "on_time": steering.choices_on_time(run),
        "shortlist": shortlist.for_page(run, request.user),
        "time_limit": run.time_limit,
        "iteration_limit": run.iteration_limit,
        "problem": problem_columns(run.problem),
        "snapshot": live.snapshot(run),
    }
    may_plan = role_in(request.user, run.shop_id) >= Role.PLANNER and not run.trial
    context = {"run": run, "shop": run.shop, "page": page, "may_plan": may_plan}
    context["is_replan"] = run.few_moves and len(run.objectives) > 1
    context["is_front"] = len(run.objectives) > 1 and page["searched"] and not run.few_moves
    context["repetition"] = repetition(run)
    context["was_published"] = run.plans.filter(choices__isnull=False).exists()
    return render(request, "plans/run.html", context)


def _unless_beaten(request: HttpRequest, plan_id: int) -> Plan | None:
    """A run's page may ask for a plan that a better one has just replaced, which is no fault."""
    try:
        return get_plan(request.user, plan_id)
    except Http404:
        if not (run := request.GET.get("run", "")[:18]).isdecimal():
            raise
        get_run(request.user, int(run))
        return None


def plan_data(request: HttpRequest, plan_id: int) -> HttpResponse:
    if (plan := _unless_beaten(request, plan_id)) is None:
        return HttpResponse(status=204)
    if "keep" in request.GET:
        Plan.objects.filter(pk=plan_id).update(kept=True)
    return HttpResponse(plan_json(plan), "application/json")


def _held(shop: Shop) -> list[str]:
    """The orders that have a hold. Most shops have none, and need not be loaded."""
    may_have = Q(overrides__has_key="hold") | Q(hold__isnull=False)
    steps = Operation.objects.filter(may_have, job__shop=shop)
    with suppress(InputError):
        if shop.jobs.filter(may_have).exists() or steps.exists():
            return list(storage.shared(shop).holds.by_order)
    return []


def plan_insight(request: HttpRequest, plan_id: int) -> HttpResponse:
    if (row := _unless_beaten(request, plan_id)) is None:
        return HttpResponse(status=204)
    problem, plan, before = row.run.problem, row.unpack(), row.run.based_on
    held = _held(row.run.shop)
    context = {
        "plan": row,
        "held": held,
        "late": reasons.late_orders(problem, plan, held=set(held)),
        "loads": insight.machine_loads(problem, plan),
        "people": insight.people_loads(problem, plan),
        "moves": moves.move_list(row),
        "changes": before and not row.run.floor_plan_id and insight.changes(row, before),
    }
    return render(request, "plans/insight.html", context)


@require_POST
def choose_plan(request: HttpRequest) -> HttpResponse:
    form = ChoiceForm(request.POST)
    if not form.is_valid():
        raise BadRequest(form.errors.as_text())
    plan = get_plan(request.user, form.cleaned_data["plan"], Role.PLANNER)
    limits = steering.limits_in(QueryDict(form.cleaned_data["limits"]), plan.run)
    with transaction.atomic():
        storage.lock(plan.run.shop)
        losses = publishing.losses_of(plan)
        # What was agreed to is named by the current plan and the edition that the warning was about.
        current = plan.run.shop.choices.values_list("pk", flat=True).first()
        if losses and request.POST.get("agreed") != (state := f"{current}-{plan.run.shop.edition}"):
            context = {**form.cleaned_data, "plan": plan, "losses": losses, "agreed": state}
            return render(request, "plans/publish.html", context)
        note, reason = form.cleaned_data["note"], form.cleaned_data["reason"]
        publishing.publish(plan, request.user, note, reason, limits)
    messages.success(request, "This is now the shop's current plan.")
    return redirect(plan.run.shop)


class ChoiceForm(forms.Form):
    plan = forms.IntegerField()
    note = forms.CharField(max_length=500, required=False)
    reason = forms.CharField(max_length=500, required=False)
    limits = forms.CharField(required=False)
