"""Why an order is late, in a planner's words."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from solvers import Plan, Problem
from solvers.analysis.waits import Waits, unavoidable_tardiness, waits
from solvers.model.arrays import Array
from solvers.model.calendar import team_of
from solvers.model.formatting import elapsed, listing, moment, span
from solvers.model.objectives import open_jobs, tardiness

_MAX_ORDERS = 100
_MAX_WAITS = 3  # of one order


def late_orders(
    problem: Problem,
    plan: Plan,
    among: Sequence[int] | None = None,
    most: int = _MAX_ORDERS,
    held: Container[str] = (),
) -> list[dict[str, Any]]:
    """The latest first, each with its longest waits. Finished orders are left out."""
    clock, late = problem.clock, tardiness(problem, plan)
    late *= np.isin(np.arange(len(late)), among) if among is not None else open_jobs(problem)
    if not late.any():
        return []
    waited, unavoidable, rows = waits(problem, plan), unavoidable_tardiness(problem), []
    for job in np.argsort(-late, kind="stable")[: min(np.count_nonzero(late), most)]:
        why = why_late(problem, plan, int(job), waited, unavoidable, problem.jobs[job].name in held)
        rows.append({"name": problem.jobs[job].name, "late": elapsed(late[job], clock), "why": why})
    return rows


def why_late(
    problem: Problem, plan: Plan, job: int, waited: Waits, unavoidable: Array, is_held: bool = False
) -> str:
    """The plan of an order that `is_held` until a date has that date for a release."""
    arrays, clock, reasons = problem.arrays, problem.clock, []
    if unavoidable[job]:
        reasons.append(
            f"Even with the shop to itself it would be {elapsed(unavoidable[job], clock)} late."
        )
    steps = range(arrays.first[job], arrays.last[job] + 1)
    found = [
        wait for step in steps for wait in _waits_of(problem, plan, waited, step, is_held=is_held)
    ]
    return " ".join([*reasons, *_longest(problem, found)])


def why_not_sooner(problem: Problem, plan: Plan, job: int) -> str:
    """The waits along the chain of steps, through its parts, that decides when an order ends."""
    arrays, clock, waited = problem.arrays, problem.clock, waits(problem, plan)
    waited = waited._replace(for_part=0 * waited.for_part)  # the chain goes on in the part
    chain = [max(range(arrays.first[job], arrays.last[job] + 1), key=plan.end.__getitem__)]
    while earlier := arrays.predecessors[chain[-1]]:
        chain.append(max(earlier, key=lambda arc: plan.end[arc[0]] + arc[1])[0])
    found = [
        wait
        for step in chain
        for wait in _waits_of(
            problem, plan, waited, step, "" if arrays.job[step] == job else " of a part"
        )
    ]
    release, work = problem.jobs[job].release, arrays.durations_on(plan.machine)[chain].sum()
    material = [f"Its material comes {moment(release, clock)}."] * (release > problem.now)
    unhindered = [f"It waits in no queue. Its own steps take {span(work, clock)} of working time."]
    return " ".join([*material, *(_longest(problem, found) or unhindered)])


def _longest(problem: Problem, found: list[tuple[int, str]]) -> list[str]:
    """A sentence about the longest of some waits, or none."""
    longest = sorted(found, key=lambda wait: -wait[0])[:_MAX_WAITS]
    texts = [f"{elapsed(length, problem.clock)} for {what}" for length, what in longest]
    return [f"It waits {listing(texts)}."] if texts else []


def _waits_of(
    problem: Problem, plan: Plan, waited: Waits, step: int, whose: str = "", is_held: bool = False
) -> list[tuple[int, str]]:
    """How long the operation waited for each thing, and what that was."""
    number = problem.operation(step).number or problem.arrays.step_number(step)
    clock, at = problem.clock, f"at step {number}{whose}"
    found = []
    if length := waited.for_material[step]:
        comes = moment(problem.operation(step).release, clock)
        what = (
            f"the end of its hold, {comes}"
            if is_held
            else f"its material {at} (there from {comes})"
        )
        found.append((length, what))
    if length := waited.for_part[step]:
        found.append((length, f"its part {problem.jobs[waited.part[step]].name} {at}"))
    if length := waited.for_pin[step]:
        found.append((length, f"its pin {at}"))
    if length := waited.for_load[step]:
        found.append((length, f"the rest of its load {at}"))
    if length := waited.for_machine[step]:
        closed = length - waited.in_queue[step]
        aside = f" (closed for {elapsed(closed, clock)} of that)" if closed else ""
        what = f"to open {at}" if closed == length else f"{at}{aside}"
        found.append((length, f"{problem.machines[plan.machine[step]].name} {what}"))
    if length := waited.for_resource[step]:
        found.append((length, f"{problem.resources[waited.resource[step]].name} {at}"))
    if length := waited.for_operator[step]:
        names = [problem.resources[each].name for each in team_of(problem, plan, step)]
        what = listing(names) or problem.machines[plan.machine[step]].name
        found.append((length, f"{what} after its setup {at}"))
    if length := waited.for_shifts[step]:
        names = [problem.resources[each].name for each in team_of(problem, plan, step)]
        found.append((length, f"the next shifts of {listing(names)} {at}"))
    return found
