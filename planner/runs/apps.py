from importlib import import_module

from django.apps import AppConfig


class RunsConfig(AppConfig):
    name = "planner.runs"

    def ready(self) -> None:
        import_module("planner.runs.live")  # for its signal receiver
