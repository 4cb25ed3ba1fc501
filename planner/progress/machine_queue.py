"""What the page of one machine shows: its work under way, what is next, and what was just done."""

from collections import defaultdict
from typing import Any

import numpy as np

from planner.labels import step_label
from planner.progress.floor import ShopProgress
from planner.routes import Routes
from solvers.model.names import times_of

_WAITING, _DONE, _NOTES = 12, 3, 3  # the most that are shown


def place_of(floor: ShopProgress, step: int) -> str:
    """The machine that it was begun on, or else that it is planned for, if any."""
    if fact := floor.status(step).progress:
        return fact.machine
    plan = floor.plan
    return (
        floor.problem.machines[plan.machine[step]].name if plan and plan.machine[step] >= 0 else ""
    )


def machine_queue(floor: ShopProgress, name: str) -> dict[str, Any]:
    plan, arrays = floor.plan, floor.problem.arrays
    here = {step: fact for step, fact in arrays.progress.items() if fact.machine == name}
    running = [step for step, fact in here.items() if fact.end is None]
    done = sorted(here.keys() - running, key=lambda step: (here[step].end, step), reverse=True)
    waiting: list[int] = []
    if plan and name in arrays.machine_index:
        steps = np.flatnonzero((plan.machine == arrays.machine_index[name]) & ~arrays.begun)
        waiting = steps[np.argsort(plan.start[steps], kind="stable")].tolist()
        waiting = [
            s for s in waiting if arrays.shortest[s] or floor.loaded.pieces(s)
        ]  # or all is scrap
    lists = {"running": running, "waiting": waiting[:_WAITING], "done": done[:_DONE]}
    orders = {floor.problem.jobs[arrays.job[step]].name for step in running + lists["waiting"]}
    notes = defaultdict(list)
    for note in floor.shop.notes.filter(order__in=orders).select_related("author"):
        notes[note.order].append(note)
    routes = floor.loaded.cache.get("routes") or floor.loaded.cache.setdefault(
        "routes", Routes(floor.problem)
    )
    return {
        "has_plan": bool(plan),
        "note": floor.shop.choices.values_list("note", flat=True).first(),
        "more": len(waiting[_WAITING:]),
        **{
            key: [_card(floor, routes, s, name, notes) for s in each] for key, each in lists.items()
        },
    }


def _card(
    floor: ShopProgress, routes: Routes, step: int, machine: str, notes: dict[str, list[Any]]
) -> dict[str, Any]:
    problem, plan, key = floor.problem, floor.plan, floor.keys[step]
    job, status = problem.jobs[problem.arrays.job[step]], floor.status(step)
    awaited = [
        each
        for each, _ in problem.arrays.predecessors[step]
        if floor.status(each).state != "finished"
    ]
    return {
        "key": key,
        "job": job,
        "pieces": floor.loaded.pieces(step),
        "label": step_label(problem, step),
        "family": problem.arrays.family[step],
        "status": status,
        "notes": [each for each in notes[job.name] if each.operation_id in (None, key)][:_NOTES],
        "start": plan and int(plan.start[step]),
        "work": times_of(problem, step).get(machine),
        "comes_from": _places(floor, awaited),
        "goes_to": _places(floor, routes.after(step)),
    }


def _places(floor: ShopProgress, steps: list[int]) -> str:
    return ", ".join(dict.fromkeys(filter(None, (place_of(floor, step) for step in steps))))
