"""Leaves out the orders that cannot be made at all, so that the rest can be planned."""

from collections.abc import Container, Mapping
from dataclasses import replace

from solvers.analysis.infeasibility import never_done
from solvers.model.arrays import NEVER
from solvers.model.consistency import parts_first
from solvers.model.errors import NoPlanError
from solvers.model.features import Feature, features_of
from solvers.model.formatting import listing
from solvers.model.names import times_of
from solvers.model.problem import Job, Problem
from solvers.relaxing.concessions import (
    Concession,
    Relaxed,
    about_step,
    lost_pin,
    step_name,
    without,
)
from solvers.timetable.timing import without_future_pins


def makeable(problem: Problem) -> Relaxed:
    """Work under way is a fact, so it goes on without people who could never be there.

    Raises `NoPlanError` if no order is left.
    """
    let_go = list[Concession]()
    if not {Feature.CALENDARS, Feature.RESOURCES} & {*features_of(problem)}:
        return Relaxed(problem)
    while (step := _stranded(problem)) is not None:
        operation = problem.operation(step)
        assert operation.progress
        who, where = listing([*operation.uses | operation.setup_uses]), operation.progress.machine
        why = f"it is under way on {where}, where they could never finish it"
        text = f"{step_name(problem, step)} is planned without {who}: {why}."
        let_go.append(about_step(problem, "people", step, text))
        problem = problem.with_operations({step: replace(operation, uses={}, setup_uses={})})
    while reasons := dict(reversed(list(never_done(problem)))):
        if held := [s for s in reasons if s in problem.arrays.held and _has_others(problem, s)]:
            let_go += [lost_pin(problem, step, f"it {reasons[step]}") for step in held]
            problem = without(problem, pins=held)
        else:
            problem, more = leave_out(problem, reasons)
            let_go += more
    return Relaxed(problem, tuple(let_go))


def _has_others(problem: Problem, step: int) -> bool:
    return len(times_of(problem, step)) > 1


def _stranded(problem: Problem) -> int | None:
    """The first operation under way that its people can never finish."""
    if not problem.arrays.progress:
        return None
    plan, shop, _ = without_future_pins(problem).booked()
    turns = shop.facts["operation"]
    return next(
        (s for s in turns[plan.end[turns] >= NEVER].tolist() if s in problem.arrays.use_operation),
        None,
    )


def leave_out(problem: Problem, reasons: Mapping[int, str]) -> Relaxed:
    """The orders of those operations, and all that need them. What has begun of them stays."""
    texts = {}
    for step in sorted(reasons, reverse=True):
        name, label = step_name(problem, step).rsplit(", step ", 1)
        texts[problem.jobs[problem.arrays.job[step]].name] = f"step {label} {reasons[step]}"
    jobs = {job.name: job for job in problem.jobs}
    for name in parts_first(problem):
        waiting = (
            part for each in jobs[name].operations if not each.progress for part in each.needs
        )
        if name not in texts and (part := next(filter(texts.__contains__, waiting), None)):
            texts[name] = f"it needs {part}, which cannot be made"
    let_go = tuple(
        Concession("order", name, None, f"{name} is not planned: {texts[name]}.")
        for name in jobs
        if name in texts
    )
    if len(let_go) == len(jobs):
        raise NoPlanError(f"No order can be made. {' '.join(each.text for each in let_go[:5])}")
    return Relaxed(without_orders(problem, texts), let_go)


def without_orders(problem: Problem, names: Container[str | None]) -> Problem:
    """No other order may have unstarted work that needs one of them."""
    left = (_begun_part(job) if job.name in names else job for job in problem.jobs)
    return replace(problem, jobs=tuple(_without_needs(job, names) for job in left if job))


def _begun_part(job: Job) -> Job | None:
    """It still takes its machines, and has no dates to meet."""
    steps = tuple(
        replace(step, after=(), number=step.number or str(place))
        for place, step in enumerate(job.operations, 1)
        if step.progress
    )
    return replace(job, operations=steps, due=None, deadline=None) if steps else None


def _without_needs(job: Job, gone: Container[str | None]) -> Job:
    """Only a step that has begun can still name one of those, and it waits for nothing."""
    if not any(name in gone for step in job.operations for name in step.needs):
        return job
    steps = (replace(s, needs=tuple(n for n in s.needs if n not in gone)) for s in job.operations)
    return replace(job, operations=tuple(steps))
