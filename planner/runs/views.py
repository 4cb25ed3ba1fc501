from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from planner.accounts.models import Role
from planner.downloads import download
from planner.runs import lifecycle
from planner.runs.access import get_run
from planner.runs.repeating import repetition
from solvers import InputError


@require_POST
def stop(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_run(request.user, run_id, Role.PLANNER)
    lifecycle.stop_run(run)
    return redirect(run) if request.accepts("text/html") else JsonResponse({})


@require_POST
def again(request: HttpRequest, run_id: int) -> HttpResponse:
    if not repetition(run := get_run(request.user, run_id, Role.PLANNER)):
        raise Http404
    try:
        return redirect(lifecycle.run_again(run, request.user))
    except InputError as error:
        messages.error(request, str(error))
        return redirect(run)


def problem_file(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_run(request.user, run_id)
    return download(run.frozen.text.encode(), f"run-{run.number or run.pk}", "json")
