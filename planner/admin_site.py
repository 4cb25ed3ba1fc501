"""Django's admin, with two pages of our own."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.contrib.admin.apps import AdminConfig
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import path


class Site(admin.AdminSite):
    site_header = site_title = "Shopwright admin"
    index_title = "Admin"

    def get_urls(self) -> Any:
        from planner.maintenance.admin_queue import operations
        from planner.tuning.race import race

        return [
            path("operations/", self._page(operations), name="operations"),
            path("race/", self._page(race), name="race"),
            *super().get_urls(),
        ]

    def _page(self, view: Callable[[HttpRequest, dict[str, Any]], HttpResponse]) -> Any:
        def page(request: HttpRequest) -> HttpResponse:
            if not request.user.has_perm("runs.change_run"):
                raise PermissionDenied
            return view(request, self.each_context(request))

        return self.admin_view(page)


class Config(AdminConfig):
    default_site = "planner.admin_site.Site"
