"""Reports from the floor, replanning, and the history of finished orders."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal

from ninja import Field, Path, Router, Schema, Status
from ninja.pagination import paginate
from pydantic import BaseModel

from planner.accounts.access import get_shop, require_reporter, role_in
from planner.accounts.models import Role
from planner.api.common import STRICT, Id, Pages, Tick, answers
from planner.api.runs import Calmness, RunState
from planner.plans import replanning
from planner.progress import of_lots, recording
from planner.shops.loading import Loaded
from planner.shops.models import Shop
from planner.shops.present import present
from planner.shops.status import Source
from planner.statements import Statement
from solvers import InputError, NoPlanError, Problem
from solvers.model.field_types import Label
from solvers.model.formatting import moment

router = Router(tags=["floor"])


class NewReport(BaseModel):
    model_config = STRICT

    job: str
    step: int | None = Field(None, ge=1, description="Its place in the job, from 1.")
    number: str | None = Field(
        None, description="The ERP's number for the step, in place of `step`."
    )
    state: Literal["not_started", "started", "finished"] | None = Field(
        None, description="By default finished if there is an `end`, and else started."
    )
    machine: str | None = Field(None, description="By default the planned one.")
    start: Tick | None = None
    end: Tick | None = None
    left: Annotated[Tick, Field(ge=0)] | None = Field(
        None, description="Working time, after `now`."
    )
    done: float | None = Field(None, ge=0, le=10**12, description="Good pieces so far.")
    scrap: float | None = Field(None, ge=0, le=10**12, description="Scrapped pieces so far.")
    pause: Label | None = Field(None, description="Why it rests. An empty text ends the pause.")
    is_set_up: bool | None = Field(
        None, description="Whether its setters have finished, or are at it."
    )


class NewReports(BaseModel):
    model_config = STRICT

    reports: list[NewReport] = []
    now: Annotated[Tick, Field(ge=0)] | None = Field(
        None, description="By default the latest time in the reports, or else the present."
    )
    rest_as_planned: bool = Field(False, description="All other steps went as planned until `now`.")


class LoggedReport(Schema):
    order: str
    step: str
    progress: dict[str, Any] | None = Field(
        description="As in the problem file; null is not started."
    )
    pieces: float | None
    scrap: float | None
    pause: str
    source: Source
    reported_by: str | None = Field(None, validation_alias="reported_by.username")
    reported_at: datetime


class Recorded(Schema):
    now: int
    reports: list[LoggedReport] = Field(
        description="Those that were sent, and what follows from them."
    )


class Downtime(BaseModel):
    model_config = STRICT

    machine: str
    start: Tick | None = Field(None, description="By default `now`.")
    end: Tick


class NewReplan(Calmness):
    now: Annotated[Tick, Field(ge=0)] | None = Field(
        None, description="By default the shop's `now`."
    )
    unreported: Literal["not_started", "as_planned"] | None = Field(
        None, description="By default as planned only in a shop that has never had a report."
    )
    breakdown: Downtime | None = None


class Finished(Schema):
    name: str
    promised: int | None
    planned: int | None
    start: int
    end: int
    assumed: list[Literal["start", "end"]] = Field(description="The times that nobody reported.")
    record: dict[str, Any] = Field(description="The job with its progress, as in the problem file.")


def _step_of(problem: Problem, jobs: dict[str, int], report: NewReport, field: str) -> int:
    if report.job not in jobs:
        raise InputError(f"The shop has no open order named {report.job!r}.", f"{field}.job")
    route = problem.jobs[jobs[report.job]].operations
    places = [
        place
        for place, step in enumerate(route, 1)
        if report.step in (None, place)
        and (
            report.number is None
            or (step.number or str(place)).lstrip("0") == report.number.lstrip("0")
        )
    ]
    if len(places) != 1:
        raise InputError(
            f"That does not name one of the {len(route)} steps of {report.job!r}.", f"{field}.step"
        )
    return int(problem.arrays.first[jobs[report.job]]) + places[0] - 1


def _split_step(loaded: Loaded, report: NewReport) -> int | None:
    """The id of the step, if the report has the number of one that is split."""
    for key, (first, *_) in loaded.lots.items() if report.number and not report.step else ():
        job = loaded.problem.jobs[loaded.problem.arrays.job[first]]
        numbers = {
            each.lstrip("0") for each in (loaded.steps[first]["lot"].number, report.number or "")
        }
        if job.name == report.job and len(numbers) == 1:
            return key
    return None


def _statement(report: NewReport, earlier: Statement | None, at: int | None) -> Statement:
    """Two reports of one step add up, in whichever order they come."""
    state = report.state or ("started" if report.end is None else "finished")
    given = report.model_dump(exclude={"job", "step", "number", "state"}, exclude_none=True)
    given = {"pieces" if key == "done" else key: value for key, value in given.items()}
    if earlier is None or "not_started" in (state, earlier.state):
        return Statement(state, at=at, **given)
    return replace(earlier, state="finished" if earlier.state == "finished" else state, **given)


def _refuse_leap(user: Any, shop: Shop, now: int) -> None:
    """The shop's time follows the reports, and only a planner can turn it back."""
    clock = shop.parsed_clock
    if clock and role_in(user, shop.pk) < Role.PLANNER:
        tomorrow = clock.tick_at(datetime.now(UTC) + timedelta(days=1))
        if now > max(tomorrow, shop.now):
            raise InputError(f"{moment(now, clock)} is in the future.", "now")


