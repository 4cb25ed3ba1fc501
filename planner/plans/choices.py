"""A shop's current plan, which the floor works to, and the plan to show where none is chosen."""

from collections.abc import Sequence

import numpy as np

from planner.runs.models import Plan, Run
from planner.runs.offers import offers
from planner.shops.models import Shop


def current_plan(shop: Shop) -> Plan | None:
    choice = shop.choices.first()
    return choice.plan if choice else None


def latest_plan(shop: Shop) -> Plan | None:
    """The one that the latest run's page opens on."""
    if (run := shop.runs.filter(trial="", plans__isnull=False).order_by("-id").first()) is None:
        return None
    return suggested_plan(run)


def suggested_plan(run: Run) -> Plan | None:
    if offered := offers(run, run.front_figures()):
        return run.plans.get(pk=offered["default"])
    front = run.within(run.limits)
    return balanced(front, run.objectives) if front else None


def balanced(front: Sequence[Plan], objectives: Sequence[str]) -> Plan:
    """The plan nearest to the best of every objective at once, each scaled to the front's range."""
    values = np.array([[plan.figures[name] for name in objectives] for plan in front])
    scaled = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1)
    return front[int(np.linalg.norm(scaled, axis=1).argmin())]
