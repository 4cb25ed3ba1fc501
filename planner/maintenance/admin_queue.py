"""The admin's view of the queue, the workers, the disk and the last backup."""

import shutil
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from planner import disk
from planner.maintenance.models import Backup
from planner.runs import lifecycle, scheduler
from planner.runs.capacity import live_workers
from planner.runs.models import Run, State
from planner.runs.waiting import wait_of
from planner.tuning.models import Limits

_MAX_SHOWN = 50
_STALE = timedelta(days=2)  # of a backup
_LOW_SHARE, _LOW_BYTES = 0.05, 2 * 2**30  # a disk with less than both is nearly full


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
    going, waiting = list(runs.filter(state=State.RUNNING).order_by("id")), scheduler.waiting()
    queued = sorted(runs.filter(state=State.QUEUED), key=lambda run: (run.priority, run.pk))
    broken = runs.filter(state__in=[State.FAILED, State.INTERRUPTED]).order_by("-id")
    backup = Backup.objects.exclude(size=None).order_by("id").last()
    return render(
        request,
        "admin/operations.html",
        {
            **context,
            "title": "Operations",
            "workers": live_workers().order_by("name"),
            "queue": [(run, wait_of(run)) for run in going + queued[:_MAX_SHOWN]],
            "more_queued": len(queued[_MAX_SHOWN:]),
            "other_work": {
                work.name: work for work in waiting if not work.name.startswith("Run ")
            }.values(),
            "broken": broken[:_MAX_SHOWN],
            "disk": _disk(),
            "backup": backup,
            "backup_is_stale": not backup or timezone.now() - backup.made_at > _STALE,
            "failed_backup": Backup.objects.filter(size=None).order_by("id").last(),
            "limits": Limits.current(),
        },
    )


def _disk() -> dict[str, Any]:
    usage = shutil.disk_usage(settings.DATA_DIR)
    if connection.vendor == "sqlite":
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    else:
        query = "SELECT pg_database_size(current_database())"
    (cursor := connection.cursor()).execute(query)
    [size] = cursor.fetchone()
    is_low = usage.free < min(_LOW_SHARE * usage.total, _LOW_BYTES)
    return {
        "free": usage.free,
        "total": usage.total,
        "fault": disk.FULL if disk.is_full() else "The disk is nearly full." * is_low,
        "database": connection.display_name,
        "size": size,
    }
