"""A shop's shortlist: a few named plans that its members weigh. Publishing one of them closes it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from planner import labels
from planner.accounts.access import get_shop, role_in
from planner.accounts.models import Role
from planner.plans.compared import is_same
from planner.runs.limits import PlanLimits
from planner.runs.models import UNSEARCHED, Alternative, Choice, Plan, Run
from planner.shops import storage
from planner.shops.models import Shop
from solvers import InputError

MOST = 6  # so that the decision sheet fits on a page
_GENERATIONS = 20  # of plans made from each other, that are followed back


def _open(shop: Shop) -> QuerySet[Alternative]:
    return shop.alternatives.filter(choice=None).select_related("plan__run", "added_by")


def entries(shop: Shop, user: Any) -> list[dict[str, Any]]:
    """A viewer may change only its own."""
    may_plan = role_in(user, shop.pk) >= Role.PLANNER
    return [
        {"alternative": each, "name": each.name, "may_change": may_plan or each.added_by == user}
        for each in _open(shop)
    ]


def for_page(run: Run, user: Any) -> list[dict[str, Any]]:
    """The figures are given where they are of that run's problem, so that its chart can show them."""
    found = []
    for entry in entries(run.shop, user):
        each = entry.pop("alternative")
        figures = each.plan.all_figures if each.plan.run.frozen_id == run.frozen_id else None
        found.append({**entry, "id": each.pk, "plan": each.plan_id, "figures": figures})
    return found


class _Change(forms.Form):
    action = forms.ChoiceField(choices=[(n, n) for n in ("add", "rename", "remove", "empty")])
    plan = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    entry = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    run = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    name = forms.CharField(max_length=40, required=False)


@require_POST
def change(request: HttpRequest, shop_id: int) -> HttpResponse:
    """A run's page names its `run`, and gets the new list."""
    shop, form, fault = get_shop(request.user, shop_id), _Change(request.POST), ""
    try:
        if not form.is_valid():
            raise InputError(
                " ".join(str(text) for texts in form.errors.values() for text in texts)
            )
        with transaction.atomic():
            storage.lock(shop)
            _apply(shop, request.user, form.cleaned_data)
    except InputError as error:
        fault = str(error)
    if run := shop.runs.filter(pk=form.cleaned_data.get("run") or 0).first():
        return JsonResponse({"entries": for_page(run, request.user), "fault": fault})
    if fault:
        messages.error(request, fault)
    return redirect("shortlist", shop.pk)


def _apply(shop: Shop, user: Any, data: dict[str, Any]) -> None:
    listed = entries(shop, user)
    own = {each["alternative"].pk: each["alternative"] for each in listed if each["may_change"]}
    if data["action"] == "add":
        _add(shop, user, data["plan"], data["name"])
    elif data["action"] == "empty":
        Alternative.objects.filter(pk__in=own).delete()
    elif (entry := own.get(data["entry"])) is None:
        raise InputError("That plan is no longer on the shortlist, or is not yours to change.")
    elif data["action"] == "remove":
        entry.delete()
    else:
        others = [each["name"] for each in listed if each["alternative"] != entry]
        entry.name = _fresh(data["name"] or entry.name, others)
        entry.save(update_fields=["name"])


def _add(shop: Shop, user: Any, plan_id: int | None, name: str) -> None:
    plans, listed = Plan.objects.filter(pk=plan_id or 0, run__shop=shop, run__trial=""), _open(shop)
    if not plans.update(kept=True):
        raise InputError("A better plan has replaced that one. Choose again.")
    plan = plans.get()
    if any(is_same(each.plan, plan) for each in listed):
        return
    if len(listed) >= MOST:
        raise InputError(f"The shortlist has {MOST} plans, which is the most. Take one off first.")
    name = _fresh(name or "Option", [each.name for each in listed])
    shop.alternatives.create(plan=plan, name=name, added_by=user)


def _fresh(name: str, taken: list[str]) -> str:
    names = (name if n == 1 else f"{name[:37]} {n}" for n in range(1, len(taken) + 2))
    return next(each for each in names if each not in taken)


def close(choice: Choice) -> None:
    """Gives a choice the plans that it was made among: the shortlist, or else its front's ends."""
    listed, sources = list(_open(choice.shop)), lineage(choice.plan)
    is_listed = any(is_same(each.plan, plan) for each in listed for plan in sources)
    problems = {plan.run.frozen_id for plan in sources}
    weighed = [each.pk for each in listed if is_listed or each.plan.run.frozen_id in problems]
    if Alternative.objects.filter(pk__in=weighed).update(choice=choice):
        return
    run = sources[-1].run
    front = run.within(PlanLimits(**choice.limits)) if len(run.objectives) > 1 else []
    ends = {
        min(front, key=lambda plan: [plan.figures[n] for n in (name, *run.objectives)]): name
        for name in (run.objectives if len(front) > 1 else ())
    }
    Plan.objects.filter(pk__in=[plan.pk for plan in ends]).update(kept=True)
    for plan, name in ends.items():
        choice.alternatives.create(shop=choice.shop, plan=plan, name=labels.END_NAMES[name])


def lineage(plan: Plan) -> list[Plan]:
    """The plan, and those that it was made from by hand since the last that was published."""
    found = [plan]
    while len(found) < _GENERATIONS and (run := found[-1].run).based_on:
        if not (run.trial or run.solver in UNSEARCHED) or run.based_on.choices.exists():
            break
        found.append(run.based_on)
    return found
