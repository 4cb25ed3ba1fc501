"""The Runs tab: the Solve form, the runs so far, and the plans that were published."""

from dataclasses import replace
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.plans.choices import current_plan
from planner.runs import lifecycle
from planner.runs.forms import SolveForm
from planner.runs.models import Run
from planner.runs.waiting import wait_of
from planner.shops import promised, storage
from planner.shops.capacity import with_work
from planner.shops.heading import heading
from planner.shops.models import Shop
from planner.shops.present import grace, present
from solvers import InputError, Problem


def runs_tab(request: HttpRequest, shop_id: int, tab: str = "runs", **more: Any) -> HttpResponse:
    """It stands in for the Plan tab while there is no plan to show."""
    solving = request.method == "POST"
    shop = get_shop(request.user, shop_id, Role.PLANNER if solving else Role.VIEWER)
    problem, form, fault = None, None, ""
    try:
        problem = storage.shared(shop).to_plan
        form = SolveForm(problem, request.POST if solving else None, _later_start(shop, problem))
    except InputError as error:
        fault = str(error)
    if problem and form and form.is_valid():
        try:
            return redirect(_start(shop, problem, request.user, form))
        except InputError as error:
            [(field, message), *_] = error.faults
            form.add_error(field if field in form.fields else None, message)
    choices = shop.choices.select_related("plan__run", "chosen_by").defer("plan__schedule")
    listed = Paginator(shop.runs.filter(trial="").order_by("-id"), 12)
    runs = listed.get_page(request.GET.get("runs"))
    context = {
        "rows": [(run, wait_of(run)) for run in runs],
        **heading(request.user, shop, tab),
        "problem": problem,
        "fault": fault,
        "has_orders": shop.jobs.exists(),
        "form": form,
        "choices": choices[:10],
        "shortlisted": shop.alternatives.filter(choice=None).count(),
        "machines": with_work(shop, problem)[0],
        "runs": runs,
    }
    return render(request, "board/runs.html", context | more)


def _later_start(shop: Shop, problem: Problem) -> int | None:
    """The present, if a first plan would begin in the past. Once there is one, Replan moves time on."""
    is_at_work = shop.choices.exists() or problem.arrays.pins or problem.arrays.progress
    is_behind = (now := present(shop)) - problem.now > grace(problem.clock)
    return now if is_behind and not is_at_work else None


def _start(shop: Shop, problem: Problem, user: Any, form: SolveForm) -> Run:
    from_now = form.cleaned_data.get("from_now")
    now = present(shop) if from_now else problem.now
    wanted, current = form.request(promised.of_shop(shop)), current_plan(shop)
    is_front = (
        len(wanted.objectives) > 1 and not wanted.iteration_limit
    )  # which is to be repeatable
    if is_front and current and current.run.problem.clock == problem.clock:
        wanted = replace(
            wanted, based_on=current
        )  # so that the plan to beat is never beyond the front
    run = lifecycle.start_run(
        shop, replace(problem, now=now) if from_now else problem, user, wanted
    )
    if from_now:
        with storage.changing(shop):
            Shop.objects.filter(pk=shop.pk, now__lt=now).update(now=now)
    return run
