"""What a new plan asks of the floor, as a foreman would say it."""

from dataclasses import replace
from typing import Any

import numpy as np

from planner.runs.models import Plan as StoredPlan
from solvers import Plan, Problem
from solvers.model.arrays import NOBODY, Array
from solvers.model.baseline import Baseline
from solvers.model.formatting import elapsed, moment
from solvers.model.objectives import completions
from solvers.scheduling.repair import with_forced_moves


def is_awaited(problem: Problem) -> Array:
    """For each order, whether its finish matters. A part with no due date matters only to its assembly."""
    parts = {name for job in problem.jobs for step in job.operations for name in step.needs}
    return np.array([job.due is not None or job.name not in parts for job in problem.jobs])


def forced_moves(problem: Problem, baseline: Baseline) -> Array:
    """Marks the operations that step aside on the board, as they must wait for over a working day."""
    return with_forced_moves(problem, replace(baseline, max_moves=None))[1]


def moves_by_machine(
    problem: Problem, plan: Plan, baseline: Baseline
) -> dict[str, list[dict[str, Any]]]:
    """Each machine's instructions in the order of its new queue, and then the work that leaves it."""
    arrays, old, moved = problem.arrays, baseline.plan, baseline.moved(problem, plan)
    is_new, is_forced = (old.machine == NOBODY) & ~arrays.begun, forced_moves(problem, baseline)
    found: dict[str, list[dict[str, Any]]] = {}
    for index, machine in enumerate(problem.machines):
        queue = np.flatnonzero(
            (plan.machine == index) & ~arrays.begun & (plan.start >= problem.now)
        )
        queue = queue[np.argsort(plan.start[queue], kind="stable")]
        staying = np.flatnonzero(~(moved | is_new)[queue])
        visits = np.bincount(arrays.job[queue], minlength=len(problem.jobs))

        def name(step: int, visits: Any = visits) -> str:
            job = problem.jobs[arrays.job[step]]
            number = problem.operation(step).number or arrays.step_number(step)
            return job.name if visits[arrays.job[step]] < 2 else f"{job.name} (step {number})"

        entries = []
        for place in np.flatnonzero((moved | is_new)[queue]).tolist():
            step, following = queue[place], staying[np.searchsorted(staying, place) :][:1]
            is_put_off = old.machine[step] == index and (
                not len(following) or old.start[queue[following[0]]] > old.start[step]
            )
            if machine.unlimited:
                where = ""
            elif place and (is_put_off or place == len(queue) - 1):
                where = f" after {name(queue[place - 1])}"
            else:
                where = f" before {name(queue[place + 1])}" if len(queue) > 1 else ""
            text, kind = f"do {name(step)}{where}", "new" if is_new[step] else "move"
            if 0 <= old.machine[step] != index:
                text = f"take {name(step)} from {problem.machines[old.machine[step]].name}"
                text += f", and do it{where}" if where else ""
            waits = is_put_off and plan.start[step] > old.start[step]
            entries.append(
                _entry(problem, plan, step, kind, text)
                | {"forced": bool(is_forced[step] and waits)}
            )
        for step in np.flatnonzero(
            moved & (old.machine == index) & (plan.machine != index)
        ).tolist():
            text = f"{name(step)} goes to {problem.machines[plan.machine[step]].name}"
            entries.append(_entry(problem, plan, step, "leaves", text))
        if entries:
            found[machine.name] = entries
    return found


def _entry(problem: Problem, plan: Plan, step: int, kind: str, text: str) -> dict[str, Any]:
    return {
        "job": problem.jobs[problem.arrays.job[step]].name,
        "step": problem.arrays.step_number(step),
        "kind": kind,
        "text": text,
        "forced": False,
        "start": int(plan.start[step]),
    }


def move_list(row: StoredPlan) -> dict[str, Any] | None:
    """For a plan of a replan: its moves and, apart from those, the orders that finish later."""
    if (baseline := row.run.baseline()) is None:
        return None
    problem, plan, clock = row.run.problem, row.unpack(), row.run.problem.clock
    ends, promised = completions(problem, plan), completions(problem, baseline.plan)
    is_old = np.minimum.reduceat(baseline.plan.machine != NOBODY, problem.arrays.first)
    is_open = ~np.minimum.reduceat(problem.arrays.begun, problem.arrays.first)
    delays = (ends - promised) * (is_old & is_open & is_awaited(problem))
    machines = moves_by_machine(problem, plan, baseline)
    return {
        "machines": machines,
        "forced": sum(entry["forced"] for entries in machines.values() for entry in entries),
        "clock": clock,
        "delayed": int((delays > 0).sum()),
        "delays": [
            {
                "name": problem.jobs[job].name,
                "finish": moment(int(ends[job]), clock),
                "delay": elapsed(delays[job], clock),
                "is_late": ends[job] > problem.arrays.due[job],
            }
            for job in np.argsort(-delays, kind="stable")[: min((delays > 0).sum(), 100)]
        ],
    }
