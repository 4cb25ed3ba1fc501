"""What the page of a machine or of setters shows: work under way, what is next and what was just done."""

from collections import defaultdict
from typing import Any

import numpy as np

from planner.labels import step_label
from planner.progress.floor import ShopProgress
from planner.routes import Routes
from solvers import Problem
from solvers.model.arrays import NOBODY
from solvers.model.names import times_of
from solvers.model.setting_up import parts_of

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
    shown = waiting[:_WAITING]
    is_oven = name in arrays.machine_index and arrays.takes_loads[arrays.machine_index[name]]
    if plan and is_oven:  # a load is not cut short
        starts = np.unique(plan.start[waiting])[:_WAITING]
        shown = [step for step in waiting if plan.start[step] in starts]
    latest = [step for step in done if is_oven and here[step].end == here[done[0]].end]
    return _page(floor, running, shown, max(done[:_DONE], latest, key=len)) | {
        "more": len(waiting) - len(shown)
    }


def setters_of(problem: Problem) -> list[str]:
    """The people and crews who can set up any step."""
    arrays = problem.arrays
    names = {arrays.use_name[use] for rows in arrays.setup_uses.values() for use in rows}
    return [each.name for each in problem.resources if names & {each.name, *each.skills}]


def setter_queue(floor: ShopProgress, name: str) -> dict[str, Any]:
    """The setups of a person or a crew, on whichever machine. Any of them may finish an unplanned one."""
    plan, arrays = floor.plan, floor.problem.arrays
    resource = arrays.names.resources.get(name)
    uses = [
        use
        for rows in arrays.setup_uses.values()
        for use in rows
        if resource in arrays.use_candidates[use]
    ]
    planned = (use for use in uses if not plan or plan.resources[use] in (resource, NOBODY))
    steps = list(dict.fromkeys(arrays.use_operation[list(planned)].tolist()))
    running = [
        step for step in steps if step in arrays.progress and arrays.progress[step].setup_left
    ]
    waiting: list[int] = []
    if plan:
        setting = parts_of(floor.problem, plan).setting
        waiting = [step for step in steps if setting[step] and not arrays.begun[step]]
        waiting.sort(key=plan.start.__getitem__)
    return _page(floor, running, waiting[:_WAITING], []) | {"more": len(waiting[_WAITING:])}


def _page(
    floor: ShopProgress, running: list[int], waiting: list[int], done: list[int]
) -> dict[str, Any]:
    orders = {floor.problem.jobs[floor.problem.arrays.job[step]].name for step in running + waiting}
    notes = defaultdict(list)
    for note in floor.shop.notes.filter(order__in=orders).select_related("author"):
        notes[note.order].append(note)
    cache = floor.loaded.cache
    routes = cache.get("routes") or cache.setdefault("routes", Routes(floor.problem))
    cards = {step: _card(floor, routes, step, notes) for step in (*running, *waiting, *done)}
    return {
        "has_plan": bool(floor.plan),
        "note": floor.shop.choices.values_list("note", flat=True).first(),
        "running": _in_loads(floor, [cards[step] for step in running]),
        "waiting": _in_loads(floor, [cards[step] for step in waiting]),
        "done": [cards[step] for step in done],
    }


def _in_loads(floor: ShopProgress, cards: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The first card of a load stands for it, with the cards of all as its `members`."""
    problem, loads = floor.problem, defaultdict(list)
    for card in cards:
        capacity = problem.machines[problem.arrays.machine_index[card["machine"]]].load_capacity
        loads[
            (card["machine"], card["start"], capacity) if capacity else (card["key"], None)
        ].append(card)
    found = []
    for (*_, capacity), members in loads.items():
        size, work = (
            sum(each["size"] for each in members),
            max(each["work"] or 0 for each in members),
        )
        load = {"members": members, "size": round(size, 6), "capacity": capacity, "work": work}
        found.append(members[0] | {"load": load} if len(members) > 1 else members[0])
    return found


def _card(
    floor: ShopProgress, routes: Routes, step: int, notes: dict[str, list[Any]]
) -> dict[str, Any]:
    problem, plan, key = floor.problem, floor.plan, floor.keys[step]
    machine, fact = place_of(floor, step), problem.operation(step).progress
    setting = int(parts_of(problem, plan).setting[step]) if plan and not fact else 0
    job, status = problem.jobs[problem.arrays.job[step]], floor.status(step)
    awaited = [
        each
        for each, _ in problem.arrays.predecessors[step]
        if floor.status(each).state != "finished"
    ]
    about = (None, floor.loaded.step_id(step))
    own = [each for each in notes[job.name] if each.operation_id in about]
    return {
        "key": key,
        "job": job,
        "pieces": floor.loaded.pieces(step),
        "label": step_label(problem, step),
        "family": problem.arrays.family[step],
        "status": status,
        "notes": own[:_NOTES],
        "machine": machine,
        "size": problem.arrays.size[step],
        "start": fact.start if fact else plan and int(plan.start[step]),
        "setting": fact.setup_left if fact else setting,
        "work": times_of(problem, step).get(machine),
        "comes_from": _places(floor, awaited),
        "goes_to": _places(floor, routes.after(step)),
    }


def _places(floor: ShopProgress, steps: list[int]) -> str:
    return ", ".join(dict.fromkeys(filter(None, (place_of(floor, step) for step in steps))))
