from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate

from solvers.registry import SOLVERS


def ship_presets(apps: Any = None, **_: Any) -> None:
    """Add the solvers' own presets, each once only, so that one which an admin deleted stays away."""
    from django.apps import apps as installed

    try:
        presets, limits = (
            (apps or installed).get_model("tuning", name).objects for name in ("Preset", "Limits")
        )
    except LookupError:
        return  # the app's tables are not there yet
    site = limits.first() or limits.create()
    for solver in SOLVERS.values():
        for title, values in solver.presets.items():
            if (name := f"{solver.name}: {title}") not in site.shipped_presets:
                parameters = solver.read_parameters(values).model_dump()
                presets.get_or_create(
                    name=name, defaults={"solver": solver.name, "parameters": parameters}
                )
                site.shipped_presets.append(name)
    site.save()


class TuningConfig(AppConfig):
    name = "planner.tuning"

    def ready(self) -> None:
        post_migrate.connect(ship_presets, sender=self)
