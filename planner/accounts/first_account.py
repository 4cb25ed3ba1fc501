"""The one-time link that creates the first account, so that there is no default password."""

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.crypto import salted_hmac


def setup_token() -> str | None:
    """None once any account exists."""
    if User.objects.exists():
        return None
    return salted_hmac("first-account", "setup", algorithm="sha256").hexdigest()[:40]


def setup_path() -> str | None:
    token = setup_token()
    return token and reverse("setup", args=[token])
