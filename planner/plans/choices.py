"""A shop's current plan, which the floor works to, and the plan to show where none is chosen."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from django.db import transaction

from planner.runs import live
from planner.runs.models import Choice, Plan, Run
from planner.runs.offers import offers
from planner.shops import bulk, storage
from planner.shops.models import Job, Shop
from solvers.model.limits import MAX_TICKS
from solvers.model.objectives import completions


@transaction.atomic
def make_current(plan: Plan, user: Any, note: str) -> Choice:
    """Pins that were set or removed by hand for this plan become the shop's. All others stay."""
    shop = plan.run.shop
    storage.lock(shop)
    if plan.run.problem.clock == shop.parsed_clock:
        storage.store_pins(shop, plan.run.problem, plan.run.repinned_steps())
        Run.objects.filter(pk=plan.run_id).update(repinned=[])
        _note_first_finishes(shop, plan)
    transaction.on_commit(partial(live.publish_floor, shop.pk))
    Plan.objects.filter(pk=plan.pk).update(kept=True)
    return shop.choices.create(plan=plan, note=note, chosen_by=user)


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


def current_plan(shop: Shop) -> Plan | None:
    choice = shop.choices.first()
    return choice.plan if choice else None


def latest_plan(shop: Shop) -> Plan | None:
    """The one that the latest run's page opens on."""
    if (run := shop.runs.filter(trial="", plans__isnull=False).order_by("-id").first()) is None:
        return None
    if offered := offers(run, run.front_figures()):
        return run.plans.get(pk=offered["default"])
    return balanced(list(run.front), run.objectives)


def balanced(front: Sequence[Plan], objectives: Sequence[str]) -> Plan:
    """The plan nearest to the best of every objective at once, each scaled to the front's range."""
    values = np.array([[plan.figures[name] for name in objectives] for plan in front])
    scaled = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1)
    return front[int(np.linalg.norm(scaled, axis=1).argmin())]
