"""For load balancers and container health checks."""

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse

from planner import database
from planner.broker import broker_answers
from planner.runs.workers import live_workers


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    """Missing workers are told but are no failure: the pages work, and runs wait."""
    report: dict[str, bool | int] = {
        "database": database.answers(),
        "broker": broker_answers(),
        "workers": 0,
    }
    try:
        report["workers"] = live_workers().count() if report["database"] else 0
    except DatabaseError:
        report["database"] = False
    return JsonResponse(report, status=200 if report["database"] and report["broker"] else 503)
