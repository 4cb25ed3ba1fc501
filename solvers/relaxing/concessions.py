"""What has been let go of, and the problem that is left."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from solvers.model.formatting import due_date, moment
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.redating import redated

Kind = Literal["promise", "frozen_window", "pin", "deadline", "people", "order"]


@dataclass(frozen=True)
class Concession:
    """One thing that is let go of.

    Attributes:
        kind: For "people", work under way goes on without them. An "order" is left out of the plan.
        job: The order's name, or None for the frozen window.
        step: The step's place in the order, from 1, where it is about one.
        text: What is let go of and why, in a planner's words.
    """

    kind: Kind
    job: str | None
    step: int | None
    text: str


class Relaxed(NamedTuple):
    problem: Problem
    let_go: tuple[Concession, ...] = ()


class Workable(NamedTuple):
    """A problem with a valid plan, and what is left of the frozen window."""

    problem: Problem
    plan: Plan
    let_go: tuple[Concession, ...] = ()
    freeze_until: int | None = None


def step_name(problem: Problem, step: int) -> str:
    """Such as "WO-7, step 0020". A step goes by the ERP's number where it has one."""
    number = problem.operation(step).number or problem.arrays.step_number(step)
    return f"{problem.jobs[problem.arrays.job[step]].name}, step {number}"


def about_step(problem: Problem, kind: Kind, step: int, text: str) -> Concession:
    job = problem.jobs[problem.arrays.job[step]].name
    return Concession(kind, job, problem.arrays.step_number(step), text)


def lost_pin(problem: Problem, step: int, why: str) -> Concession:
    pin = problem.operation(step).pin
    assert pin
    when = "" if pin.start is None else f" at {moment(pin.start, problem.clock)}"
    text = f"The pin of {step_name(problem, step)} to {pin.machine}{when} is let go: {why}."
    return about_step(problem, "pin", step, text)


def lost_deadline(problem: Problem, job: int, why: str) -> Concession:
    name, when = problem.jobs[job].name, due_date(int(problem.arrays.deadline[job]), problem.clock)
    return Concession(
        "deadline", name, None, f"The deadline of {name}, {when}, is not kept: {why}."
    )


def without(problem: Problem, pins: Iterable[int] = (), deadlines: Iterable[int] = ()) -> Problem:
    """Without the pins of those operations. The deadlines of those jobs become due dates."""
    lost, arrays = (frozenset(pins), frozenset(deadlines)), problem.arrays
    if not any(lost):
        return problem
    # A board asks for the same again after each drag.
    known, found = arrays.derived.get(Relaxed, (None, problem))
    if known != lost:
        due = np.minimum(arrays.due, arrays.deadline).tolist()
        found = problem.with_operations(
            {s: replace(problem.operation(s), pin=None) for s in lost[0]}
        )
        found = redated(found, {job: {"due": due[job], "deadline": None} for job in lost[1]})
        arrays.derived[Relaxed] = lost, found
    return found
