from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('shops', '0017_working_days_of_vendors'),
    ]

    operations = [
        migrations.AddField(
            model_name='operation',
            name='lot_of',
            field=models.PositiveIntegerField(editable=False, help_text='Makes it a further lot of that `step`, with only its pin, progress and status.', null=True),
        ),
    ]
