"""The page with a shop's latest advice."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.questions import advising, situation
from planner.questions.access import get_question
from planner.questions.models import Advice
from planner.shops.heading import heading
from solvers import InputError, NoPlanError


def latest(request: HttpRequest, shop_id: int) -> HttpResponse:
    """A post asks anew."""
    if request.method == "POST":
        try:
            advising.ask(get_shop(request.user, shop_id, Role.PLANNER), request.user)
        except InputError as error:
            messages.error(request, str(error))
        return redirect("advice", shop_id)
    shop = get_shop(request.user, shop_id)
    context = heading(request.user, shop, "advice") | {"has_plan": shop.choices.exists()}
    if advice := Advice.objects.filter(shop=shop).order_by("id").last():
        context |= {
            "advice": advice,
            "report": advising.report(advice),
            "is_fresh": situation.is_fresh(advice, shop, advice.asked_by or request.user),
            "may_apply": context["may_plan"]
            and situation.has_same_basis(advice, shop, request.user),
        }
    return render(
        request,
        "questions/remedies.html" if "part" in request.GET else "questions/advice.html",
        context,
    )


@require_POST
def stop(request: HttpRequest, advice_id: int) -> HttpResponse:
    advising.stop(advice := get_question(Advice, request.user, advice_id, Role.PLANNER))
    return redirect(advice)


@require_POST
def apply(request: HttpRequest, advice_id: int, trial_id: int) -> HttpResponse:
    advice = get_question(Advice, request.user, advice_id, Role.PLANNER)
    trial = get_object_or_404(advice.trials.exclude(helped=None), pk=trial_id)
    was_fresh = situation.is_fresh(advice, advice.shop, request.user)
    try:
        accepted = advising.apply(trial, request.user)
    except (InputError, NoPlanError) as error:
        messages.error(request, str(error))
        return redirect(advice)
    done = "The shop has the remedy now. " if trial.remedy else ""
    doubt = "" if was_fresh else " The shop had changed since the trial, so look at the figures."
    messages.success(request, done + accepted.notice() + doubt)
    return redirect(advice.shop)
