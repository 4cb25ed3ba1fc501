"""A shop's sources as a checked problem, which can follow a small change without starting over."""

import threading
from functools import cached_property
from typing import Any

import solvers
from planner.shops import scrap
from planner.shops.deriving import Derived
from planner.shops.holds import Holds
from planner.shops.lots import has_lots
from planner.shops.records import PEOPLE, Record
from planner.shops.sources import Sources
from planner.shops.status import UNKNOWN, Status, status_of
from solvers.formats.problem_json import problem_from_data, record_from_data


class Loaded:
    """Making one raises `InputError` if the shop cannot be planned as it stands. Threads share it.

    Attributes:
        steps: The record of each operation of the problem.
        keys: The id of each operation's row.
        statuses: By operation, of those of which anything is known.
        cache: For what is worked out from it, and holds for as long as it does.
        guard: Held while something dear is worked out for the cache.
    """

    def __init__(self, sources: Sources, earlier: "Loaded | None" = None) -> None:
        """The orders that are as in an `earlier` load need not be checked again."""
        self.sources, self.derived = sources, Derived(sources)
        self.steps = [step for job in self.derived.jobs for step in job["operations"]]
        self.keys: list[int] = [step["id"] for step in self.steps]
        self.problem = problem_from_data(self.derived.data_with(self._jobs(earlier)))
        self.holds = Holds.of(self.derived.jobs)
        self.statuses = self._statuses(earlier)
        self.cache: dict[Any, Any] = {}
        self.guard = threading.Lock()

    def _jobs(self, earlier: "Loaded | None") -> list[Any]:
        derived, known = self.derived, {}
        if earlier:
            moved = earlier.derived.names ^ derived.names
            for record, job in zip(earlier.derived.jobs, earlier.problem.jobs, strict=True):
                if not moved or all(moved.isdisjoint(s["needs"]) for s in record["operations"]):
                    known[job.name] = record, job
        return [
            old[1]
            if (old := known.get(job["name"])) and _is_same(old[0], job)
            else derived.file_job(job)
            for job in derived.jobs
        ]

    def _statuses(self, earlier: "Loaded | None") -> dict[int, Status]:
        found, is_aligned = {}, earlier is not None and earlier.keys == self.keys
        for number, step in enumerate(self.steps):
            if not (step["status"] or step["progress"]):
                continue
            old = earlier.steps[number] if earlier and is_aligned and step["status"] else None
            if earlier and old and all(old[key] is step[key] for key in ("status", "progress")):
                status = earlier.statuses.get(number, UNKNOWN)
                if status.source:  # or else it counts from the shop's `now`
                    found[number] = status
                    continue
            found[number] = status_of(step, self.problem.now)
        return found

    @cached_property
    def numbers(self) -> dict[int, int]:
        """Each operation's number, by the id of its row."""
        return {key: step for step, key in enumerate(self.keys)}

    @cached_property
    def lots(self) -> dict[int, list[int]]:
        """By the id of each split step, the numbers of its lots."""
        found: dict[int, list[int]] = {}
        for number, step in enumerate(self.steps):
            if "lot" in step:
                found.setdefault(step["lot"].step, []).append(number)
        return found

    @cached_property
    def to_plan(self) -> solvers.Problem:
        return self.holds.applied(self.problem)

    @cached_property
    def without_a_finish(self) -> dict[str, str]:
        return self.holds.without_a_finish(self.problem)

    def pieces(self, step: int) -> float:
        """Those that reach the operation, after the scrap before it."""
        arrays = self.problem.arrays
        job = self.derived.jobs[arrays.job[step]]
        return scrap.pieces_by_step(job)[arrays.step_number(step) - 1]

    def step_id(self, step: int) -> int:
        """Of the step that the operation is, or is a lot of."""
        return lot.step if (lot := self.steps[step].get("lot")) else self.keys[step]

    def as_ordered(self) -> list[solvers.Job]:
        """The problem's jobs as if nothing had been scrapped or split, for new orders to copy."""
        derived = self.derived
        split = {job["name"]: derived.plant.job(job) for job in self.sources.jobs if has_lots(job)}
        models = (split.get(job["name"], job) for job in derived.as_ordered)
        return [
            job if own is planned else record_from_data(solvers.Job, derived.file_job(own))
            for job, own, planned in zip(self.problem.jobs, models, derived.jobs, strict=True)
        ]


def _is_same(old: Record, new: Record) -> bool:
    """Equal steps may still list their machines or people in another order."""
    return old is new or (old == new and _names_in(old) == _names_in(new))


def _names_in(job: Record) -> list[str]:
    return [
        name for step in job["operations"] for key in ("machines", *PEOPLE) for name in step[key]
    ]
