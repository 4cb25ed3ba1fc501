"""The limits that a run's page sets, and searching on within them."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from planner.accounts.models import Role
from planner.plans import compared
from planner.plans.comparison_files import front_file
from planner.runs import lifecycle
from planner.runs.access import get_plan, get_run
from planner.runs.limits import PlanLimits
from planner.runs.models import Run
from planner.runs.requests import rerun_request
from solvers import InputError
from solvers.model.objectives import meaningful_objectives, open_jobs

_NAMED = 3  # of the orders that a plan has late, though they are to stay on time


def limited_objectives(run: Run) -> list[str]:
    """Plans from an earlier release lack some figures."""
    stored = run.plans.values_list("figures", flat=True).first()
    others = (name for name in meaningful_objectives(run.problem) if not stored or name in stored)
    return list(dict.fromkeys((*run.objectives, *run.at_most, *others)))


def choices_on_time(run: Run) -> dict[str, list[str]]:
    """The orders and the customers that can be kept on time."""
    jobs = zip(run.problem.jobs, open_jobs(run.problem).tolist(), strict=True)
    dated = [job for job, is_open in jobs if is_open and job.due is not None]
    customers = sorted({job.customer for job in dated} - {""})
    return {"orders": [job.name for job in dated], "customers": customers}


def limits_in(query: QueryDict, run: Run) -> PlanLimits:
    """An address that says nothing of limits has the run's own. A bare `limits` stands for none."""
    names = [name for name in limited_objectives(run) if name in query]
    if not (names or {"limits", "order", "customer"} & query.keys()):
        return PlanLimits() if run.trial else run.limits
    texts = {name: str(query[name]) for name in names}
    for name, text in texts.items():
        if not (text.isascii() and text.isdigit() and len(text) < 19):
            raise BadRequest(f"The limit on {name} must be a whole number.")
    known = choices_on_time(run)
    orders, customers = (list(dict.fromkeys(query.getlist(key))) for key in ("order", "customer"))
    if unknown := {*orders} - {*known["orders"]} or {*customers} - {*known["customers"]}:
        raise BadRequest(f"This run has no open order with a due date for {min(unknown)}.")
    return PlanLimits({name: int(text) for name, text in texts.items()}, orders, customers)


def late_orders(request: HttpRequest, run_id: int) -> HttpResponse:
    """For each plan from the id `since` on, those that are to stay on time and are late."""
    run = get_run(request.user, run_id)
    limits, problem, since = limits_in(request.GET, run), run.problem, 0
    with suppress(ValueError):
        since = int(request.GET.get("since", "")[:18])
    found: dict[int, Any] = {}
    for row in run.plans.filter(pk__gte=since):
        late = limits.late(problem, row.unpack())
        worst = sorted(late.items(), key=lambda each: -each[1])[:_NAMED]
        found[row.pk] = {"count": len(late), "ticks": sum(late.values()), "worst": worst}
    return JsonResponse(found)


def published_figures(request: HttpRequest, run_id: int) -> HttpResponse:
    """It may have to be carried over, so the page does not wait for it."""
    run = get_run(request.user, run_id)
    found = compared.to_beat(run.shop.choices.first(), run)
    if found is None or {*run.objectives} - found.figures.keys():
        return HttpResponse(status=204)
    return JsonResponse({**found.figures, "remark": found.remark})


def export_front(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_run(request.user, run_id)
    published = compared.to_beat(run.shop.choices.first(), run)
    return front_file(run, limits_in(request.GET, run), published)


@require_POST
def improve(request: HttpRequest, plan_id: int) -> HttpResponse:
    """Searches on from a plan and its front, under the pins that it has."""
    plan = get_plan(request.user, plan_id, Role.PLANNER)
    query, is_near = QueryDict(request.POST.get("limits", "")), "near" in request.POST
    try:
        wanted = rerun_request(plan, limits_in(query, plan.run), is_near)
        run = lifecycle.queue_run(plan.run.shop, plan.run.problem, request.user, wanted)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("&".join(filter(None, (plan.get_absolute_url(), query.urlencode()))))
    return redirect(run)
