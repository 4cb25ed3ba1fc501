"""The one door by which a plan becomes a shop's current one, and what is lost by passing it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
from django.db import transaction
from django.template.defaultfilters import pluralize
from django.utils import timezone
from django.utils.timesince import timesince

from planner.plans import shortlist
from planner.progress.floor import ShopProgress
from planner.runs import live
from planner.runs.limits import PlanLimits
from planner.runs.models import Choice, Plan, Run
from planner.shops import bulk, promised, storage
from planner.shops.models import Job, Operation, Shop
from planner.shops.present import grace, present
from solvers import InputError, Problem
from solvers import Plan as Schedule
from solvers.model.arrays import NOBODY, Array
from solvers.model.baseline import Baseline
from solvers.model.formatting import due_date, elapsed, listing, moment
from solvers.model.limits import MAX_TICKS
from solvers.model.matching import counterparts
from solvers.model.names import times_of
from solvers.model.objectives import completions
from solvers.relaxing.promises import broken
from solvers.scheduling.repair import translated

_NAMED = 6
_STALE = timedelta(days=1)


def losses_of(row: Plan) -> list[str]:
    run = row.run
    known = {each["job"] for each in run.let_go}
    return losses(
        run.shop, run.problem, row.unpack(), run.created_at, run.repinned_steps(), known, row
    )


def losses(
    shop: Shop,
    planned: Problem,
    plan: Schedule,
    begun_at: datetime,
    repinned: Sequence[int],
    let_go: set[str | None],
    row: Plan | None = None,
) -> list[str]:
    """What a planner must know before a plan is published, in sentences.

    The plan was `begun_at` that time. It has named already the orders of which it has `let_go` something.
    """
    try:
        floor = ShopProgress(shop)
    except InputError:
        return []
    if planned.clock != floor.problem.clock:
        return ["The shop's clock has changed since this plan was made, so its times are wrong."]
    here = translated(planned, plan, floor.problem)
    choice = shop.choices.select_related("chosen_by", "plan__run").first()
    is_overtaken = choice and choice.chosen_at > begun_at and choice.plan != row
    return [
        *(_of_the_current_plan(floor, choice, here) if choice and is_overtaken else ()),
        *_of_the_shop(floor, planned, here, repinned, let_go),
        *_of_time(floor, planned, here, begun_at if row else timezone.now()),
        *_of_promises(floor, planned, plan),
    ]


def _orders(problem: Problem, marked: Array, known: set[str | None] | None = None) -> str:
    names = (problem.jobs[job].name for job in np.unique(problem.arrays.job[marked]).tolist())
    return listing([name for name in names if name not in (known or ())], _NAMED)


def _of_the_current_plan(floor: ShopProgress, choice: Choice, plan: Schedule) -> Iterator[str]:
    run, problem = choice.plan.run, floor.problem
    text = (
        f"{choice.chosen_by or 'A former user'} published {str(run).lower()} "
        f"{timesince(choice.chosen_at, depth=1)} ago, after this plan was begun. It would be replaced."
    )
    if run.solver == "by hand" and floor.plan and (before := run.floor_plan or run.based_on):
        old = translated(before.run.problem, before.unpack(), problem)
        is_moved = Baseline(old).moved(problem, floor.plan) & (floor.plan.machine != NOBODY)
        is_undone = (plan.machine != floor.plan.machine) | (plan.start != floor.plan.start)
        if names := _orders(problem, is_moved & is_undone):
            text += f" Its moves by hand of {names} are lost."
    yield text


def _of_the_shop(
    floor: ShopProgress,
    planned: Problem,
    plan: Schedule,
    repinned: Sequence[int],
    let_go: set[str | None],
) -> Iterator[str]:
    problem, arrays = floor.problem, floor.problem.arrays
    is_open = ~arrays.started & ~floor.holds.left_out(problem)
    is_lacking = is_open & (plan.machine == NOBODY)
    if names := _orders(problem, is_lacking, let_go):
        yield f"It lacks work for {names}, which the board will fit in."
    olds, ignores_pin = counterparts(planned, problem), np.zeros(len(arrays), bool)
    for step in (each for each in (*arrays.pins, *arrays.held) if olds[each] not in repinned):
        pin = problem.operation(step).pin
        assert pin
        is_there = plan.machine[step] == arrays.machine_index[pin.machine]
        ignores_pin[step] = not (is_there and pin.start in (None, plan.start[step]))
    if names := _orders(problem, ignores_pin & is_open & ~is_lacking, let_go):
        yield f"It does not keep the pins of {names}. Those stay, and the board will keep them."
    if names := _orders(problem, floor.holds.stopped_in(problem, plan) & (plan.machine != NOBODY)):
        yield f"It has work of {names}, which is on hold and stays off the machines."


def _of_time(
    floor: ShopProgress, planned: Problem, plan: Schedule, made_at: datetime
) -> Iterator[str]:
    problem, clock = floor.problem, floor.problem.clock
    now = present(floor.shop) if timezone.now() - made_at > _STALE else problem.now
    is_past = (plan.machine != NOBODY) & ~problem.arrays.started & (plan.start < now - grace(clock))
    if now > planned.now and (count := int(is_past.sum())):
        yield (
            f"It was made for the shop as of {moment(planned.now, clock)}, "
            f"{elapsed(now - planned.now, clock)} ago. "
            f"It starts {count:,} step{pluralize(count)} in the past, with no report."
        )


def _of_promises(floor: ShopProgress, problem: Problem, plan: Schedule) -> Iterator[str]:
    dates, ends, clock = promised.of_shop(floor.shop), completions(problem, plan), problem.clock
    if held := sorted(dates.keys() & floor.holds.without_a_finish(floor.problem).keys()):
        yield f"It has no finish for {listing(held, _NAMED)}, which is promised but waits for a hold."
    late = broken(problem, plan, dates)
    for job in late[:_NAMED]:
        name = problem.jobs[job].name
        yield (
            f"It breaks the promise for {name}, which must be finished by {due_date(dates[name], clock)}. "
            f"That is {elapsed(ends[job] - dates[name], clock)} late."
        )
    if more := len(late[_NAMED:]):
        yield f"It breaks {more:,} more promise{pluralize(more)}."


@transaction.atomic
def publish(
    plan: Plan, user: Any, note: str, reason: str = "", limits: PlanLimits | None = None
) -> Choice:
    """Pins that were set or removed by hand for this plan become the shop's. All others stay."""
    run, shop = plan.run, plan.run.shop
    with storage.changing(shop):
        if run.problem.clock == shop.parsed_clock:
            _store_pins(shop, run.problem, run.repinned_steps())
            Run.objects.filter(pk=run.pk).update(repinned=[])
            _note_first_finishes(shop, plan)
    for draft in shop.drafts.all():
        draft.follow_publishing(run)
    transaction.on_commit(partial(live.publish_floor, shop.pk))
    Plan.objects.filter(pk=plan.pk).update(kept=True)
    under = asdict(shortlist.lineage(plan)[-1].run.limits if limits is None else limits)
    choice = shop.choices.create(plan=plan, note=note, reason=reason, limits=under, chosen_by=user)
    shortlist.close(choice)
    return choice


