from typing import Any, Literal

from django.db import transaction
from ninja import Field, Path, Router, Schema
from ninja.pagination import paginate
from pydantic import BaseModel, ConfigDict

from planner.accounts.models import Role
from planner.api.common import Id, Pages, answers
from planner.api.shops import ShopSummary
from planner.plans import moves, publishing
from planner.plans.exports import plan_file
from planner.runs.access import get_plan, get_run
from planner.runs.models import Plan
from planner.shops import storage
from solvers.formats.result_json import operation_rows
from solvers.model.objectives import MOVES, OBJECTIVES

router = Router(tags=["plans"])


class PlanSummary(Schema):
    id: int
    run: int = Field(validation_alias="run_id")
    objectives: dict[str, int] = Field(
        description="All, whichever the run was for; after a replan, `moves` too."
    )

    @staticmethod
    def resolve_objectives(plan: Plan) -> dict[str, int]:
        return {name: plan.figures[name] for name in (*OBJECTIVES, MOVES) if name in plan.figures}


class PlacedOperation(Schema):
    job: str
    step: int
    machine: str
    start: int
    end: int
    resources: dict[str, str] = Field(
        {}, description="For each key of its `uses`, who is needed. It is left out if it has none."
    )
    run_start: int | None = Field(None, description="When it starts running, if it has setters.")
    setup_resources: dict[str, str] = Field({}, description="As `resources`, for its `setup_uses`.")


class PlanDetail(PlanSummary):
    operations: list[PlacedOperation]

    @staticmethod
    def resolve_operations(plan: Plan) -> list[dict[str, Any]]:
        return list(operation_rows(plan.run.problem, plan.unpack()))


class Instruction(Schema):
    machine: str
    job: str
    step: int
    kind: Literal["move", "new", "leaves"]
    text: str
    forced: bool = Field(
        description="The work has to wait for over a working day, and steps aside."
    )


class Note(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    note: str = Field("", max_length=500, pattern=r"^[^\x00]*$")
    reason: str = Field(
        "", max_length=500, pattern=r"^[^\x00]*$", description="For the decision sheet."
    )


@router.get("/runs/{int:run_id}/plans", response=answers({200: list[PlanSummary]}))
@paginate(Pages)
def list_plans(request: Any, run_id: Path[Id]) -> Any:
    """The best plan so far, or the front in the order of the run's objectives."""
    run = get_run(request.auth, run_id)
    plans = run.within(run.limits, or_nearest=False) if run.extends else run.front
    return sorted(plans, key=lambda plan: [plan.figures[name] for name in run.objectives])


@router.get("/plans/{int:plan_id}", response=answers({200: PlanDetail}), exclude_defaults=True)
def read_plan(request: Any, plan_id: Path[Id]) -> Any:
    return get_plan(request.auth, plan_id)


@router.get(
    "/plans/{int:plan_id}/export",
    response=answers({200: None}),
    openapi_extra={"responses": {200: {"description": "The file.", "content": {"*/*": {}}}}},
)
def export_plan(
    request: Any, plan_id: Path[Id], format: Literal["json", "csv", "xlsx"] = "json"
) -> Any:
    return plan_file(get_plan(request.auth, plan_id), format)


@router.get("/plans/{int:plan_id}/moves", response=answers({200: list[Instruction]}))
@paginate(Pages)
def list_moves(request: Any, plan_id: Path[Id]) -> Any:
    """What a plan of a replan changes on each machine."""
    machines = (moves.move_list(get_plan(request.auth, plan_id)) or {}).get("machines", {})
    return [{"machine": name, **entry} for name, entries in machines.items() for entry in entries]


class Published(ShopSummary):
    warnings: list[str] = Field(description="What the pages would have asked about first.")


@router.post("/plans/{int:plan_id}/make-current", response=answers({200: Published}))
@transaction.atomic
def make_current(request: Any, plan_id: Path[Id], body: Note = Note()) -> Any:
    plan = get_plan(request.auth, plan_id, Role.PLANNER)
    storage.lock(plan.run.shop)
    warnings = publishing.losses_of(plan)
    shop: Any = publishing.publish(plan, request.auth, body.note, body.reason).shop
    shop.warnings = warnings
    return shop
