from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("shops", "0011_sources_apart")]

    operations = [migrations.RemoveField(model_name="resource", name="runs")]
