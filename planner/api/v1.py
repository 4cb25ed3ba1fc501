"""Puts the API together: who is calling, and how failures are told."""

import json
from typing import Any

import pydantic
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ObjectDoesNotExist, PermissionDenied, RequestDataTooBig
from django.http import Http404, HttpRequest, HttpResponse
from django.views.defaults import page_not_found
from ninja import NinjaAPI
from ninja.errors import HttpError, ValidationError
from ninja.openapi.docs import Swagger
from ninja.parser import Parser
from ninja.security import HttpBearer

from planner.accounts.models import Token
from planner.api import decisions, floor, lots, plans, questions, runs, shops, solvers, vendors
from planner.api.common import UnreadFilesError
from solvers import InputError


class PersonalToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> Any:
        return Token.owner_of(token)


class SchemaParser(Parser):
    """To JSON Schema 10.0 is an integer."""

    def parse_body(self, request: HttpRequest) -> Any:
        return json.loads(request.body, parse_float=_number)


def _number(text: str) -> float:
    return int(value) if (value := float(text)).is_integer() and abs(value) < 2**53 else value


api = NinjaAPI(
    title="Shopwright",
    version="1",
    description="Send `Authorization: Bearer TOKEN`. Tokens are made on the account page.",
    urls_namespace="api",
    auth=PersonalToken(),
    parser=SchemaParser(),
    docs=Swagger({"validatorUrl": None}),
)
for module in (shops, decisions, lots, runs, plans, floor, vendors, questions, solvers):
    api.add_router("", module.router)


def _errors(
    request: HttpRequest, status: int, faults: list[tuple[str | None, str]], **more: Any
) -> HttpResponse:
    errors = [{"field": field, "message": message} for field, message in faults]
    return api.create_response(request, {"errors": errors, **more}, status=status)


@api.exception_handler(InputError)
def _bad_input(request: HttpRequest, error: InputError) -> HttpResponse:
    return _errors(request, 422, error.faults)


@api.exception_handler(UnreadFilesError)
def _unread_files(request: HttpRequest, error: UnreadFilesError) -> HttpResponse:
    return _errors(request, 422, error.faults, questions=error.questions)


@api.exception_handler(ValidationError)
def _bad_field(request: HttpRequest, error: ValidationError) -> HttpResponse:
    def field(place: Any) -> str:
        return ".".join(map(str, place[2:] if place[0] == "body" else place[1:])) or "body"

    return _errors(request, 422, [(field(fault["loc"]), fault["msg"]) for fault in error.errors])


@api.exception_handler(HttpError)
def _refused(request: HttpRequest, error: HttpError) -> HttpResponse:
    return _errors(request, error.status_code, [(None, str(error))])


@api.exception_handler(Http404)
@api.exception_handler(ObjectDoesNotExist)  # it was deleted meanwhile
def _missing(request: HttpRequest, error: Exception) -> HttpResponse:
    return _errors(request, 404, [(None, "There is no such thing, or it is not shared with you.")])


@api.exception_handler(pydantic.ValidationError)
def _missing_in_the_answer(request: HttpRequest, error: pydantic.ValidationError) -> HttpResponse:
    """Pydantic keeps only the text of what is raised while an answer is put together."""
    if any("DoesNotExist" in str(fault.get("ctx")) for fault in error.errors()):
        return _missing(request, error)
    raise error


@api.exception_handler(PermissionDenied)
def _forbidden(request: HttpRequest, error: PermissionDenied) -> HttpResponse:
    return _errors(request, 403, [(None, str(error))])


@api.exception_handler(RequestDataTooBig)
def _too_large(request: HttpRequest, error: RequestDataTooBig) -> HttpResponse:
    return _errors(request, 413, [(None, "The request is larger than the limit.")])


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """A program that gets a route wrong is told in JSON, not with a page."""
    if request.path.startswith("/api/"):
        return _errors(request, 404, [(None, "There is no such route.")])
    return page_not_found(request, exception)


urls = api.urls
for pattern in urls[0]:
    login_not_required(pattern.callback)  # type: ignore[type-var]  # tokens take the place of sessions
