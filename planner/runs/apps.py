from importlib import import_module

from django.apps import AppConfig


class RunsConfig(AppConfig):
    name = "planner.runs"

    def ready(self) -> None:
        for name in ("live", "relabelling"):  # for their signal receivers
            import_module(f"planner.runs.{name}")
