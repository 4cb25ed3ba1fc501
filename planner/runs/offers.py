"""The three plans that a replan offers, out of its whole front."""

from collections.abc import Sequence
from typing import Any

from planner.runs.figures import BROKEN
from planner.runs.models import Run
from solvers.model.objectives import MOVES

_ENOUGH = 0.7  # of all that moves can win; a few moves stop there
# The orders, or the share, that a few moves may leave late beyond the best plan's.
_MORE_LATE = 2, 0.1
_WORTH_IT = 0.02  # of the value, the least gain for which anything is moved


def _late(plan: dict[str, Any]) -> int:
    return plan.get("open_late", plan.get("late_jobs", 0))


def _broken(plan: dict[str, Any]) -> int:
    return plan.get(BROKEN, 0)


def offers(run: Run, plans: Sequence[dict[str, Any]]) -> dict[str, int] | None:
    """The ids of `keep`, `few` and `best`, and of the `default` among them. Each plan is its figures.

    Where long waits force moves, the plan with only those is `forced`, and stands in for `keep` as the
    one to beat. Promised dates come before any goal.
    """
    if not (plans and run.few_moves and run.goals):
        return None
    goal = run.goals[0]
    forced = run.first_figures() if run.first_plan_id else None
    plans = sorted([*filter(None, [forced]), *plans], key=lambda plan: (plan[MOVES], plan[goal]))
    keep = plans[0]
    calm, fewest = forced or keep, min(map(_broken, plans))
    plans = [plan for plan in plans if _broken(plan) == fewest]
    best = min(plans, key=lambda plan: plan[goal])
    modest = [plan for plan in plans if plan[MOVES] <= max(run.few_moves, calm[MOVES])] or plans[:1]
    enough = calm[goal] - _ENOUGH * (calm[goal] - best[goal])
    few_late = _late(best) + max(_MORE_LATE[0], _MORE_LATE[1] * _late(best))
    few = min(modest, key=lambda plan: (max(plan[goal], enough), max(_late(plan), few_late)))
    is_worth_it = run.is_upset and few[goal] < calm[goal] * (1 - _WORTH_IT)
    chosen = {"keep": keep, "forced": forced, "few": few, "best": best}
    chosen["default"] = few if is_worth_it or _broken(calm) > fewest else calm
    return {name: plan["id"] for name, plan in chosen.items() if plan}
