from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("questions", "0002_decisions")]

    operations = [
        migrations.RenameField("trial", "claims", "crashes"),
        migrations.AlterField(
            "trial",
            "crashes",
            models.PositiveSmallIntegerField(
                default=0, editable=False, help_text="Claims in a row that were not given back."
            ),
        ),
        migrations.AlterField("trial", "heartbeat", models.DateTimeField(editable=False, null=True)),
        migrations.AddField("trial", "holder", models.UUIDField(editable=False, null=True)),
    ]
