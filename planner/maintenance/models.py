from django.db import models


class Backup(models.Model):
    """A try at a backup, so that the admin's page can tell of the last."""

    made_at = models.DateTimeField(auto_now_add=True)
    path = models.TextField()
    size = models.BigIntegerField(null=True, help_text="Bytes. Empty if it failed.")
    error = models.TextField(blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.path
