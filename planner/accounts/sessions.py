"""A session that is in use never runs out, and one that has run out is deleted."""

from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.contrib.sessions.models import Session
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from planner import database

View = Callable[[HttpRequest], HttpResponse]

_RENEWED = "shopwright_renewed"  # a cookie that lasts until the next renewal is due
_RENEWAL_SECONDS = 86400


def renewing(get_response: View) -> View:
    """Middleware. It writes once a day, where Django's own setting would write for every request."""

    def renew(request: HttpRequest) -> HttpResponse:
        response, key = get_response(request), request.session.session_key
        is_due = key and request.session.accessed and _RENEWED not in request.COOKIES
        if is_due and request.user.is_authenticated:
            now, age = timezone.now(), settings.SESSION_COOKIE_AGE
            with database.unless_busy():
                Session.objects.filter(pk=key).update(expire_date=now + timedelta(seconds=age))
                for name, value, seconds in (
                    (settings.SESSION_COOKIE_NAME, str(key), age),
                    (_RENEWED, "1", _RENEWAL_SECONDS),
                ):
                    secure = settings.SESSION_COOKIE_SECURE
                    response.set_cookie(
                        name, value, seconds, secure=secure, httponly=True, samesite="Lax"
                    )
                Session.objects.filter(expire_date__lt=now).delete()
        return response

    return renew
