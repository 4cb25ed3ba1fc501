"""Moves "now" on, takes in a breakdown or a rush order, and solves again against the current plan."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from planner.progress import history, recording
from planner.progress.floor import ShopProgress
from planner.progress.forecast import lateness_by_order
from planner.runs import lifecycle, starting
from planner.runs.figures import plan_figures
from planner.runs.models import Plan as StoredPlan
from planner.runs.models import Run
from planner.runs.packing import pack
from planner.runs.requests import new_request, short_seconds, usual_seconds
from planner.shops import promised
from planner.shops.edits import downtime
from planner.shops.edits.orders import new_job
from planner.shops.just_in_time import timing_of
from planner.shops.loading import Loaded
from planner.shops.models import Shop
from planner.shops.present import frozen_until
from planner.shops.records import whole_job
from planner.shops.sources import index_of
from solvers import InputError, NoPlanError, Plan, Problem
from solvers.formats.problem_json import record_to_data
from solvers.model.baseline import Baseline
from solvers.model.objectives import MOVES
from solvers.scheduling import events
from solvers.scheduling.repair import repair, still_fits, translated, with_forced_moves


class Breakdown(NamedTuple):
    machine: str
    start: int
    end: int


class Rush(NamedTuple):
    name: str
    like: str
    due: int | None
    weight: int


@dataclass(frozen=True)
class Wish:
    """What is None follows from the shop."""

    now: int
    as_planned: bool | None = None  # whether steps with no report are taken to have gone to plan
    breakdown: Breakdown | None = None
    rush: Rush | None = None
    from_plan: StoredPlan | None = None
    objectives: tuple[str, ...] = ()
    max_moves: int | None = None
    freeze_until: int | None = None
    time_limit: float | None = None
    seed: int | None = None
    turns_back: bool = False  # whether `now` may be before the last report, which is then withdrawn
    is_awaited: bool = False  # by a planner, on a page


def replan(shop: Shop, user: Any, wish: Wish) -> Run | None:
    """All or nothing. There is no run if all orders are finished."""
    with recording.reporting(shop) as floor:
        if not wish.turns_back:  # someone may have reported while this waited for the lock
            wish = replace(wish, now=max(wish.now, shop.now))
        if wish.now < shop.now and shop.history.filter(end__gt=wish.now).exists():
            while entry := shop.history.filter(end__gt=wish.now).first():
                history.reopen(entry)
            floor = ShopProgress(shop)
        if wish.from_plan:
            floor.current = wish.from_plan
        if (current := floor.current) is None or current.run.problem.clock != shop.parsed_clock:
            raise InputError(
                "Replanning starts from a current plan that counts by the shop's clock. "
                "Solve the shop, and publish that plan."
            )
        changed = floor
        if wish.breakdown:
            downtime.close(sources := floor.loaded.sources.copy(), *wish.breakdown)
            changed = floor.with_sources(sources)
        update = changed.brought_to(wish.now, wish.as_planned)
        if wish.rush:
            update.after = _with_rush_order(update.after, wish.rush)
        recording.store(floor, update, user)
        left = history.retire(shop, update.problem)
        return _start(shop, update.after.holds.applied(left), user, current, wish) if left else None


def _with_rush_order(loaded: Loaded, rush: Rush) -> Loaded:
    as_ordered = replace(loaded.problem, jobs=tuple(loaded.as_ordered()))
    order = whole_job(record_to_data(events.with_rush_order(as_ordered, *rush).jobs[-1]))
    sources = loaded.sources.copy()
    if index_of(sources.jobs, name=rush.name) is not None:
        raise InputError(f"An order named {rush.name} was deleted here; see Overrides.")
    sources.jobs.append(new_job(order, loaded.derived.plant, is_local=True))
    return Loaded(sources, loaded)


def _start(shop: Shop, whole: Problem, user: Any, current: StoredPlan, wish: Wish) -> Run:
    """The run has its first plans at once, unless they would have to let go of more than is proved."""
    problem, let_go = starting.without_the_impossible(whole)
    until = frozen_until(shop, problem.now) if wish.freeze_until is None else wish.freeze_until
    objectives = wish.objectives or (current.run.main_goal, *[MOVES] * (wish.max_moves is None))
    request = new_request(
        problem,
        objectives=objectives,
        time_limit=wish.time_limit
        or (short_seconds if wish.is_awaited else usual_seconds)(current.run),
        seed=wish.seed,
        floor_plan=current,
        promised=promised.of_shop(shop),
        max_moves=wish.max_moves,
        freeze_until=until,
    )
    old = translated(current.run.problem, current.unpack(), problem)
    baseline, _ = with_forced_moves(problem, Baseline(old, wish.max_moves, until))
    kept = _first_plan(problem, baseline, steps_aside=False)
    eased = _first_plan(problem, baseline, steps_aside=True) if baseline.forced else None
    is_upset = (first := eased or kept) is None or _is_worse(problem, first, current)
    request = replace(
        request, few_moves=baseline.few(problem), is_upset=is_upset, let_go=starting.as_data(let_go)
    )
    run = lifecycle.queue_run(shop, problem, user, request)
    for plan in filter(None, (kept, eased)):
        timed = plan if plan is old else timing_of(shop).in_the_same_order(problem, plan, old)
        figures = plan_figures(problem, timed, baseline, request.promised)
        row = run.plans.create(figures=figures, schedule=pack(timed), kept=True)
        if plan is eased:
            run.first_plan = row
            run.save(update_fields=["first_plan"])
    return run


def _first_plan(problem: Problem, baseline: Baseline, steps_aside: bool) -> Plan | None:
    if still_fits(problem, baseline.plan):
        return baseline.plan
    with suppress(NoPlanError):
        plan = repair(problem, baseline.plan, baseline.freeze_until, steps_aside)
        return None if baseline.fault_in(problem, plan) else plan
    return None


def _is_worse(problem: Problem, kept: Plan, current: StoredPlan) -> bool:
    """Whether keeping the order does worse than the current plan said."""
    if current.run.main_goal == "makespan":
        return int(kept.end.max()) > current.figures["makespan"]
    before = lateness_by_order(current.run.problem, current.unpack())
    return any(
        late > before.get(name, 0) for name, late in lateness_by_order(problem, kept).items()
    )
