import hashlib
import secrets
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.utils import timezone

from planner import database


class Role(models.IntegerChoices):
    """Each role may do all that the ones before it may, but that a viewer may not report."""

    OPERATOR = 0, "Operator"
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


class Preference(models.Model):
    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    language = models.CharField(max_length=20, help_text="Empty leaves it to the browser.")

    def __str__(self) -> str:
        return self.language


class Token(models.Model):
    """Only its hash is stored. The secret is long and random, so a fast hash is enough."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    used_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, user: Any, name: str) -> str:
        secret = f"sw_{secrets.token_urlsafe(32)}"
        cls.objects.create(user=user, name=name, digest=_digest(secret))
        return secret

    @classmethod
    def owner_of(cls, secret: str) -> Any:
        token = (
            cls.objects.filter(digest=_digest(secret), user__is_active=True)
            .select_related("user")
            .first()
        )
        now = timezone.now()
        if token and (token.used_at is None or now - token.used_at > timedelta(minutes=1)):
            with database.unless_busy():
                cls.objects.filter(pk=token.pk).update(used_at=now)
        return token and token.user


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
