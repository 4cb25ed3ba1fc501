from typing import Any

from django.db import transaction
from django.http import HttpResponse
from ninja import Field, File, Form, Path, Router, Schema, Status
from ninja.files import UploadedFile
from ninja.pagination import paginate
from pydantic import TypeAdapter, ValidationError

from planner.accounts.access import get_shop, shops_of
from planner.accounts.models import Role
from planner.api.common import Id, Pages, Question, Tick, UnreadFilesError, answers
from planner.api.decisions import Changes
from planner.shops import storage
from planner.shops.models import SavedMapping, Shop
from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.sheets import are_spreadsheets
from planner.uploads import importing, updating
from planner.uploads.upload import files_of, shop_name
from solvers import InputError, Problem
from solvers.formats import pick_instance, read_problems
from solvers.formats.problem_json import VERSION, problem_from_json

router = Router(tags=["shops"])


class ShopSummary(Schema):
    id: int
    name: str
    current_plan: int | None

    @staticmethod
    def resolve_current_plan(shop: Shop) -> int | None:
        return shop.choices.values_list("plan_id", flat=True).first()


class ShopDetail(ShopSummary):
    problem: dict[str, Any] = Field(description="The problem file.")

    @staticmethod
    def resolve_problem(shop: Shop) -> dict[str, Any]:
        return {"version": VERSION, **storage.shop_data(shop)}


class Imported(ShopSummary):
    assumptions: list[str] = []
    questions: list[Question] = Field([], description="Those for which an answer was assumed.")
    left_out: list[str] = Field([], description="The orders that were left out for their faults.")
    changes: Changes | None = Field(None, description="What spreadsheets have changed.")


def _problem_body() -> dict[str, Any]:
    """The body is read by the same code as a file, so its schema is given here by hand."""
    schema = TypeAdapter(Problem).json_schema()
    definitions = schema.pop("$defs")
    schema["properties"]["version"] = {"const": VERSION}

    def inlined(node: Any) -> Any:
        if isinstance(node, dict) and "$ref" in node:
            return inlined(definitions[node["$ref"].rpartition("/")[2]])
        if isinstance(node, dict):
            return {key: inlined(value) for key, value in node.items()}
        return list(map(inlined, node)) if isinstance(node, list) else node

    return {
        "requestBody": {
            "required": True,
            "content": {"application/json": {"schema": inlined(schema)}},
        }
    }


def _posted_problem(request: Any) -> Problem:
    try:
        return problem_from_json(request.body.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("The body is not UTF-8.") from None


@router.get("/shops", response=answers({200: list[ShopSummary]}))
@paginate(Pages)
def list_shops(request: Any) -> Any:
    return shops_of(request.auth).order_by("id")


@router.post("/shops", response=answers({201: ShopSummary}), openapi_extra=_problem_body())
def create_shop(request: Any) -> Any:
    """The body is a problem file."""
    problem = _posted_problem(request)
    return Status(201, storage.create_shop(problem, shop_name(problem, "Shop"), request.auth))


@router.post("/shops/import", response=answers({200: Imported, 201: Imported}))
def import_files(
    request: Any,
    file: File[list[UploadedFile]],
    instance: Form[int] = 0,
    mapping: Form[str] = "",
    into: Form[int] = 0,
    answers: Form[str] = "",
    now: Form[Tick | None] = None,
) -> Any:
    """Any files that the pages take.

    Spreadsheets may bring a `mapping`, and `answers` as a JSON object, and update the shop `into`.
    What they show of its progress holds at `now`: by default their latest actual time, or the present.
    """
    files, user = files_of(request), request.auth
    shop: Any = get_shop(user, into, Role.PLANNER) if into else None
    if not are_spreadsheets(files):
        if shop:
            raise InputError("Only spreadsheets are merged into a shop; PUT replaces one.", "into")
        problem = pick_instance(read_problems(files[0][1]), instance or None)
        return Status(201, storage.create_shop(problem, shop_name(problem, files[0][0]), user))
    saved = SavedMapping.latest_for(into)
    chosen = (
        Mapping.from_json(mapping.encode())
        if mapping
        else Mapping.model_validate(saved.mapping if saved else {})
    )
    reading, update = updating.read(files, chosen, _answers(answers), shop, user, now)
    if update is None:
        raise UnreadFilesError(reading)
    with transaction.atomic():
        shop = shop or storage.create_empty_shop(user, name=shop_name(update.problem, files[0][0]))
        shop.changes = importing.store(
            update, shop, ", ".join(name for name, _ in files), user
        ).changes
        if answers or (
            reading.mapping.answers and not (saved or mapping)
        ):  # or the files gave some
            importing.remember(user, shop, reading)
    shop.assumptions, shop.questions = reading.explanation(), reading.unanswered
    shop.left_out = reading.orders_left_out
    return Status(200 if into else 201, shop)


def _answers(text: str) -> dict[str, str]:
    try:
        return TypeAdapter(dict[str, str]).validate_json(text or "{}")
    except ValidationError:
        raise InputError(
            'Give a JSON object of texts, such as {"unit": "hour"}.', "answers"
        ) from None


@router.get("/shops/{int:shop_id}", response=answers({200: ShopDetail}))
def read_shop(request: Any, shop_id: Path[Id]) -> Any:
    return get_shop(request.auth, shop_id)


@router.put(
    "/shops/{int:shop_id}", response=answers({200: ShopSummary}), openapi_extra=_problem_body()
)
def replace_shop(request: Any, shop_id: Path[Id]) -> Any:
    """Only differences are written. Overrides and reports stay, unless the clock differs."""
    shop, problem = get_shop(request.auth, shop_id, Role.PLANNER), _posted_problem(request)
    importing.put(shop, problem, request.auth)
    return shop


@router.delete("/shops/{int:shop_id}", response=answers({204: None}))
def delete_shop(request: Any, shop_id: Path[Id]) -> Any:
    storage.delete_shop(get_shop(request.auth, shop_id, Role.OWNER))
    return HttpResponse(status=204)
