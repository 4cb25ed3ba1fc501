"""The changes to a shop that may help its late orders."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from solvers.model.clock import Overtime
from solvers.model.errors import InputError
from solvers.model.limits import MAX_NAME_LENGTH
from solvers.model.problem import Operation, Problem
from solvers.model.working_time import Hours, Period
from solvers.what_if.lots import SendAhead, SplitStep


def nights_of(owner: Hours) -> set[Period]:
    """Of one with no shifts, the closed periods of one length that come at even intervals."""
    nights: set[Period] = set()
    alike: dict[int, list[Period]] = defaultdict(list)
    for start, end in () if owner.shifts else sorted(set(owner.closed)):
        alike[end - start].append((start, end))
    for periods in alike.values():
        intervals = Counter(later[0] - earlier[0] for earlier, later in pairwise(periods))
        nights.update(
            *(pair for pair in pairwise(periods) if intervals[pair[1][0] - pair[0][0]] > 1)
        )
    return nights


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class ExtraHours(_Record):
    """One period of overtime for a machine or a resource."""

    name: str
    start: int
    end: int
    count: int | None = Field(None, description="Of a resource, the units that work.")


def with_hours(owner: Hours, extras: Sequence[ExtraHours]) -> Hours:
    """One that has no shifts, but its nights as closed periods, gets shorter nights."""
    if owner.shifts:
        periods = {
            *owner.overtime,
            *(Overtime(each.start, each.end, count=each.count) for each in extras),
        }
        overtime = sorted(periods, key=lambda each: (each.start, each.end, each.count or 0))
        return replace(owner, overtime=tuple(overtime))
    nights = list(nights_of(owner))
    others = set(owner.closed).difference(nights)
    for extra in extras:
        before = [(start, min(end, extra.start)) for start, end in nights if start < extra.start]
        nights = before + [(max(start, extra.end), end) for start, end in nights if end > extra.end]
    return replace(owner, closed=tuple(sorted({*others, *nights})))


class MoreHours(_Record):
    """Overtime for a machine or a crew, and for all that its work needs then."""

    kind: Literal["overtime"] = "overtime"
    name: str
    periods: tuple[ExtraHours, ...]

    def is_past(self, now: int) -> bool:
        return any(each.start < now for each in self.periods)

    def applied(self, problem: Problem) -> Problem:
        records: list[Any] = [*problem.machines, *problem.resources]
        owners = {each.name: each for each in records}
        for name in {each.name for each in self.periods}:
            if name not in owners:
                raise InputError(f"The shop no longer has {name}.")
            owners[name] = with_hours(
                owners[name], [each for each in self.periods if each.name == name]
            )
        machines, resources = (
            tuple(owners[each.name] for each in kind)
            for kind in (problem.machines, problem.resources)
        )
        return replace(problem, machines=machines, resources=resources)


class OneMoreMachine(_Record):
    """It can do all that another can, at the same speed and in the same hours."""

    kind: Literal["machine"] = "machine"
    name: str
    like: str

    def is_past(self, now: int) -> bool:
        return False

    def grouped(self, problem: Problem) -> Problem:
        """A machine in no group becomes a group of one, which then has all its work."""
        index, names = problem.arrays.machine_index.get(self.like), problem.arrays.names
        if index is None or problem.machines[index].group:
            return problem
        taken = {*names.machines, *names.groups, *names.resources, *names.skills}
        stem = f"{self.like[: MAX_NAME_LENGTH - 12]} group"
        group = next(n for n in (stem, *(f"{stem} {k}" for k in range(2, 9999))) if n not in taken)

        def regrouped(step: Operation) -> Operation:
            times = {group if m == self.like else m: t for m, t in step.machines.items()}
            return replace(step, machines=times) if group in times else step

        machines = list(problem.machines)
        machines[index] = replace(machines[index], group=group)
        jobs = (replace(j, operations=tuple(map(regrouped, j.operations))) for j in problem.jobs)
        return replace(problem, machines=tuple(machines), jobs=tuple(jobs))

    def applied(self, problem: Problem) -> Problem:
        if (index := problem.arrays.machine_index.get(self.like)) is None:
            raise InputError(f"The shop no longer has {self.like}.")
        problem = self.grouped(problem)
        model, others = problem.machines[index], problem.machines
        # Nights and holidays are shared, and a breakdown is not.
        nights = nights_of(model)
        closed = [
            period
            for period in model.closed
            if period in nights
            or all(period in each.closed for each in others if not each.unlimited)
        ]
        twin = replace(model, name=self.name, closed=tuple(closed), overtime=(), family=None)

        def widened(step: Operation) -> Operation:
            if self.like not in step.machines or step.progress:
                return step
            return replace(step, machines={**step.machines, self.name: step.machines[self.like]})

        jobs = tuple(
            replace(job, operations=tuple(map(widened, job.operations))) for job in problem.jobs
        )
        return replace(
            problem, machines=(*others[: index + 1], twin, *others[index + 1 :]), jobs=jobs
        )


class SoonerMaterial(_Record):
    """All that an order was to get at one time comes at an earlier one."""

    kind: Literal["material"] = "material"
    name: str = Field(description="The order.")
    comes: int
    instead_of: int

    def is_past(self, now: int) -> bool:
        return self.comes < now

    def applied(self, problem: Problem) -> Problem:
        def sooner(record: Any) -> Any:
            is_it = self.comes < record.release <= self.instead_of
            return replace(record, release=self.comes) if is_it else record

        jobs = tuple(
            replace(sooner(job), operations=tuple(map(sooner, job.operations)))
            if job.name == self.name
            else job
            for job in problem.jobs
        )
        if jobs == problem.jobs:
            raise InputError(f"{self.name} no longer waits for that material.")
        return replace(problem, jobs=jobs)


Remedy = Annotated[
    MoreHours | OneMoreMachine | SoonerMaterial | SplitStep | SendAhead, Field(discriminator="kind")
]
read_remedy = TypeAdapter[Remedy](Remedy).validate_python
