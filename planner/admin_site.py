"""Django's admin, with some pages of our own."""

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
        from planner.lab.race import race
        from planner.lab.solver_pages import solver_list, solver_page
        from planner.maintenance.admin_queue import operations

        return [
            path("operations/", self._page(operations), name="operations"),
            path("race/", self._page(race), name="race"),
            path("solvers/", self._page(solver_list), name="solvers"),
            path("solvers/<slug:name>/", self._page(solver_page), name="solver"),
            *super().get_urls(),
        ]

    def _page(self, view: Callable[..., HttpResponse]) -> Any:
        def page(request: HttpRequest, **parts: str) -> HttpResponse:
            if not request.user.has_perm("runs.change_run"):
                raise PermissionDenied
            return view(request, self.each_context(request), **parts)

        return self.admin_view(page)


class Config(AdminConfig):
    default_site = "planner.admin_site.Site"
