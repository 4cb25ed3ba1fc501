from django.db import models


class Claimed(models.Model):
    """A row whose work a worker claims, by `planner.runs.claims`."""

    holder = models.UUIDField(null=True, editable=False)
    heartbeat = models.DateTimeField(null=True, editable=False)
    crashes = models.PositiveSmallIntegerField(
        default=0, editable=False, help_text="Claims in a row that were not given back."
    )

    class Meta:
        abstract = True
