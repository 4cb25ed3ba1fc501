from django.urls import path

from planner.runs import views

urlpatterns = [path("runs/<int:run_id>/stop/", views.stop, name="stop-run")]
