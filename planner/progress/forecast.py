"""What comes of keeping to the current plan, on the shop as it stands or as it would."""

from typing import Any

from planner.progress.floor import ShopProgress
from planner.shops.present import frozen_until
from solvers import Plan, Problem
from solvers.model.objectives import open_jobs, tardiness
from solvers.relaxing.concessions import Workable
from solvers.relaxing.orders import makeable
from solvers.relaxing.planning import carried_over
from solvers.scheduling.repair import translated

_NAMED = 20


def lateness_by_order(problem: Problem, plan: Plan) -> dict[str, int]:
    late = tardiness(problem, plan).tolist()
    return dict(zip((job.name for job in problem.jobs), late, strict=True))


def kept_to(floor: ShopProgress, whole: Problem) -> Workable:
    """The floor must have a current plan. Raises `InputError` or `NoPlanError` if no order is left."""
    row = floor.current
    assert row
    problem = makeable(floor.holds.applied(whole)).problem
    old = translated(row.run.problem, row.unpack(), problem)
    return carried_over(problem, old, frozen_until(floor.shop, problem.now))


def late_orders(today: ShopProgress, floor: ShopProgress, whole: Problem) -> dict[str, Any] | None:
    """How many the board has `before` a change and `after` it, and which turn late."""
    if floor.current is None or today.current is None:
        return None

    def late(problem: Problem, plan: Plan) -> list[str]:
        marks = tardiness(problem, plan) * open_jobs(problem)
        return [job.name for job, is_late in zip(problem.jobs, marks, strict=True) if is_late]

    before, after = late(*kept_to(today, today.problem)[:2]), late(*kept_to(floor, whole)[:2])
    known = set(before)
    newly = [name for name in after if name not in known]
    return {
        "before": len(before),
        "after": len(after),
        "newly": newly[:_NAMED],
        "more": len(newly[_NAMED:]),
    }
