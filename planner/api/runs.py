from datetime import datetime
from typing import Annotated, Any, Literal

from ninja import Field, Path, Query, Router, Schema, Status
from ninja.pagination import paginate
from pydantic import BaseModel

from planner.accounts.access import get_shop, shops_of
from planner.accounts.models import Role
from planner.api.common import STRICT, Id, Pages, Tick, answers
from planner.runs import lifecycle
from planner.runs.access import get_plan, get_run
from planner.runs.models import Plan, Run, State
from planner.runs.offers import offers
from planner.runs.requests import new_request
from planner.runs.waiting import wait_of
from planner.shops import promised, storage
from planner.shops.models import Shop
from planner.tuning.models import Preset
from solvers import InputError
from solvers.model.limits import MAX_OPERATIONS
from solvers.relaxing.concessions import Kind
from solvers.search.backends import gpu

router = Router(tags=["runs"])


class Calmness(BaseModel):
    """What a run and a replan have in common."""

    model_config = STRICT

    objectives: list[str] = Field([], description="One for a plan; two or three for a front.")
    time_limit: float | None = Field(None, ge=0.1, description="Seconds; 10 if left out.")
    seed: int | None = Field(None, ge=0, le=2**53)
    from_plan: Id | None = Field(None, description="The plan that the floor works to.")
    max_moves: int | None = Field(None, ge=0, le=MAX_OPERATIONS, description="Against that plan.")
    freeze_until: Tick | None = Field(
        None, description="What it starts before then keeps its place."
    )

    def floor_plan(self, user: Any, shop: Shop) -> Plan | None:
        plan = get_plan(user, self.from_plan, Role.PLANNER) if self.from_plan else None
        if plan and plan.run.shop_id != shop.pk:
            raise InputError("That plan is of another shop.", "from_plan")
        return plan


class NewRun(Calmness):
    shop: Id
    then: list[str] = Field(
        [], description="After one objective, the goals that decide in turn between plans that tie."
    )
    at_most: dict[str, Annotated[int, Field(ge=0, le=2**62)]] = Field(
        {}, description="Limits on any objectives. The run fails if it finds no plan within them."
    )
    iterations: int | None = Field(
        None,
        ge=1,
        le=2**53,
        description="For all workers together. The site's limit on time still holds.",
    )
    target: int | None = Field(
        None, ge=0, le=2**53, description="It ends when the first objective reaches this."
    )
    preset: Id | None = None
    solver: str = "auto"
    parameters: dict[str, bool | int | float | str] = {}
    backend: Literal["threads", "mpi", "gpu"] = Field("threads", description=gpu.WEAKER)
    workers: int | None = Field(None, ge=1)
    relax: bool = Field(
        False, description="Let go of what is in conflict, so that there is a plan."
    )


class LetGo(Schema):
    kind: Kind
    job: str | None
    step: int | None
    text: str


class RunState(Schema):
    id: int
    shop: int = Field(validation_alias="shop_id")
    state: State
    active: bool = Field(description="Poll until this is false.")
    paused: bool = Field(
        validation_alias="is_paused", description="It is running, and makes way for other work."
    )
    waits_for: str = Field(description="Why it is queued or paused, and for about how long.")
    created_at: datetime
    objectives: list[str]
    then: list[str]
    at_most: dict[str, int]
    solver: str
    parameters: dict[str, Any]
    time_limit: float
    iteration_limit: int | None
    target: int | None
    backend: str
    workers: int | None = Field(description="Null is all that its worker has.")
    seed: int
    seconds: float
    iterations: int
    lower_bound: int | None
    stop_reason: str
    error: str
    let_go: list[LetGo] = Field(description="What its plans do not keep, and why.")
    offers: dict[str, int] | None = Field(
        description="Of a replan: the ids of the plans `keep`, `few` and `best`, and of the `default`. "
        "Where long waits force moves, `forced` has only those."
    )

    @staticmethod
    def resolve_waits_for(run: Run) -> str:
        return str(wait_of(run) or "")

    @staticmethod
    def resolve_offers(run: Run) -> dict[str, int] | None:
        return offers(run, run.front_figures()) if run.few_moves else None


@router.get("/runs", response=answers({200: list[RunState]}))
@paginate(Pages)
def list_runs(request: Any, shop: Query[int] = 0) -> Any:
    """The newest first, of one `shop` if that is given."""
    runs = (
        get_shop(request.auth, shop).runs.all()
        if shop
        else Run.objects.filter(shop__in=shops_of(request.auth))
    )
    return runs.filter(trial="").order_by("-id")


@router.post("/runs", response=answers({201: RunState}))
def start_run(request: Any, body: NewRun) -> Any:
    shop = get_shop(request.auth, body.shop, Role.PLANNER)
    preset = Preset.objects.filter(pk=body.preset or 0).first()
    if body.preset and not preset:
        raise InputError("There is no such preset.", "preset")
    problem = storage.load(shop).to_plan
    given = body.model_dump(exclude={"shop", "preset", "from_plan"})
    wanted = new_request(
        problem,
        promised=promised.of_shop(shop),
        preset=preset,
        floor_plan=body.floor_plan(request.auth, shop),
        **given,
    )
    return Status(201, lifecycle.start_run(shop, problem, request.auth, wanted))


@router.get("/runs/{int:run_id}", response=answers({200: RunState}))
def read_run(request: Any, run_id: Path[Id]) -> Any:
    return get_run(request.auth, run_id)


@router.post("/runs/{int:run_id}/stop", response=answers({200: RunState}))
def stop_run(request: Any, run_id: Path[Id]) -> Any:
    """The run keeps its best plan. It may stay active for a moment."""
    lifecycle.stop_run(get_run(request.auth, run_id, Role.PLANNER))
    return get_run(request.auth, run_id)
