"""Each machine's and each person's work in turn, for paper and for workbooks."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from planner.lists import join_uses
from planner.routes import Routes
from solvers import Plan, Problem
from solvers.model.arrays import Array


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


def people_of(problem: Problem, plan: Plan) -> dict[int, dict[str, int]]:
    """For each operation that uses resources, the units that it holds of each."""
    arrays, people = problem.arrays, defaultdict[int, Any](Counter)
    uses = np.column_stack((arrays.use_operation, plan.resources, arrays.use_units))
    for operation, resource, units in uses.tolist():
        people[operation][problem.resources[resource].name] += units
    return people


def work_lists(
    problem: Problem, plan: Plan, excerpt: Excerpt = WHOLE
) -> dict[str, list[dict[str, Any]]]:
    """For each machine that has work, and then for each person or crew, its operations in turn."""
    arrays, people, routes = problem.arrays, people_of(problem, plan), Routes(problem)
    lists: dict[str, list[Any]] = {
        name: [] for name in (*arrays.machine_index, *arrays.names.resources)
    }
    steps = [(job, n, step) for job in problem.jobs for n, step in enumerate(job.operations, 1)]
    machines = [problem.machines[each].name for each in plan.machine.tolist()]
    durations = arrays.durations_on(plan.machine).tolist()
    for index in filter(excerpt.has, np.argsort(plan.start, kind="stable").tolist()):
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
        }
        for owner in (machines[index], *team):
            lists[owner].append(entry)
    return {owner: entries for owner, entries in lists.items() if entries}
