from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from planner.accounts.models import Role
from planner.runs import lifecycle
from planner.runs.access import get_run


@require_POST
def stop(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_run(request.user, run_id, Role.PLANNER)
    lifecycle.stop_run(run)
    return redirect(run) if request.accepts("text/html") else JsonResponse({})
