"""Which machine or crew holds the shop back, and what has moved since another plan."""

from typing import Any

import numpy as np

from planner import labels
from planner.runs.models import Plan as StoredPlan
from solvers import Plan, Problem
from solvers.analysis.load import loads, period_of, resource_loads
from solvers.analysis.waits import waits
from solvers.model.calendar import team_of
from solvers.model.formatting import moment, span
from solvers.model.objectives import meaningful_objectives
from solvers.scheduling.repair import translated

_MAX_ROWS = 100


def machine_loads(problem: Problem, plan: Plan) -> list[dict[str, Any]]:
    """The bottleneck is the machine that is busy for the largest share of its working time."""
    load = loads(problem, plan)
    work, changing, busy = load.work, load.changeovers, load.busy
    busy[problem.arrays.unlimited] = -1
    queued = np.bincount(plan.machine, waits(problem, plan).in_queue, len(work))
    return [
        {
            "name": machine.name,
            "percent": round(100 * busy[index]),
            "work": span(work[index], problem.clock),
            "changing": changing[index] and span(changing[index], problem.clock),
            "queued": span(queued[index], problem.clock),
            "bottleneck": index == busy.argmax() and not machine.unlimited,
            "unlimited": machine.unlimited,
        }
        for index, machine in enumerate(problem.machines)
    ]


def people_loads(problem: Problem, plan: Plan) -> list[dict[str, Any]]:
    """For each resource, the share of its units' time that is taken while the plan lasts."""
    if not problem.resources:
        return []
    period, waited, rows = period_of(problem, plan), waits(problem, plan), []
    set_up = waited.for_operator.nonzero()[0].tolist()
    for index, load in enumerate(resource_loads(problem, plan, period[1])):
        held, there = load.unit_ticks(*period)
        runs = [step for step in set_up if index in team_of(problem, plan, step)]
        queued = (
            waited.for_resource[waited.resource == index].sum() + waited.for_operator[runs].sum()
        )
        rows.append(
            {
                "name": problem.resources[index].name,
                "percent": round(100 * held / max(there, 1)),
                "work": span(held, problem.clock),
                "queued": span(queued, problem.clock),
            }
        )
    return rows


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
                "value": labels.objective_value(name, row.all_figures[name], clock),
                **labels.change(name, row.all_figures[name] - before.all_figures[name], clock),
            }
            for name in meaningful_objectives(problem)
        ],
        "moved": [
            {
                "name": problem.jobs[arrays.job[step]].name,
                "step": problem.operation(step).number or arrays.step_number(step),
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
