from typing import Any

from django.db import migrations, models


def copy_dates(apps: Any, schema_editor: Any) -> None:
    apps.get_model("progress", "FinishedOrder").objects.update(requested=models.F("promised"))


class Migration(migrations.Migration):
    dependencies = [("progress", "0002_decisions")]

    operations = [migrations.RunPython(copy_dates, migrations.RunPython.noop)]
