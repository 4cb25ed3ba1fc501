"""A planner's overrides and holds, and the lists of what imports have changed."""

from datetime import datetime
from typing import Any, Literal

from ninja import Field, Path, Router, Schema
from ninja.pagination import paginate
from pydantic import BaseModel, ValidationError

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.api.common import STRICT, Id, Pages, Tick, answers
from planner.shops import overrides, storage
from planner.shops.deriving import STRUCTURE, Plant, is_removed, route_of
from planner.shops.edits import orders
from planner.shops.edits.fields import Author
from planner.shops.records import Record, job_data, whole_job
from planner.shops.sources import Sources, index_of
from solvers import InputError, Job
from solvers.formats.problem_json import record_from_data, record_to_data
from solvers.model.field_types import Name

router = Router(tags=["decisions"])

_OF_A_JOB = (*orders.JOB_FIELDS, "name", "hold", "promised")
_OF_A_STEP = (*orders.STEP_FIELDS, "hold")


class JobOrStep(BaseModel):
    model_config = STRICT

    job: str
    step: int | None = Field(
        None, ge=1, description="Its place in the job as `GET /shops/ID` has it."
    )
    number: str | None = Field(
        None, description="The ERP's number for the step, in place of `step`."
    )


class NewOverrides(JobOrStep):
    set: dict[str, Any] = Field(
        {},
        description="Keys of the problem file, `promised`, or `hold`: a reason, a `Hold` or null.",
    )
    reset: list[str] = Field([], description="The fields that are to be the ERP's again.")


class Hold(BaseModel):
    model_config = STRICT

    reason: Name
    until: Tick | None = None


class _Promised(BaseModel):
    model_config = STRICT

    promised: Tick | None


class Override(Schema):
    job: str | None
    machine: str | None = Field(description="Or the resource, if it is not about an order.")
    step: int | None
    number: str
    field: str
    value: Any
    erp: Any = Field(description="What the ERP says now.")
    contradicted: bool = Field(
        validation_alias="is_contradicted", description="It has changed that since."
    )
    by: str | None
    at: datetime | None

    @staticmethod
    def resolve_job(each: overrides.Override) -> str | None:
        return each.owner if each.kind == "jobs" else None

    @staticmethod
    def resolve_machine(each: overrides.Override) -> str | None:
        return None if each.kind == "jobs" else each.owner


class Overrides(Schema):
    items: list[Override]
    count: int


class Change(Schema):
    kind: Literal["contradicted", "ended", "agreed", "gone", "changed", "new", "finished", "plant"]
    name: str = Field(description="Of the order, the machine or the resource.")
    step: str
    field: str
    old: str
    new: str


class LateOrders(Schema):
    before: int = Field(description="On the board, before the import.")
    after: int = Field(description="With that plan carried over to the updated shop.")
    newly: list[str] = Field(description="The first of those that turn late.")


class Changes(Schema):
    counts: dict[str, int] = Field(description="By kind. A changed order counts once.")
    entries: list[Change] = Field(description="In a planner's words; up to 2,000 of a kind.")
    late: LateOrders | None = None


class LoggedImport(Schema):
    id: int
    source: str
    imported_by: str | None = Field(None, validation_alias="imported_by.username")
    imported_at: datetime
    changes: Changes


@router.get("/shops/{int:shop_id}/imports", response=answers({200: list[LoggedImport]}))
@paginate(Pages)
def list_imports(request: Any, shop_id: Path[Id]) -> Any:
    """The newest first, each with what it changed."""
    return get_shop(request.auth, shop_id).imports.select_related("imported_by")


@router.get("/shops/{int:shop_id}/overrides", response=answers({200: list[Override]}))
@paginate(Pages)
def list_overrides(request: Any, shop_id: Path[Id]) -> Any:
    return overrides.of_shop(get_shop(request.auth, shop_id))


@router.post("/shops/{int:shop_id}/overrides", response=answers({200: Overrides}))
def set_overrides(request: Any, shop_id: Path[Id], body: NewOverrides) -> Any:
    """Resets and then sets fields of an order, or of one of its steps. It gives that order's overrides."""
    shop = get_shop(request.auth, shop_id, Role.PLANNER)
    with storage.changing(shop) as change:
        sources = change.sources
        if (index := index_of(sources.jobs, name=body.job)) is None:
            raise InputError(f"The shop has no order named {body.job}.", "job")
        key = sources.jobs[index]["id"]
        operation = step_id(sources, sources.jobs[index], body.step, body.number)
        fields = _OF_A_STEP if operation else _OF_A_JOB
        for part, names, known in (
            ("set", body.set, fields),
            ("reset", body.reset, (*fields, *STRUCTURE)),
        ):
            if unknown := set(names) - set(known):
                raise InputError(f"{min(unknown)!r} is not one of {', '.join(known)}.", part)
        for field in body.reset:
            overrides.reset(sources, "jobs", key, operation, field)
        values = dict.fromkeys({"promised"} & set(body.reset)) | body.set
        if values:
            _set(sources, sources.jobs[index], operation, values, Author.of(request.auth))
    own = [each for each in overrides.of_shop(shop) if (each.kind, each.key) == ("jobs", key)]
    return {"items": own, "count": len(own)}


def step_id(sources: Sources, job: Record, step: int | None, number: str | None) -> int | None:
    """A deleted step has no place, but can be named by its number. A lot stands for its step."""
    plant = Plant(sources)
    steps = [
        s | {"id": s["lot"].step} if "lot" in s else s for s in plant.planned(job)["operations"]
    ]
    if step and number is not None:
        raise InputError("Give a step or its number, not both.", "step")
    if step and step > len(steps):
        raise InputError(f"{job['name']} has {len(steps)} steps.", "step")
    if number is None:
        return steps[step - 1]["id"] if step else None
    whole = enumerate(plant.job(job)["operations"], 1)
    deleted = [(n, each) for n, each in enumerate(job["operations"], 1) if is_removed(each)]
    for place, each in (*enumerate(steps, 1), *whole, *deleted):
        if (each["number"] or str(place)).lstrip("0") == number.lstrip("0"):
            return each["id"]
    raise InputError(f"{job['name']} has no step {number}.", "number")


def _set(
    sources: Sources, job: Record, operation: int | None, values: Record, author: Author
) -> None:
    if is_removed(job) or operation not in (None, *(step["id"] for step in route_of(job))):
        raise InputError("That was deleted here. Reset `removed` first.", "job")
    try:
        hold = (
            {"reason": values["hold"]}
            if isinstance(values.get("hold"), str)
            else values.get("hold")
        )
        values = values | ({} if hold is None else {"hold": Hold.model_validate(hold).model_dump()})
        _Promised.model_validate({"promised": values.get("promised")})
    except ValidationError:
        raise InputError(
            "A hold is a reason, or has `reason` and `until`. A date is a tick.", "set"
        ) from None
    shown = Plant(sources).job(job)
    steps = [step | values if step["id"] == operation else step for step in shown["operations"]]
    wanted = shown | ({} if operation else values) | {"operations": steps}
    checked = whole_job(record_to_data(record_from_data(Job, job_data(wanted))))
    pairs = zip(steps, checked["operations"], strict=True)
    orders.save(
        sources, job["id"], wanted | checked | {"operations": [s | c for s, c in pairs]}, author
    )
