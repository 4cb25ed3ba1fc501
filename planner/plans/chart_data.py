"""Problems and plans in the compact form that the charts read: one list a column."""

import json
from datetime import datetime
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

import solvers
from planner import labels
from planner.runs.models import Plan
from planner.shops.time_zones import zone_names
from solvers import Problem
from solvers.analysis.critical_path import critical_path
from solvers.analysis.load import resource_loads
from solvers.model.arrays import Array
from solvers.model.calendar import Calendars, team_of
from solvers.model.limits import UNIT_SECONDS
from solvers.model.loads import loads_in
from solvers.model.setting_up import parts_of
from solvers.timetable.timing import Timetable


def clock_of(problem: Problem) -> dict[str, Any] | None:
    if (clock := problem.clock) is None:
        return None
    return {
        "origin": clock.origin.timestamp(),
        "tick": UNIT_SECONDS[clock.unit],
        "zone": clock.time_zone if clock.time_zone in zone_names() else "UTC",
    }


def problem_columns(problem: Problem) -> dict[str, Any]:
    arrays = problem.arrays
    families = {name: number for number, name in enumerate(sorted(set(arrays.family)))}
    links = np.column_stack((arrays.arc_before, arrays.arc_after))
    return {
        "clock": clock_of(problem),
        "now": problem.now,
        "machines": [machine.name for machine in problem.machines],
        "groups": [machine.group for machine in problem.machines],
        "unlimited": arrays.unlimited.tolist(),
        "capacity": [machine.load_capacity for machine in problem.machines],
        "size": {step: arrays.size[step] for step in np.flatnonzero(arrays.may_load).tolist()},
        "resources": [resource.name for resource in problem.resources],
        "links": None if arrays.is_chains else links.tolist(),
        "about": {
            index: text
            for index, job in enumerate(problem.jobs)
            if (text := labels.about(job.product, job.quantity, job.customer))
        },
        "jobs": [job.name for job in problem.jobs],
        "due": [job.due for job in problem.jobs],
        "deadline": [job.deadline for job in problem.jobs],
        "first": arrays.first.tolist(),
        "last": arrays.last.tolist(),
        "job": arrays.job.tolist(),
        "families": list(families),
        "family": [families[name] for name in arrays.family],
        # 1 for under way, and 2 for finished.
        "progress": {step: 1 if fact.end is None else 2 for step, fact in arrays.progress.items()},
        "steps": [operation.name for job in problem.jobs for operation in job.operations],
    }


def stored_columns(row: Plan, until: int = 0) -> dict[str, Any]:
    return plan_columns(row.run.problem, row.unpack(), row.pk, row.all_figures, until)


def plan_columns(
    problem: Problem, plan: solvers.Plan, name: int | str, figures: dict[str, float], until: int = 0
) -> dict[str, Any]:
    """Its calendars reach beyond its own end, and beyond `until`."""
    found, arrays, hours = Timetable(problem).causes(plan), problem.arrays, Calendars(problem)
    # Closed periods are listed once for the machines that share them.
    of_machines = [hours.together(index, ()) for index in range(len(problem.machines))]
    calendars = {each: index for index, each in enumerate(dict.fromkeys(of_machines))}
    is_over = arrays.begun & (arrays.shortest == 0)
    teams = {step: team_of(problem, plan, step) for step in arrays.uses if not is_over[step]}
    parts, shared = parts_of(problem, plan), {r for r, n in enumerate(arrays.parts_a_unit) if n > 1}
    setups = {
        step: {
            "times": [int(column[step]) for column in parts[:3]],
            "team": team_of(problem, plan, step, True),
        }
        for step in np.flatnonzero(parts.setting).tolist()
    }
    horizon = int(max(plan.end.max(), until) * 1.1) + 1
    return {
        "id": name,
        "figures": figures,
        "pins": [step for step, pin in arrays.pins.items() if pin.start >= problem.now],
        "held": list(arrays.held),
        "machine": plan.machine.tolist(),
        "start": plan.start.tolist(),
        "end": plan.end.tolist(),
        # For each job, the operation that starts it and the one that ends it.
        "first": np.lexsort((plan.start, arrays.job))[arrays.first].tolist(),
        "last": np.lexsort((plan.end, arrays.job))[arrays.last].tolist(),
        "critical": critical_path(plan, found),
        "closed": [each.closed_before(horizon) for each in calendars],
        "calendar": [calendars[each] for each in of_machines],
        "changeovers": found.changeovers,
        "teams": teams,
        "setups": setups,
        "loads": loads_in(problem, plan),
        "pauses": _pauses(problem, plan, hours, teams, setups, found.resumes),
        # One person who tends one machine at a time `is_single`, and has the operations on their row.
        "people": [
            {
                **load._asdict(),
                "most": (most := max(load.there[1])),
                "is_single": most == 1 and n not in shared,
            }
            for n, load in enumerate(resource_loads(problem, plan, horizon))
        ],
    }


def _pauses(
    problem: Problem,
    plan: solvers.Plan,
    calendars: Calendars,
    teams: dict[int, list[int]],
    setups: dict[int, Any],
    resumes: Array,
) -> dict[int, list[tuple[int, int]]]:
    """For operations with a team, since those also pause while their machine is open."""
    found, arrays = {}, problem.arrays
    may_pause = (plan.end - plan.start > arrays.durations_on(plan.machine)).tolist()
    for operation in (each for each in teams | setups if may_pause[each]):
        machine, since = int(plan.machine[operation]), int(resumes[operation])
        hours, start = (
            calendars.together(machine, teams.get(operation, ())),
            max(int(plan.start[operation]), 0),
        )
        stretches = [*hours.stretches(start, problem.now)] if arrays.begun[operation] else []
        if setup := setups.get(operation):
            *setting, since = setup["times"]
            stretches += calendars.together(machine, setup["team"]).stretches(*setting)
        stretches += hours.stretches(since, int(plan.end[operation]))
        found[operation] = [
            (one[1], other[0]) for one, other in pairwise(stretches) if one[1] < other[0]
        ]
    return found


def plan_json(row: Plan) -> str:
    """A stored plan never changes, and all viewers of a run ask for the same one at once."""
    return _plan_json(row, row.run.created_at)


@lru_cache(maxsize=16)
def _plan_json(row: Plan, created_at: datetime) -> str:
    """The time tells a plan from one that had its id before a backup was restored."""
    return json.dumps(stored_columns(row), separators=(",", ":"))
