"""Splitting an order or a step into lots, and joining them."""

from typing import Any

from ninja import Field, Path, Router, Schema

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.api.common import Id, answers
from planner.api.decisions import JobOrStep, Override, step_id
from planner.questions import splitting
from planner.runs.models import Plan as StoredPlan
from planner.shops import overrides, sources
from planner.shops.lots import SPLIT
from planner.shops.models import Shop
from solvers import InputError
from solvers.model.field_types import Amount, Name
from solvers.model.lots import MAX_LOTS

router = Router(tags=["decisions"])


class Work(JobOrStep):
    """One step, or else the whole order."""

    job: Name


class NewSplit(Work):
    lots: int | None = Field(None, ge=2, le=MAX_LOTS, description="That many of even size.")
    quantities: list[Amount] | None = Field(
        None, description="In place of `lots`. They add up to the order's quantity."
    )


class Splits(Schema):
    plan: int | None = Field(description="In the caller's draft, if the shop has a current plan.")
    splits: list[Override] = Field(
        description="The order's. Each `value` has the lots' quantities."
    )


def _ids(shop: Shop, body: Work) -> tuple[int, int | None]:
    if not (found := sources.read(shop, name=body.job)).jobs:
        raise InputError(f"The shop has no order named {body.job}.", "job")
    return found.jobs[0]["id"], step_id(found, found.jobs[0], body.step, body.number)


def _answer(shop: Shop, key: int, row: StoredPlan | None) -> dict[str, Any]:
    listed = overrides.listed(sources.read(shop, pk=key))
    return {"plan": row and row.pk, "splits": [each for each in listed if each.field == SPLIT]}


@router.post("/shops/{int:shop_id}/split", response=answers({200: Splits}))
def split(request: Any, shop_id: Path[Id], body: NewSplit) -> Any:
    """Changes the shop at once. It replaces an earlier split of the same work."""
    shop = get_shop(request.auth, shop_id, Role.PLANNER)
    if (body.lots is None) == (body.quantities is None):
        raise InputError("Give either the number of lots or their quantities.", "lots")
    key, step = _ids(shop, body)
    wanted = body.lots or body.quantities or []
    return _answer(shop, key, splitting.split(shop, request.auth, key, step, wanted))


@router.post("/shops/{int:shop_id}/join", response=answers({200: Splits}))
def join(request: Any, shop_id: Path[Id], body: Work) -> Any:
    """For a whole order, it joins all steps whose lots have not begun."""
    shop = get_shop(request.auth, shop_id, Role.PLANNER)
    key, step = _ids(shop, body)
    return _answer(shop, key, splitting.join(shop, request.auth, key, step))
