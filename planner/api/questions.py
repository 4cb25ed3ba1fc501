"""When a new order can be ready, and what would help the late ones."""

from typing import Annotated, Any, Literal

from django.shortcuts import get_object_or_404
from ninja import Field, Path, Router, Schema, Status
from pydantic import BaseModel

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.api.common import STRICT, Errors, Id, Tick, answers
from planner.api.runs import LetGo
from planner.questions import advising, promising
from planner.questions.access import get_question
from planner.questions.models import Advice, Promise
from solvers.model.field_types import Amount, Label, Name
from solvers.what_if.remedies import Remedy

router = Router(tags=["questions"])

Kind = Literal["unmoved", "harmless", "rush"]


class NewPromise(BaseModel):
    model_config = STRICT

    like: Name = Field(description="An order to copy, with its parts, or a product.")
    quantity: Amount | None = Field(None, description="By default as in that order.")
    material: Tick | None = Field(None, description="When its material comes.")
    wished: Tick | None = None
    customer: Label = ""


class Payer(Schema):
    order: str
    later: int = Field(description="The lateness that it gains.")
    was_late: bool


class PromisedDate(Schema):
    kind: Kind
    finish: int
    promised: int = Field(
        description="The end of the day to promise, with shipping and margin, or the wished date."
    )
    due: int = Field(
        description="What accepting sets: the promised date, less the days of shipping."
    )
    limit: str
    moves: int = Field(description="That its plan makes in the current one.")
    delayed: int = Field(description="How many orders finish later, with or without harm.")
    payers: list[Payer]
    plan: int


class PromisedDates(Schema):
    id: int
    shop: int = Field(validation_alias="shop_id")
    now: int
    order: str = Field(description="The name under which it was accepted, if it was.")
    answers: list[PromisedDate]
    let_go: list[LetGo] = Field(description="What the answers' plans do not keep, and why.")

    @staticmethod
    def resolve_answers(promise: Promise) -> list[dict[str, Any]]:
        return [
            {"kind": kind, "plan": getattr(promise, f"{kind}_id"), **promise.answer(kind)}
            for kind in promising.KINDS
        ]


class Acceptance(BaseModel):
    model_config = STRICT

    kind: Kind
    name: Name = Field(description="Of the new order.")


class Outdated(Errors):
    promise: int = Field(description="The id of the answers that hold now.")


class Drafted(Schema):
    plan: int = Field(description="It is in the caller's draft, and can also be chosen by this id.")


class NewAdvice(BaseModel):
    model_config = STRICT

    time_limit: Annotated[float, Field(ge=0.1, le=advising.MOST_SECONDS)] | None = Field(
        None, description="Seconds for each search; by default they follow the shop's size."
    )


class Gains(Schema):
    late_jobs: int
    total_tardiness: int
    weighted_tardiness: int
    moves: int = Field(description="That its plan makes in the current one.")


class Drawbacks(Schema):
    orders: list[Payer] = Field(description="Those that turn late or are later, the worst first.")
    setups: int
    changeover_time: int
    loads: int


class ProvenRemedy(Schema):
    id: int
    change: Remedy | None
    title: str
    detail: str
    gains: Gains = Field(description="The values of `plan_without`, less those of `plan`.")
    worsens: Drawbacks | None = Field(
        description="What `plan` has more of. It is null for an advice of an earlier release."
    )
    cost: int = Field(description="The working time that it adds.")
    plan: int
    plan_without: int


class AdviceState(Schema):
    id: int
    shop: int
    state: Literal["waiting", "running", "done", "stopped"]
    active: bool = Field(description="Poll until this is false.")
    late_orders: int
    tried: int
    trials: int
    errors: list[str]
    let_go: list[LetGo] = Field(description="What its plans do not keep, and why.")
    reordering: ProvenRemedy | None = Field(description="What searching alone gains.")
    remedies: list[ProvenRemedy] = Field(description="The most gain for the cost first.")


@router.post("/shops/{int:shop_id}/promise", response=answers({201: PromisedDates}))
def ask_for_dates(request: Any, shop_id: Path[Id], body: NewPromise) -> Any:
    """Gives three dates at once, and changes nothing in the shop."""
    inquiry = promising.Inquiry(**body.model_dump())
    return Status(201, promising.ask(get_shop(request.auth, shop_id), request.auth, inquiry))


@router.get("/promises/{int:promise_id}", response=answers({200: PromisedDates}))
def read_dates(request: Any, promise_id: Path[Id]) -> Any:
    return get_question(Promise, request.auth, promise_id)


@router.post("/promises/{int:promise_id}/accept", response=answers({201: Drafted, 409: Outdated}))
def accept_date(request: Any, promise_id: Path[Id], body: Acceptance) -> Any:
    """Adds the order. If the shop has changed and the answer no longer holds, nothing is added."""
    promise = get_question(Promise, request.auth, promise_id, Role.PLANNER)
    try:
        return Status(
            201, {"plan": promising.accept(promise, body.kind, body.name, request.auth).plan.pk}
        )
    except promising.OutdatedError as error:
        return Status(
            409, {"errors": [{"field": None, "message": str(error)}], "promise": error.fresh.pk}
        )


@router.post("/shops/{int:shop_id}/advice", response=answers({201: AdviceState}))
def ask_for_advice(request: Any, shop_id: Path[Id], body: NewAdvice = NewAdvice()) -> Any:
    """Starts the trials, and stops those of the shop's earlier advice."""
    shop = get_shop(request.auth, shop_id, Role.PLANNER)
    return Status(201, advising.report(advising.ask(shop, request.auth, body.time_limit)))


@router.get("/advice/{int:advice_id}", response=answers({200: AdviceState}))
def read_advice(request: Any, advice_id: Path[Id]) -> Any:
    return advising.report(get_question(Advice, request.auth, advice_id))


@router.post("/advice/{int:advice_id}/stop", response=answers({200: AdviceState}))
def stop_advice(request: Any, advice_id: Path[Id]) -> Any:
    advising.stop(advice := get_question(Advice, request.auth, advice_id, Role.PLANNER))
    return advising.report(advice)


@router.post(
    "/advice/{int:advice_id}/remedies/{int:trial_id}/apply", response=answers({201: Drafted})
)
def apply_remedy(request: Any, advice_id: Path[Id], trial_id: Path[Id]) -> Any:
    """Changes the shop as the remedy says."""
    advice = get_question(Advice, request.auth, advice_id, Role.PLANNER)
    trial = get_object_or_404(advice.trials.exclude(helped=None), pk=trial_id)
    return Status(201, {"plan": advising.apply(trial, request.auth).plan.pk})
