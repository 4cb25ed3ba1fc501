"""A reader's language and locale: the user's own choice, or else the browser's.

Dates and numbers follow it on all pages. Words do on the pages that are marked as `translated`.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import translation
from django.utils.cache import patch_vary_headers
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation.trans_real import parse_accept_lang_header
from django.views.decorators.http import require_POST

from planner import locales
from planner.accounts.models import Preference

View = TypeVar("View")

CHOICES = {
    "en-gb": "English (UK)",
    "en-us": "English (US)",
    **{code: name for code, name in settings.LANGUAGES if code != "en"},
}


def translated(view: View) -> View:
    """Marks a view whose page is translated whole."""
    vars(view)["is_translated"] = True
    return view


def _chosen(request: HttpRequest) -> str:
    if not request.user.is_authenticated:
        return ""
    return (
        Preference.objects.filter(user=request.user).values_list("language", flat=True).first()
        or ""
    )


def _language_for(tags: list[str]) -> str:
    for tag in tags:
        with suppress(LookupError):
            return translation.get_supported_language_variant(tag)
    return settings.LANGUAGE_CODE


class ReadersLocale:
    """Middleware. The API and the health check have no reader."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        usual = locales.current.set(locales.USUAL)
        try:
            with translation.override(settings.LANGUAGE_CODE):
                response = self._get_response(request)
        finally:
            locales.current.reset(usual)
        patch_vary_headers(response, ["Accept-Language"])
        return response

    def process_view(self, request: Any, view: Any, *arguments: Any) -> None:
        if request.path.startswith(("/api/", "/health/")):
            return
        is_translated, request.language = getattr(view, "is_translated", False), _chosen(request)
        # A planner prints lists for others, in their language.
        asked = request.GET.get("language") if is_translated else None
        accepted = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
        tags = [each for each in (asked, request.language) if each in CHOICES]
        tags += [tag for tag, _ in accepted[:8]]
        locales.current.set(next(filter(None, map(locales.notation_of, tags)), locales.USUAL))
        if is_translated:
            translation.activate(_language_for(tags))


def for_templates(request: HttpRequest) -> dict[str, Any]:
    return {"notation": locales.current.get()._asdict(), "languages": CHOICES}


@require_POST
def choose(request: HttpRequest) -> HttpResponse:
    language, back = request.POST.get("language", ""), request.POST.get("next", "")
    Preference.objects.update_or_create(
        user_id=request.user.pk or 0, defaults={"language": language if language in CHOICES else ""}
    )
    is_ours = back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
    return redirect(back if is_ours else "account")
