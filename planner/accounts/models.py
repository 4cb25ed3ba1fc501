from django.conf import settings
from django.db import models


class Role(models.IntegerChoices):
    """Each role may do all that the ones before it may."""

    VIEWER = 1, "Viewer"
    PLANNER = 2, "Planner"
    OWNER = 3, "Owner"


class Membership(models.Model):
    shop = models.ForeignKey("shops.Shop", models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.PositiveSmallIntegerField(choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["shop", "user"], name="one_role_a_shop")]

    def __str__(self) -> str:
        return f"{self.user} ({self.get_role_display()})"
