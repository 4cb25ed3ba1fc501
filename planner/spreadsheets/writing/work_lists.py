"""Each machine's and each person's work in turn, for paper and for workbooks."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from planner.lists import join_uses
from planner.routes import Routes
from solvers import Plan, Problem
from solvers.model.arrays import Array
from solvers.model.calendar import demand_of
from solvers.model.loads import fill_of, loads_in
from solvers.model.setting_up import parts_of


class Excerpt(NamedTuple):
    """The part of a plan that is handed out, and what the shop knows beyond its problem.

    Attributes:
        chosen: For each operation, whether it is in; None for all.
        pieces: By operation, where scrap has left fewer than its order's quantity.
        notes: By operation, with those of its order.
    """

    chosen: Array | None = None
    pieces: Mapping[int, float] = {}
    notes: Mapping[int, str] = {}

    def has(self, step: int) -> bool:
        return self.chosen is None or bool(self.chosen[step])


WHOLE = Excerpt()


def people_of(problem: Problem, plan: Plan, sets_up: bool = False) -> dict[int, dict[str, float]]:
    """For each operation, the units that it holds of each resource: to run, or to be set up."""
    arrays, people = problem.arrays, defaultdict[int, dict[str, float]](dict)
    setting = parts_of(problem, plan).setting
    for step in (s for s in arrays.setup_uses if setting[s]) if sets_up else arrays.uses:
        demand = demand_of(problem, plan, step, sets_up)
        people[step] = {problem.resources[each].name: units for each, units in demand.items()}
    return people


def numbered_loads(problem: Problem, plan: Plan) -> dict[int, dict[str, Any]]:
    """For each operation that is in one, its load's `number`, `size` and `capacity`."""
    found: dict[int, dict[str, Any]] = {}
    for number, load in enumerate(loads_in(problem, plan), 1):
        size, capacity = fill_of(problem, plan, load)
        found |= {step: {"number": number, "size": size, "capacity": capacity} for step in load}
    return found


def work_lists(
    problem: Problem, plan: Plan, excerpt: Excerpt = WHOLE
) -> dict[str, list[dict[str, Any]]]:
    """For each machine that has work, and then for each person or crew, its operations in turn.

    A setter's entries have the times of setting up, and an operator's those of running.
    """
    setters, parts = people_of(problem, plan, sets_up=True), parts_of(problem, plan)
    loads = numbered_loads(problem, plan)
    arrays, people, routes = problem.arrays, people_of(problem, plan), Routes(problem)
    lists: dict[str, list[Any]] = {
        name: [] for name in (*arrays.machine_index, *arrays.names.resources)
    }
    steps = [(job, n, step) for job in problem.jobs for n, step in enumerate(job.operations, 1)]
    machines = [problem.machines[each].name for each in plan.machine.tolist()]
    durations = arrays.durations_on(plan.machine).tolist()
    for index in filter(
        excerpt.has, np.lexsort((plan.machine * arrays.may_load, plan.start)).tolist()
    ):
        (job, place, step), team = steps[index], people.get(index, {})
        places = (
            machines[later] + ("" if steps[later][0] is job else f" ({steps[later][0].name})")
            for later in routes.after(index)
        )
        entry = {
            "start": int(plan.start[index]),
            "end": int(plan.end[index]),
            "job": job.name,
            "product": job.product,
            "pieces": excerpt.pieces.get(index, job.quantity),
            "step": step.number or place,
            "name": step.name,
            "family": arrays.family[index] or None,
            "work": durations[index],
            "next": ", ".join(dict.fromkeys(places)),
            "machine": machines[index],
            "people": join_uses(team),
            "notes": excerpt.notes.get(index, ""),
            "setters": join_uses(setters.get(index, {})),
            "load": loads.get(index),
            "size": arrays.size[index],
        }
        lists[machines[index]].append(entry)
        run = {
            "start": int(parts.run_start[index]),
            "work": durations[index] - int(arrays.setup[index]),
        }
        for owner in team:
            lists[owner].append(entry | run if step.setup_uses else entry)
        times = {"start": parts.setup_start, "end": parts.setup_end, "work": parts.setting}
        for owner in setters.get(index, ()):
            setup = {key: int(column[index]) for key, column in times.items()}
            lists[owner].append(entry | setup | {"is_setup": True, "people": entry["setters"]})
    return {
        owner: sorted(entries, key=lambda each: each["start"])
        for owner, entries in lists.items()
        if entries
    }
