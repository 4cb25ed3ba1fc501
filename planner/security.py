"""Guards that apply to every page and every websocket."""

from collections.abc import Awaitable, Callable
from typing import Any
from urllib.parse import urlsplit

from channels.security.websocket import AllowedHostsOriginValidator, WebsocketDenier
from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]
Application = Callable[..., Awaitable[None]]

# Plotly writes its own stylesheet, and draws through a blob when it saves a picture.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: View) -> View:
    def add_header(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers["Content-Security-Policy"] = _POLICY
        return response

    return add_header


def same_origin_only(application: Application) -> Application:
    """Channels checks the origin's host; a page on another port of it must be refused too."""

    async def guard(scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = dict(scope["headers"])
        allowed = urlsplit(headers.get(b"origin", b"")).netloc == headers.get(b"host")
        await (application if allowed else WebsocketDenier())(scope, receive, send)

    return AllowedHostsOriginValidator(guard)
