"""The admin's view of the workers and the queue."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from planner.runs import lifecycle
from planner.runs.models import Run, State
from planner.runs.workers import live_workers

_MAX_SHOWN = 50


def operations(request: HttpRequest, context: dict[str, Any]) -> HttpResponse:
    if key := request.POST.get("stop") or request.POST.get("retry"):
        run = get_object_or_404(Run, pk=key if key.isdecimal() else 0)
        if "stop" in request.POST:
            lifecycle.stop_run(run)
        else:
            messages.success(
                request, f"{run.shop}: {lifecycle.retry(run, request.user)} repeats it."
            )
        return redirect(request.path)
    runs = Run.objects.select_related("shop", "started_by").defer("convergence")
    sections = [
        ("Solving", "stop", runs.filter(state=State.RUNNING).order_by("id")),
        ("Waiting", "stop", runs.filter(state=State.QUEUED).order_by("id")[:_MAX_SHOWN]),
        (
            "Failed or interrupted",
            "retry",
            runs.filter(state__in=[State.FAILED, State.INTERRUPTED]).order_by("-id")[:_MAX_SHOWN],
        ),
    ]
    return render(
        request,
        "admin/operations.html",
        {**context, "title": "Operations", "workers": live_workers(), "sections": sections},
    )
