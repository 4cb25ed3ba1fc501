"""Makes a new order, with its parts, after the model of another."""

from collections.abc import Callable, Container
from dataclasses import replace
from fractions import Fraction

from solvers.model.names import exact, scaled_time
from solvers.model.problem import Job, Operation, Problem


def with_parts(model: Job, part_named: Callable[[str], Job | None]) -> list[Job]:
    """The order, and then all that it needs. A part that is not known counts as being at hand."""
    found = {model.name: model}
    for job in (queue := [model]):  # which grows
        for name in (name for step in job.operations for name in step.needs):
            if name not in found and (part := part_named(name)):
                found[name] = part
                queue.append(part)
    return list(found.values())


def copies(problem: Problem, models: list[Job], quantity: float | None, release: int) -> list[Job]:
    """Of an order and its parts, in that quantity. They have no progress, pins or dates."""
    factor = exact(quantity) / exact(models[0].quantity) if quantity else Fraction(1)
    known = {job.name for job in models}
    return [
        replace(
            job,
            operations=tuple(_step(problem, each, factor, known) for each in job.operations),
            quantity=float(exact(job.quantity) * factor),
            release=release,
            due=None,
            deadline=None,
            customer="",
        )
        for job in models
    ]


def _step(problem: Problem, step: Operation, factor: Fraction, known: Container[str]) -> Operation:
    """The setup stays. So does the time of a vendor or of a load, which takes all pieces at once."""
    queueing = {
        name
        for machine in problem.machines
        if not (machine.unlimited or machine.load_capacity)
        for name in (machine.name, machine.group)
    }
    times = {
        name: scaled_time(time, step.setup, factor) if name in queueing else time
        for name, time in step.machines.items()
    }
    needs = tuple(name for name in step.needs if name in known)
    size = step.size and round(float(exact(step.size) * factor), 6)
    return replace(step, machines=times, size=size, needs=needs, pin=None, progress=None, release=0)


def renamed(orders: list[Job], name: str) -> list[Job]:
    """The first gets the name. A part such as 9101-C of 9101 keeps its ending, and others get a number."""
    old = orders[0].name
    has_endings = all(job.name.startswith(old) for job in orders)
    names = {
        job.name: name + (job.name.removeprefix(old) if has_endings or not n else f"-{n}")
        for n, job in enumerate(orders)
    }
    return [
        replace(
            job,
            name=names[job.name],
            operations=tuple(
                replace(step, needs=tuple(map(names.__getitem__, step.needs)))
                for step in job.operations
            ),
        )
        for job in orders
    ]
