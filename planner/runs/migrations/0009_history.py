from typing import Any

from django.db import migrations


def forget_bounds(apps: Any, schema_editor: Any) -> None:
    """A point's third number was the bound, which the run has too. Its iterations are not known."""
    runs = apps.get_model("runs", "Run").objects
    for key in list(runs.values_list("pk", flat=True)):
        run = runs.filter(pk=key)
        points = run.values_list("convergence", flat=True).get()
        run.update(convergence=[[seconds, value, None] for seconds, value, _ in points])


class Migration(migrations.Migration):
    dependencies = [("runs", "0008_alternatives")]

    operations = [migrations.RunPython(forget_bounds, forget_bounds)]
