"""Why orders are late, which machine holds the shop back, and what has moved since another plan."""

from typing import Any

import numpy as np

from planner import labels
from planner.runs.models import Plan as StoredPlan
from solvers import Plan, Problem
from solvers.analysis.load import loads
from solvers.analysis.waits import unavoidable_tardiness, waits
from solvers.model.formatting import listing, moment, span
from solvers.model.objectives import meaningful_objectives, tardiness
from solvers.scheduling.repair import translated

_MAX_ROWS = 100


def late_orders(problem: Problem, plan: Plan) -> list[dict[str, Any]]:
    arrays, clock, late = problem.arrays, problem.clock, tardiness(problem, plan)
    if not late.any():
        return []
    (waited, queued), unavoidable = waits(problem, plan), unavoidable_tardiness(problem)

    def describe_wait(step: int) -> str:
        machine, closed = problem.machines[plan.machine[step]], waited[step] - queued[step]
        number = arrays.step_number(step)
        aside = f" (closed for {span(closed, clock)} of that)" if closed else ""
        return f"{span(waited[step], clock)} for {machine.name} at step {number}{aside}"

    rows = []
    for job in np.argsort(-late, kind="stable")[: min(np.count_nonzero(late), _MAX_ROWS)]:
        steps = np.arange(arrays.first[job], arrays.last[job] + 1)
        reasons = []
        if unavoidable[job]:
            reasons.append(
                f"Even with the shop to itself it would be {span(unavoidable[job], clock)} late."
            )
        longest = steps[np.argsort(-waited[steps], kind="stable")[:2]]
        places = [describe_wait(step) for step in longest if waited[step]]
        if places:
            reasons.append(f"It waits {listing(places)}.")
        rows.append(
            {
                "name": problem.jobs[job].name,
                "late": span(late[job], clock),
                "why": " ".join(reasons),
            }
        )
    return rows


def machine_loads(problem: Problem, plan: Plan) -> list[dict[str, Any]]:
    """The bottleneck is the machine that is busy for the largest share of its working time."""
    load = loads(problem, plan)
    work, changing, busy = load.work, load.changeovers, load.busy
    queued = np.bincount(plan.machine, waits(problem, plan).in_queue, len(work))
    return [
        {
            "name": machine.name,
            "percent": round(100 * busy[index]),
            "work": span(work[index], problem.clock),
            "changing": changing[index] and span(changing[index], problem.clock),
            "queued": span(queued[index], problem.clock),
            "bottleneck": index == busy.argmax(),
        }
        for index, machine in enumerate(problem.machines)
    ]


def changes(row: StoredPlan, before: StoredPlan) -> dict[str, Any]:
    problem, plan = row.run.problem, row.unpack()
    old, clock = translated(before.run.problem, before.unpack(), problem), problem.clock
    moved = np.flatnonzero(
        (old.machine != plan.machine) | (old.start != plan.start) | (old.end != plan.end)
    )
    size = np.where(old.machine < 0, np.inf, np.abs(plan.end - old.end))

    def place(where: Plan, step: int) -> str:
        if where.machine[step] < 0:
            return "new"
        return (
            f"{problem.machines[where.machine[step]].name}, {moment(int(where.start[step]), clock)}"
        )

    arrays = problem.arrays
    return {
        "before": before,
        "count": len(moved),
        "total": len(arrays),
        "figures": [
            {
                "label": labels.OBJECTIVE_LABELS[name],
                "value": labels.objective_value(name, row.figures[name], clock),
                **labels.change(name, row.figures[name] - before.figures[name], clock),
            }
            for name in meaningful_objectives(problem)
        ],
        "moved": [
            {
                "name": problem.jobs[arrays.job[step]].name,
                "step": arrays.step_number(step),
                "old": place(old, step),
                "new": place(plan, step),
                **(
                    labels.change("makespan", int(plan.end[step] - old.end[step]), clock)
                    if old.machine[step] >= 0
                    else {}
                ),
            }
            for step in moved[np.argsort(-size[moved], kind="stable")[:_MAX_ROWS]]
        ],
    }
