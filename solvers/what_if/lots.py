"""The remedies that let an order's pieces go their own ways: splitting a step, and sending ahead."""

from dataclasses import replace
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from solvers.model.errors import InputError
from solvers.model.lots import Link, branches
from solvers.model.names import exact, scaled_time, size_of
from solvers.model.problem import Job, Operation, Problem


class _OfAStep(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = Field(description="The order.")
    number: str = Field(description="The step's, or else its place.")

    def is_past(self, now: int) -> bool:
        return False

    def found_in(self, problem: Problem) -> tuple[Job, int]:
        """The order, and the step's index in it."""
        for job in (job for job in problem.jobs if job.name == self.name):
            if (numbers := numbers_of(job)).count(self.number) == 1:
                return job, numbers.index(self.number)
        raise InputError(f"{self.name} no longer has step {self.number} as it was.")

    def _with_route(self, problem: Problem, route: list[Operation]) -> Problem:
        jobs = (
            replace(j, operations=tuple(route)) if j.name == self.name else j for j in problem.jobs
        )
        return replace(problem, jobs=tuple(jobs))


def numbers_of(job: Job) -> list[str]:
    return [step.number or str(place) for place, step in enumerate(job.operations, 1)]


class SplitStep(_OfAStep):
    """Several machines share a step, each with its own setup. Work under way goes on as the first lot."""

    kind: Literal["split"] = "split"
    quantities: tuple[float, ...]

    def applied(self, problem: Problem) -> Problem:
        job, index = self.found_in(problem)
        if sum(map(exact, self.quantities)) != exact(job.quantity):
            raise InputError(f"The quantity of {self.name} has changed.")
        links = [Link(step.number, step.after, step.send_ahead) for step in job.operations]
        links[index] = links[index]._replace(pieces=self.quantities)
        route = []
        for own, lot, number, after, batch in branches(links, job.quantity):
            step = job.operations[own] if lot is None else self.lot(problem, job, index, lot)
            places = None if after is None else tuple(after)
            route.append(replace(step, number=number, after=places, send_ahead=batch))
        return self._with_route(problem, route)

    def lot(self, problem: Problem, job: Job, index: int, lot: int) -> Operation:
        step, names = job.operations[index], problem.arrays.names
        share = exact(self.quantities[lot]) / exact(job.quantity)
        times = {name: scaled_time(time, step.setup, share) for name, time in step.machines.items()}
        is_sized = not names.sized.keys().isdisjoint(names.times_at_any_size(step))
        size = size_of(step, job) if is_sized else step.size
        found = replace(step, machines=times, size=size and round(float(exact(size) * share), 6))
        if lot or not (fact := step.progress):
            return replace(found, pin=None, progress=None) if lot else found
        whole, own = (names.times_at_any_size(each).get(fact.machine, 0) for each in (step, found))
        if own == whole or (left := (fact.left or 0) - whole + own) < max(fact.setup_left, 1):
            raise InputError(f"Step {self.number} of {self.name} has got too far for that split.")
        return replace(found, progress=replace(fact, left=left))


class SendAhead(_OfAStep):
    """A step passes its pieces on in batches, so that the next can overlap with it."""

    kind: Literal["send_ahead"] = "send_ahead"
    pieces: float = Field(description="At a time.")

    def applied(self, problem: Problem) -> Problem:
        job, index = self.found_in(problem)
        route = list(job.operations)
        route[index] = replace(route[index], send_ahead=self.pieces)
        return self._with_route(problem, route)
