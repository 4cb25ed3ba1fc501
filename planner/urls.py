from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("planner.shops.urls")),
    path("", include("planner.runs.urls")),
    path("accounts/", include("planner.accounts.urls")),
    path("admin/", admin.site.urls),
]
