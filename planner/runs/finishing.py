"""What the site does to a search's plans before it stores them for good."""

from dataclasses import replace

import moocore
import numpy as np

from planner.runs.models import Run
from planner.shops.just_in_time import timing_of
from planner.shops.models import Shop
from solvers import Plan, Problem, Result
from solvers.model.baseline import Baseline
from solvers.model.objectives import MOVES, evaluate


def in_time(run: Run, problem: Problem, floor: Baseline | None, result: Result) -> Result:
    """With plans that start work no sooner than needed, if the shop is set so."""
    shop = Shop.objects.filter(pk=run.shop_id).first()
    if not (shop and shop.just_in_time):
        return result
    timing, goals = timing_of(shop), run.all_goals

    def moves(plan: Plan) -> int:
        return int(floor.moved(problem, plan).sum()) if floor else 0

    # A plan that is meant to move little keeps its order.
    bold = [
        p for p in result.plans if not floor or (run.max_moves is None and moves(p) > run.few_moves)
    ]

    def timed(plan: Plan) -> Plan:
        found = timing.of_new_plan(problem, plan, goals, 1 / len(bold)) if plan in bold else plan
        if floor and (plan not in bold or floor.fault_in(problem, found)):
            found = timing.in_the_same_order(problem, plan, floor.plan, goals)
        values = evaluate(problem, found, run.goals) | {MOVES: moves(found)}
        return replace(found, objectives={name: values[name] for name in plan.objectives})

    plans = sorted(map(timed, result.plans), key=lambda plan: [*plan.objectives.values()])
    if len(plans) > 1:  # some have gained more by it than others
        is_kept = moocore.is_nondominated(
            np.array([[*each.objectives.values()] for each in plans], float)
        )
        plans = [plan for plan, kept in zip(plans, is_kept, strict=True) if kept]
    return replace(result, plans=tuple(plans))
