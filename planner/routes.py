"""Which steps wait for which by their routes. A problem's own arcs leave out the steps that have begun."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from solvers import Problem


class Routes:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._job: list[int] = problem.arrays.job.tolist()
        self._first: list[int] = problem.arrays.first.tolist()

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {job.name: number for number, job in enumerate(self._problem.jobs)}

    @cached_property
    def _users(self) -> dict[str, list[int]]:
        """By an order's name, the steps that need it."""
        found = defaultdict(list)
        for job, first in zip(self._problem.jobs, self._first, strict=True):
            for step, operation in enumerate(job.operations, first):
                for name in operation.needs:
                    found[name].append(step)
        return dict(found)

    def _route(self, job: int) -> range:
        return range(self._first[job], self._first[job] + len(self._problem.jobs[job].operations))

    def is_part(self, earlier: int, later: int) -> bool:
        return self._job[earlier] != self._job[later]

    def before(self, step: int) -> list[int]:
        """The steps of its own order that it waits for, and all steps of the parts that it needs."""
        first = self._first[job := self._job[step]]
        operation = self._problem.jobs[job].operations[step - first]
        if operation.after is None:
            own = [step - 1] if step > first else []
        else:
            own = [first + number - 1 for number in operation.after]
        return own + [each for name in operation.needs for each in self._route(self._numbers[name])]

    def after(self, step: int) -> list[int]:
        """The next steps of its order, or after a last step those that need the order."""
        job = self._job[step]
        own = [
            later for later in range(step + 1, self._route(job).stop) if step in self.before(later)
        ]
        return own or self._users.get(self._problem.jobs[job].name, [])

    def users_of(self, order: str) -> list[str]:
        """The orders that need it as a part."""
        steps = self._users.get(order, ())
        return list(dict.fromkeys(self._problem.jobs[self._job[step]].name for step in steps))

    def downstream(self, steps: Iterable[int]) -> set[int]:
        """All that wait for one of them, however indirectly."""
        found, jobs = set(steps), sorted({self._job[step] for step in steps})
        later = set[int]()
        for job in jobs:  # which grows
            for step in self._route(job):
                if not found.isdisjoint(self.before(step)):
                    later.add(step)
                    found.add(step)
            users = self._users.get(self._problem.jobs[job].name, [])
            jobs += {self._job[step] for step in users if step not in later}
            later.update(users)
            found.update(users)
        return later

    def upstream(self, step: int, goes_on: Callable[[int], bool]) -> Iterator[tuple[int, int]]:
        """Pairs of a step and one that waits for it. The walk passes the steps for which it `goes_on`."""
        queue, known = [step], {step}
        for later in queue:  # which grows
            for earlier in self.before(later):
                yield earlier, later
                if earlier not in known and goes_on(earlier):
                    known.add(earlier)
                    queue.append(earlier)

    def related(self, steps: Iterable[int]) -> set[int]:
        """All steps of their orders, and of the orders that those are linked to as parts."""
        known = set(jobs := list({self._job[step] for step in steps}))
        for job in jobs:  # which grows
            order = self._problem.jobs[job]
            linked = {self._numbers[name] for step in order.operations for name in step.needs}
            linked |= {self._job[step] for step in self._users.get(order.name, ())}
            jobs += linked - known
            known |= linked
        return {step for job in jobs for step in self._route(job)}
