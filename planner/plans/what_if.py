"""A shop's copy, to try things on."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from planner.accounts.access import get_shop, shops_of
from planner.accounts.models import Role
from planner.plans import choices
from planner.runs import lifecycle
from planner.runs.models import Run
from planner.shops import storage
from solvers.model.limits import MAX_NAME_LENGTH


def against_original(request: HttpRequest, shop_id: int) -> HttpResponse:
    """Compares the original's plan with the copy's latest."""
    shop = get_shop(request.user, shop_id)
    original = shops_of(request.user).filter(pk=shop.copied_from_id or 0).first()
    theirs = original and (choices.current_plan(original) or choices.latest_plan(original))
    if not (theirs and (own := choices.latest_plan(shop))):
        messages.error(request, "Both the copy and the original need a plan. Solve them first.")
        return redirect(shop)
    return redirect(reverse("compare", query={"plan": [theirs.pk, own.pk], "against": "A"}))


@require_POST
def copy_shop(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    with transaction.atomic():
        original, name = storage.read(shop), f"What if: {shop.name}"[:MAX_NAME_LENGTH]
        copy = storage.create_empty_shop(request.user, name=name, copied_from=shop)
        with storage.changing(copy) as change:
            original.settings["name"] = name
            change.sources, change.is_checked = original, True
        if plan := choices.current_plan(shop):
            own = lifecycle.record_plan(
                copy, plan.run.problem, plan.unpack(), request.user, plan, "copied"
            )
            Run.objects.filter(pk=own.run_id).update(let_go=plan.run.let_go)
            copy.choices.create(
                plan=own, note=f"The current plan of {shop.name}.", chosen_by_id=request.user.pk
            )
    messages.success(
        request, "This is a copy. Change it and solve it; the original is not touched."
    )
    return redirect(copy)
