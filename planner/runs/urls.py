from django.urls import path

from planner.runs import comparison, views

urlpatterns = [
    path("runs/<int:run_id>/", views.run_page, name="run"),
    path("runs/<int:run_id>/stop/", views.stop, name="stop-run"),
    path("plans/<int:plan_id>/chart/", views.plan_data, name="plan-data"),
    path("plans/choose/", views.choose_plan, name="choose-plan"),
    path("compare/", comparison.compare, name="compare"),
]
