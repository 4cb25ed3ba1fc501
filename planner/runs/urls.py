from django.urls import path

from planner.runs import views

urlpatterns = [
    path("runs/<int:run_id>/stop/", views.stop, name="stop-run"),
    path("runs/<int:run_id>/again/", views.again, name="run-again"),
    path("runs/<int:run_id>/problem.json", views.problem_file, name="run-problem"),
]
