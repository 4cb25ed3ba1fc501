from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from planner.accounts.access import require_role
from planner.accounts.models import Role
from planner.runs import lifecycle, live
from planner.runs.access import get_plan, get_run
from planner.runs.chart_data import plan_columns, problem_columns
from planner.words import OBJECTIVE_LABELS


def run_page(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_run(request.user, run_id)
    page = {
        "id": run.pk,
        "objectives": run.objectives,
        "labels": OBJECTIVE_LABELS,
        "time_limit": run.time_limit,
        "problem": problem_columns(run.problem),
        "snapshot": live.snapshot(run),
    }
    may_plan = require_role(request.user, run.shop_id) >= Role.PLANNER
    context = {"run": run, "shop": run.shop, "page": page, "may_plan": may_plan}
    return render(request, "runs/run.html", context)


@require_POST
def stop(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_run(request.user, run_id, Role.PLANNER)
    lifecycle.stop_run(run)
    return redirect(run) if request.accepts("text/html") else JsonResponse({})


def plan_data(request: HttpRequest, plan_id: int) -> HttpResponse:
    columns = plan_columns(get_plan(request.user, plan_id))
    return JsonResponse(columns, json_dumps_params={"separators": (",", ":")})
