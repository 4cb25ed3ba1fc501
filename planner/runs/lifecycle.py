"""A run's way from queued to ended. Each step is an update conditional on the state before it."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ObjectDoesNotExist
from django.db import connection, transaction
from django.db.models import F, Max
from django.db.models.functions import Now
from django.template.defaultfilters import pluralize

import solvers
from planner import database
from planner.runs import live, presence, scheduler, starting
from planner.runs.capacity import site_capacity
from planner.runs.extending import copy_front
from planner.runs.figures import plan_figures
from planner.runs.frozen import FrozenProblem
from planner.runs.models import ACTIVE, SILENCE, Plan, Run, State
from planner.runs.order import SHORT_SECONDS, Turn, Work
from planner.runs.packing import pack
from planner.runs.recorder import Recorder, patiently
from planner.runs.searching import INSTANT, solve_and_record
from planner.shops import storage
from planner.shops.models import Shop
from planner.tuning.models import Limits
from solvers import InputError, Problem, check
from solvers.model.objectives import choose_objectives
from solvers.relaxing.concessions import Concession
from solvers.scheduling.events import with_interruptions

logger = logging.getLogger(__name__)

_WORKER_LOST = "The worker that was solving it has stopped. The best plan so far is kept."


@dataclass(frozen=True)
class Request:
    """What to run. The solver is a real one, never `auto`, and all its parameters are given."""

    objectives: tuple[str, ...]
    solver: str
    parameters: dict[str, Any]
    time_limit: float
    backend: str = "threads"
    workers: int | None = None
    based_on: Plan | None = None
    seed: int = 0
    preset: str = ""
    floor_plan: Plan | None = None
    max_moves: int | None = None
    freeze_until: int | None = None
    few_moves: int = 0
    is_upset: bool = False
    settles: bool = False
    relaxes: bool = False
    let_go: list[dict[str, Any]] = field(default_factory=list)
    promised: dict[str, int] = field(default_factory=dict)
    repinned: list[list[Any]] = field(default_factory=list)
    then: tuple[str, ...] = ()
    at_most: dict[str, int] = field(default_factory=dict)
    on_time: dict[str, list[str]] = field(default_factory=dict)
    extends: bool = False
    stays_near: bool = False
    iteration_limit: int | None = None
    target: int | None = None


def _new_run(
    shop: Shop, problem: Problem, user: Any, request: Request, trial: str = "", **more: Any
) -> Run:
    storage.lock(row := Shop(pk=shop.pk))  # so that no two runs get one number
    sources = filter(None, (request.based_on, request.floor_plan))
    Plan.objects.filter(pk__in=[plan.pk for plan in sources]).update(kept=True)
    last = shop.runs.aggregate(last=Max("number", default=0))["last"]
    number = None if trial else max(last, row.last_pruned_run) + 1
    frozen = FrozenProblem.of(shop, with_interruptions(problem))
    return shop.runs.create(
        number=number, trial=trial, frozen=frozen, started_by=user, **vars(request), **more
    )


def start_run(
    shop: Shop, problem: Problem, user: Any, request: Request, limited: bool = True, trial: str = ""
) -> Run:
    if request.relaxes:
        problem, let_go = starting.without_the_impossible(problem)
        request = replace(request, let_go=request.let_go + starting.as_data(let_go))
    return queue_run(shop, problem, user, request, limited, trial)


@transaction.atomic
def queue_run(
    shop: Shop, problem: Problem, user: Any, request: Request, limited: bool = True, trial: str = ""
) -> Run:
    """`start_run` for a problem that has lost already what is proved to be in conflict."""
    run = _new_run(shop, problem, user, request, trial)  # first, to take locks in one order
    if limited:
        User.objects.select_for_update(no_key=connection.features.has_select_for_no_key_update).get(
            pk=user.pk
        )
        most = Limits.current().runs_at_once
        # Long runs and short ones count apart, so that the long ones never keep a planner from replanning.
        is_long, own = (
            run.time_limit > SHORT_SECONDS,
            Run.objects.filter(started_by=user, state__in=ACTIVE),
        )
        alike = (own.filter if is_long else own.exclude)(time_limit__gt=SHORT_SECONDS)
        if alike.count() > most:
            shops = sorted(set(alike.exclude(pk=run.pk).values_list("shop__name", flat=True)))
            raise InputError(
                f"You have {most} {'long ' * is_long}run{pluralize(most)} going, the most allowed, "
                f"in {', '.join(shops)}. Stop one, or wait."
            )
    if request.extends and request.based_on:
        copy_front(run, request.based_on.run)
    transaction.on_commit(lambda: scheduler.announce(run.backend))
    return run


@transaction.atomic
def record_plan(
    shop: Shop,
    problem: Problem,
    plan: solvers.Plan,
    user: Any,
    source: Plan,
    how: str,
    floor_plan: Plan | None = None,
    trial: str = "",
    let_go: tuple[Concession, ...] = (),
    repinned: Iterable[int] = (),
) -> Plan:
    """Store a plan that no run made, as a run of its own. With a `trial`, that is not listed.

    `repinned` are the operations whose pins have been set or removed by hand.
    """
    check(problem, plan)
    based_on = source if source.run.shop_id == shop.pk else None
    request = Request(
        objectives := tuple(source.run.goals or choose_objectives(problem, None)),
        how,
        {},
        source.run.time_limit,
        based_on=based_on,
        floor_plan=floor_plan,
        then=source.run.rank_after(objectives),
        relaxes=True,
        let_go=starting.as_data(let_go),
        repinned=[
            [problem.jobs[problem.arrays.job[step]].name, problem.arrays.step_number(step)]
            for step in repinned
        ],
    )
    run = _new_run(shop, problem, user, request, trial, state=State.DONE)
    return run.plans.create(
        figures=plan_figures(problem, plan, run.baseline()), schedule=pack(plan)
    )


def _request_of(run: Run) -> Request:
    return Request(**{each.name: getattr(run, each.name) for each in fields(Request)})


def retry(run: Run, user: Any) -> Run:
    """The same run again, from its best plan if it had one."""
    best = None if run.stays_near else run.front.first()
    request = replace(_request_of(run), based_on=best or run.based_on)
    return queue_run(run.shop, run.problem, user, request, limited=False, trial=run.trial)


def run_again(run: Run, user: Any) -> Run:
    """From the same start, with the same seed, on the orders as they were then."""
    Limits.current().check_seconds(run.time_limit)
    if run.backend not in site_capacity():
        raise InputError(f"No worker has the {run.backend} back end.")
    return queue_run(run.shop, run.problem, user, _request_of(run))


def waiting_runs() -> list[Work]:
    queued = Run.objects.filter(state=State.QUEUED).only(*Run.QUEUE_FIELDS)
    return [
        Work(
            f"Run #{run.pk}",
            run.priority,
            run.started_by_id,
            run.seconds_left,
            partial(execute, run.pk),
            run.backend,
            SHORT_SECONDS if run.seconds_left < run.time_limit else math.inf,
        )
        for run in queued.order_by("id")
    ]


def execute(run_id: int, turn: Turn | None = None) -> None:
    """Solve a queued run. A second worker finds it claimed, and does nothing."""
    if run := _claim(run_id):
        logger.info("Run %s began: %s on %s", run.pk, run.solver, run.backend)
        _search(run, turn or Turn())


def end_lost_runs() -> None:
    """Their best plans are kept. They are not run again, since what killed one worker may kill the next.

    A run whose worker is only frozen stays, unless someone has asked it to stop.
    """
    # Every heartbeat is by the database's clock, as those of the hosts may differ.
    silent = Run.objects.filter(state=State.RUNNING, heartbeat__lt=Now() - SILENCE)
    for run in silent.only("created_at", "stop_requested"):
        if not presence.may_be_held(run.pk):
            ending = {"state": State.INTERRUPTED, "error": _WORKER_LOST}
        elif run.stop_requested:
            ending = {"state": State.STOPPED, "stop_reason": "stopped"}
        else:
            continue
        if database.update_unlocked(silent.filter(pk=run.pk), revision=F("revision") + 1, **ending):
            logger.warning("Run %s lost its worker", run.pk)
            live.publish(run)


def stop_run(run: Run) -> None:
    active = Run.objects.filter(pk=run.pk, state__in=ACTIVE)
    active.update(stop_requested=True, revision=F("revision") + 1)
    # If no worker has begun, the best plan to be had is the instant one.
    if queued := _claim(run.pk, **INSTANT):
        _search(queued, Turn())
    else:
        live.publish(run)


def _claim(run_id: int, **changes: Any) -> Run | None:
    with database.brief_transaction():  # so that an outage cannot leave it claimed by nobody
        queued = Run.objects.filter(pk=run_id, state=State.QUEUED)
        claim = {"state": State.RUNNING, "heartbeat": Now(), "revision": F("revision") + 1}
        return Run.objects.get(pk=run_id) if queued.update(**claim, **changes) else None


def _search(run: Run, turn: Turn) -> None:
    with presence.holding(run.pk):
        try:
            recorder = patiently(lambda: Recorder(run, turn), turn)
        except ObjectDoesNotExist:
            return  # its shop has just been deleted
        solve_and_record(run, recorder)
