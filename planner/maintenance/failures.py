"""Answers a request that has failed. What will pass by itself is a 503, which says to try again."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults
from redis import RedisError

from planner import database, disk
from planner.shops.locking import ShopBusyError

_RETRY_SECONDS = 5


def _passing_cause(error: BaseException | None) -> str | None:
    if isinstance(error, ShopBusyError):
        return str(error)
    if error and disk.is_cause_of(error):
        return f"{disk.FULL} Then try again."
    if isinstance(error, (*database.OUTAGE, RedisError)):
        return "The site is busy, or a part of it is restarting. Try again in a moment."
    return None


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls it for errors in middleware too. It must not use the database."""
    if (cause := _passing_cause(sys.exception())) is None:
        return defaults.server_error(request)
    options = {"status": 503, "headers": {"Retry-After": str(_RETRY_SECONDS)}}
    if request.path.startswith("/api/") or not request.accepts("text/html"):
        return JsonResponse({"errors": [{"field": None, "message": cause}]}, **options)  # type: ignore[arg-type]
    page = render_to_string("503.html", {"cause": cause, "has_form": request.method == "POST"})
    return HttpResponse(page, **options)
