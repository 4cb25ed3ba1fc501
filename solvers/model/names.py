"""What the names in an operation stand for: a machine or a group, a resource or a skill."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solvers.model.problem import Job, Machine, Operation, Problem


@lru_cache(maxsize=4096)
def exact(number: float) -> Fraction:
    """As it was written, so that a tenth of 30 is 3 and not a little more."""
    return Fraction(str(number))


@lru_cache(maxsize=4096)
def batch_share(pieces: float, quantity: float) -> Fraction:
    return min(exact(pieces) / exact(quantity), Fraction(1))


class Names:
    """The index of each machine and resource, and the members of each group and skill."""

    def __init__(self, problem: "Problem") -> None:
        self.machines = {machine.name: index for index, machine in enumerate(problem.machines)}
        self.resources = {each.name: index for index, each in enumerate(problem.resources)}
        self.groups: dict[str, list[str]] = {}
        for machine in problem.machines:
            if machine.group:
                self.groups.setdefault(machine.group, []).append(machine.name)
        # The least versatile come first, which keeps the others free for what only they can do.
        self.skills: dict[str, list[int]] = {}
        for resource in sorted(problem.resources, key=lambda each: len(each.skills)):
            for skill in dict.fromkeys(resource.skills):
                self.skills.setdefault(skill, []).append(self.resources[resource.name])
        paces = {m.name: 100 / exact(m.efficiency) for m in problem.machines if m.efficiency != 100}
        self._paces = {name: pace.as_integer_ratio() for name, pace in paces.items()}
        self.slowest_pace = max([Fraction(1), *paces.values()])
        self.sized = {
            m.name: m for m in problem.machines if m.min_size or m.max_size or m.load_capacity
        }

    def times(self, operation: "Operation", job: "Job") -> dict[str, int]:
        """The machines that can do it, each with the working time that it takes there."""
        times, sized = self.times_at_any_size(operation), self.sized
        if not sized or sized.keys().isdisjoint(times):
            return times
        size, setup = size_of(operation, job), operation.setup
        return {
            name: setup + runs_for(size, sized[name]) * (time - setup) if name in sized else time
            for name, time in times.items()
            if name not in sized or sized[name].min_size <= size <= (sized[name].max_size or size)
        }

    def times_at_any_size(self, operation: "Operation") -> dict[str, int]:
        given, setup = operation.machines, operation.setup
        if not (self.groups or self._paces):
            return given
        times, paces = {}, self._paces
        for name, time in given.items():
            for member in self.groups.get(name) or (name,):
                times[member] = own = given.get(member, time)
                if member in paces:
                    slower, faster = paces[member]
                    times[member] = setup - (setup - own) * slower // faster  # rounds up
        return times

    def able(self, name: str) -> list[int]:
        """The resources that a key of `uses` may stand for."""
        return [self.resources[name]] if name in self.resources else self.skills.get(name, [])


def size_of(operation: "Operation", job: "Job") -> float:
    return job.quantity if operation.size is None else operation.size


def runs_for(size: float, machine: "Machine") -> int:
    """More than one if it is too large for a load."""
    capacity = machine.load_capacity
    return math.ceil(exact(size) / exact(capacity)) if capacity and size > capacity else 1


def times_of(problem: "Problem", step: int) -> dict[str, int]:
    """Of the whole operation with that number, whatever its pin and its progress."""
    return problem.arrays.names.times(
        problem.operation(step), problem.jobs[problem.arrays.job[step]]
    )


def scaled_time(time: int, setup: int, factor: Fraction) -> int:
    """For that many times the pieces."""
    return setup + math.ceil(max(time - setup, 0) * factor)


def batch_work(time: int, setup: int, share: Fraction) -> int:
    """The work on that share of an operation's pieces, given its time on its machine."""
    return -((setup - time) * share.numerator // share.denominator)
