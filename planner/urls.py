from django.contrib import admin
from django.urls import include, path

from planner.api import v1
from planner.maintenance.failures import server_error
from planner.maintenance.health import health

handler404 = v1.not_found
handler500 = server_error
urlpatterns = [
    path("", include("planner.shops.urls")),
    path("", include("planner.uploads.urls")),
    path("", include("planner.runs.urls")),
    path("", include("planner.progress.urls")),
    path("", include("planner.plans.urls")),
    path("", include("planner.board.urls")),
    path("", include("planner.questions.urls")),
    path("accounts/", include("planner.accounts.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", v1.urls),
    path("health/", health, name="health"),
]
