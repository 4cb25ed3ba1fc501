"""Why orders are late, which machine holds the shop back, and what has moved since another plan."""

from typing import Any

import numpy as np

from planner import labels
from planner.runs.figures import working_time
from planner.runs.models import Plan as StoredPlan
from solvers import Plan, Problem
from solvers.model.arrays import Array
from solvers.model.formatting import listing, moment, span
from solvers.model.objectives import changeovers, meaningful_objectives, tardiness
from solvers.scheduling.repair import translated
from solvers.scheduling.simulation import Simulation

_MAX_ROWS = 100


def _waits(problem: Problem, plan: Plan) -> tuple[Array, Array]:
    """For each operation: how long it waited for its machine, and how much of that it was open."""
    arrays = problem.arrays
    ready = np.roll(plan.end + arrays.lag, 1)
    ready[arrays.first] = arrays.release
    ready = np.minimum(
        np.where(plan.start >= problem.now, np.maximum(ready, problem.now), ready), plan.start
    )
    return plan.start - ready, working_time(problem, plan.machine, ready, plan.start)


def late_orders(problem: Problem, plan: Plan) -> list[dict[str, Any]]:
    arrays, clock, late = problem.arrays, problem.clock, tardiness(problem, plan)
    if not late.any():
        return []
    (waited, queued), alone = _waits(problem, plan), Simulation(problem).earliest()[1]

    def describe_wait(step: int) -> str:
        machine, closed = problem.machines[plan.machine[step]], waited[step] - queued[step]
        number = step - arrays.first[arrays.job[step]] + 1
        aside = f" (closed for {span(closed, clock)} of that)" if closed else ""
        return f"{span(waited[step], clock)} for {machine.name} at step {number}{aside}"

    rows = []
    for job in np.argsort(-late, kind="stable")[: min(np.count_nonzero(late), _MAX_ROWS)]:
        steps = np.arange(arrays.first[job], arrays.last[job] + 1)
        reasons = []
        if (unavoidable := alone[steps[-1]] - arrays.due[job]) > 0:
            reasons.append(
                f"Even with the shop to itself it would be {span(unavoidable, clock)} late."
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
    count, (earlier, later) = len(problem.machines), plan.machine_neighbours()
    work = np.bincount(plan.machine, problem.arrays.durations_on(plan.machine), count)
    changing = np.bincount(plan.machine[later], changeovers(problem, plan, earlier, later), count)
    queued = np.bincount(plan.machine, _waits(problem, plan)[1], count)
    available = working_time(
        problem, np.arange(count), np.full(count, plan.start.min()), np.full(count, plan.end.max())
    )
    busy = (work + changing) / np.maximum(available, 1)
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
                "step": step - arrays.first[arrays.job[step]] + 1,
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
