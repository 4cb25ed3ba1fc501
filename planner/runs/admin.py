from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from planner.runs import lifecycle
from planner.runs.models import Run


@admin.register(Run)
class RunAdmin(admin.ModelAdmin):
    """A run is a record of what happened, so it can be read, stopped and deleted, but not changed."""

    list_display = [
        "id",
        "shop",
        "number",
        "method",
        "outcome",
        "state",
        "seconds",
        "started_by",
        "created_at",
    ]
    list_filter = ["state", "solver", "backend"]
    list_select_related = ["shop", "started_by"]
    search_fields = ["shop__name", "started_by__username"]
    exclude = ["frozen", "convergence", "revision"]
    actions = ["stop"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return obj is None and super().has_change_permission(request)

    @admin.action(description="Stop the selected runs", permissions=["change"])
    def stop(self, request: HttpRequest, queryset: Any) -> None:
        for run in queryset:
            lifecycle.stop_run(run)
