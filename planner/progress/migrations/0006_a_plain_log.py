from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("progress", "0005_statuses_from_the_log")]

    operations = [
        migrations.RemoveField(model_name="report", name=name)
        for name in ("claim", "left", "overrules", "replaced")
    ]