@router.post("/shops/{int:shop_id}/progress", response=answers({200: Recorded}))
def report_progress(request: Any, shop_id: Path[Id], body: NewReports) -> Any:
    """All reports are stored, or none. A later report of a step corrects an earlier one."""
    shop = get_shop(request.auth, shop_id, Role.OPERATOR)
    require_reporter(request.auth, shop_id)
    if body.rest_as_planned:
        get_shop(request.auth, shop_id, Role.PLANNER)
    with recording.reporting(shop) as floor:
        jobs = {job.name: n for n, job in enumerate(floor.problem.jobs)}
        said, of_whole = dict[int, Statement](), dict[int, Statement]()
        for index, report in enumerate(body.reports):
            if key := _split_step(floor.loaded, report):
                of_whole[key] = _statement(report, of_whole.get(key), body.now)
                continue
            step = _step_of(floor.problem, jobs, report, f"reports.{index}")
            said[step] = _statement(report, said.get(step), body.now)
        said = of_lots.statements(floor, of_whole) | said
        times = [
            tick for each in body.reports for tick in (each.start, each.end) if tick is not None
        ]
        now = max(times, default=present(shop)) if body.now is None else body.now
        _refuse_leap(request.auth, shop, now)
        until = (max(now, shop.now) if body.now is None else now) if body.rest_as_planned else None
        update = floor.updated(max(now, shop.now), said, Source.API, until)
        recording.store(floor, update, request.auth)
    return {"now": shop.now, "reports": update.reports}


@router.get("/shops/{int:shop_id}/progress", response=answers({200: list[LoggedReport]}))
@paginate(Pages)
def list_reports(request: Any, shop_id: Path[Id]) -> Any:
    """The log, the newest first."""
    return get_shop(request.auth, shop_id).reports.select_related("reported_by").order_by("-id")


@router.post("/shops/{int:shop_id}/replan", response=answers({201: RunState, 204: None}))
def replan(request: Any, shop_id: Path[Id], body: NewReplan = NewReplan()) -> Any:
    """Starts a run against the current plan. There is none, and no content, if all orders are finished."""
    shop = get_shop(request.auth, shop_id, Role.PLANNER)
    now, down = shop.now if body.now is None else body.now, body.breakdown
    if now < shop.now:
        raise InputError(f"That is before the last replan or report, at {shop.now}.", "now")
    wish = replanning.Wish(
        now,
        body.unreported and body.unreported == "as_planned",
        replanning.Breakdown(down.machine, now if down.start is None else down.start, down.end)
        if down
        else None,
        from_plan=body.floor_plan(request.auth, shop),
        objectives=tuple(body.objectives),
        **body.model_dump(include={"max_moves", "freeze_until", "time_limit", "seed"}),
    )
    try:
        run = replanning.replan(shop, request.auth, wish)
    except NoPlanError as error:
        raise InputError(str(error)) from None
    return Status(201, run) if run else Status(204, None)


@router.get("/shops/{int:shop_id}/history", response=answers({200: list[Finished]}))
@paginate(Pages)
def list_finished(request: Any, shop_id: Path[Id]) -> Any:
    """The orders that have left the problem, the latest first."""
    return get_shop(request.auth, shop_id).history.all()