def _store_pins(shop: Shop, planned: Problem, steps: Sequence[int]) -> None:
    """As far as they still fit."""
    if not (steps and shop.jobs.exists()):
        return
    loaded, machines, rows = storage.shared(shop), dict(shop.machines.values_list("name", "pk")), []
    problem = loaded.problem
    for step, old in enumerate(counterparts(planned, problem).tolist()):
        if old not in steps or problem.arrays.started[step]:
            continue
        pin, times = planned.operation(old).pin, times_of(problem, step)
        if not pin or (pin.machine in times and (pin.start is None or pin.start >= shop.now)):
            rows.append((loaded.keys[step], pin and machines[pin.machine], pin and pin.start))
    bulk.update(Operation, ("pin_machine_id", "pin_start"), rows)


def _note_first_finishes(shop: Shop, row: Plan) -> None:
    """The history sets each order's actual finish against this."""
    problem = row.run.problem
    names, ends = (job.name for job in problem.jobs), completions(problem, row.unpack()).tolist()
    finishes, unplanned = dict(zip(names, ends, strict=True)), shop.jobs.filter(planned=None)
    rows = [
        (key, finishes[name])
        for key, name in unplanned.values_list("pk", "name")
        if name in finishes
    ]
    bulk.update(Job, ("planned",), [row for row in rows if row[1] <= MAX_TICKS])
