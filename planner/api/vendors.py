"""The work at a shop's vendors."""

from typing import Any

from ninja import Field, Path, Router, Schema
from ninja.pagination import paginate

from planner.accounts.access import get_shop
from planner.api.common import Id, Pages, answers
from planner.progress.vendors import vendors_of

router = Router(tags=["floor"])


class AtAVendor(Schema):
    vendor: str
    order: str
    step: str
    quantity: float
    is_out: bool
    sent: int | None = Field(description="Until it is out, as the current plan has it, or null.")
    due_back: int | None = Field(description="Its lead time after that.")
    overdue: int = Field(description="The ticks by which work that is out has missed that, or 0.")
    is_assumed: bool = Field(description="Whether nobody has reported when it went out.")
    is_ready: bool = Field(description="Whether all that it waits for is done.")


@router.get("/shops/{int:shop_id}/vendors", response=answers({200: list[AtAVendor]}))
@paginate(Pages)
def list_work_at_vendors(request: Any, shop_id: Path[Id]) -> Any:
    """By vendor: what is out, and then what goes out next."""
    vendors = vendors_of(get_shop(request.auth, shop_id))
    return [each for vendor in vendors for each in (*vendor.out, *vendor.coming)]
