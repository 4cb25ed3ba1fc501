"""Lets a new file bring a shop's orders up to date, and says what it shows of their progress."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any, Literal, NamedTuple

from planner.shops.deriving import Plant, is_removed
from planner.shops.edits.whole import within_plant
from planner.shops.merging.routes import RouteMerger, numbers_of
from planner.shops.records import JOBS, Record, new_step
from planner.shops.sources import Sources
from planner.spreadsheets.mapping import DONE_BEFORE, VANISHED, WHOSE
from planner.spreadsheets.reading.actuals import Actual
from planner.spreadsheets.reading.delivery import Delivery
from planner.spreadsheets.reading.questions import Interview, Option
from planner.spreadsheets.reading.tick_scaling import Ticks
from solvers import Clock, InputError
from solvers.formats.problem_json import record_from_data
from solvers.model.formatting import listing

_FEWEST_TO_DOUBT = 5  # orders that a file would remove
# Keys of a job and of a step that stay if the files have no column for them, each with those roles.
_OF_A_JOB = {key: {key} for key in ("due", "deadline", "weight", "family")}
_OF_A_STEP = {
    "uses": {"people", "skill", "tool"},
    "needs": {"needs", "parent", "predecessor"},
    "pausable": {"pausable"},
    "send_ahead": {"send_ahead"},
}


@dataclass(frozen=True)
class Tracking:
    """What the shop knows besides its problem."""

    is_at_work: bool = False  # the floor has a plan, so what is no longer listed has been done
    # Of some names, those that are in its history, each with the date that the ERP gave.
    finished: Callable[[list[str]], dict[str, int | None]] = lambda names: {}


class Sighting(NamedTuple):
    """What the file shows of one step of the updated shop."""

    order: str
    key: int  # the step's id
    state: Literal["not_started", "started", "finished"]
    machine: str | None = None
    start: int | None = None
    end: int | None = None
    times_left: dict[str, int] | None = None  # by machine or group
    pieces: float | None = None
    has_left: bool = False  # its whole order is no longer open in the file


class Merger:
    """The file's orders replace the ERP's. Overrides, and orders and steps that were added here, stay."""

    def __init__(
        self,
        sources: Sources,
        delivery: Delivery,
        tracking: Tracking,
        interview: Interview,
        warnings: list[str],
    ) -> None:
        self._sources, self._delivery, self._tracking = sources, delivery, tracking
        self._interview, self._warnings = interview, warnings
        clock = delivery.data["clock"]
        self._ticks = Ticks(clock and record_from_data(Clock, clock))
        self.sightings: list[Sighting] = []
        self.vanished: list[str] = []  # open work that the file says nothing of

    def merge(self) -> None:
        """The machines must have been merged before."""
        sources, delivery, data = self._sources, self._delivery, self._delivery.data
        known = {job["name"]: job for job in sources.jobs}
        absent = [job for name, job in known.items() if name not in delivery.steps]
        unlisted = [job for job in absent if job["name"] not in delivery.listed]
        spared = self._still_local(unlisted)
        unlisted = [job for job in unlisted if not (job["is_local"] or is_removed(job))]
        self._ask_whose(unlisted)
        given = self._without_history(data["jobs"], known.keys())
        of_a_step = self._lacking(_OF_A_STEP)
        routes = {
            name: RouteMerger(
                known[name], job, delivery.steps[name], delivery.counted_done[name], of_a_step
            )
            for job in given
            if (name := job["name"]) in known
        }
        fate = self._fate_of_vanished(routes, unlisted)
        lacking = self._lacking(_OF_A_JOB)
        jobs = [
            self._order(job, known.get(job["name"]), routes.get(job["name"]), fate, lacking)
            for job in given
        ]
        for job in absent:
            name, rows = job["name"], delivery.actuals.get(job["name"], [])
            is_cancelled = rows and all(row.is_cancelled for row in rows)
            if name in delivery.faulty or name in spared:
                jobs.append(job)
            elif _is_finished(job["operations"]) or not (is_cancelled or is_removed(job)):
                jobs += self._absent(job, "finished" if name in delivery.listed else fate)
        if not (self._tracking.is_at_work and delivery.actuals):
            has_news = any(each.state != "not_started" for each in self.sightings)
            self.sightings = self.sightings if has_news else []

        plant = Plant(sources)
        sources.jobs[:] = filter(None, (within_plant(job, plant) for job in jobs))
        has_facts = any(step.get("progress") for job in given for step in job["operations"])
        now = max(sources.settings["now"], data["now"] * has_facts)
        sources.settings |= {"clock": data["clock"], "same_order": data["same_order"], "now": now}

    def _order(
        self,
        given: Record,
        before: Record | None,
        route: RouteMerger | None,
        fate: str,
        lacking: set[str],
    ) -> Record:
        if not (before and route):
            return {
                **JOBS.blank,
                **given,
                "operations": [new_step(**s) for s in given["operations"]],
            }
        # With no column, a family may still follow from the product's changeovers.
        kept = {
            key: before[key] for key in (lacking - {"family"} if given.get("family") else lacking)
        }
        steps = self._route(given["name"], route, fate)
        route.keep_needs(steps, self._delivery.steps.keys())
        fresh = {**JOBS.defaults, "hold": None, **given, **kept}
        return before | fresh | {"operations": steps, "is_local": False}

    def _still_local(self, unlisted: list[Record]) -> Set[str]:
        """An order that was added here stays until the ERP has it."""
        if spared := {job["name"] for job in unlisted if job["is_local"]}:
            self._warnings.append(
                f"The file does not have {listing(sorted(spared), 6)}, which someone added here. "
                "That work stays. If the file has it under another name, delete it afterwards."
            )
        return spared

    def _ask_whose(self, unlisted: list[Record]) -> None:
        """A file that lacks most of the open orders may have been dropped on the wrong shop."""
        lost, whole = (
            sum(not _is_finished(job["operations"]) for job in jobs)
            for jobs in (unlisted, self._sources.jobs)
        )
        answer = (lost >= _FEWEST_TO_DOUBT and 2 * lost > whole) and self._interview.ask(
            WHOSE,
            f"The file lacks {lost:,} of this shop's {whole:,} open orders. Is it another shop's?",
            [
                Option("this", "No, it is this shop's"),
                Option("other", "Yes, make a new shop of it"),
            ],
            assume="this",
        )
        if answer == "other":
            raise InputError("The file is another shop's. Import it as a new shop.")

    def _lacking(self, keys: dict[str, set[str]]) -> set[str]:
        """Those for which the files have no column. What the shop knows of them stays."""
        return {key for key, own in keys.items() if own.isdisjoint(self._delivery.roles)}

    def _without_history(self, jobs: list[Record], known: Set[str]) -> list[Record]:
        """An ERP may hear late that an order is done. With another date, it is a new one of that name."""
        promised = self._tracking.finished(
            [job["name"] for job in jobs if job["name"] not in known]
        )
        again = [
            job["name"]
            for job in jobs
            if promised.get(job["name"], ...) == job.get("due", job.get("deadline"))
        ]
        answer = again and self._interview.ask(
            DONE_BEFORE,
            f"The file has {listing(again, 8)} as open, which the floor has finished. Plan that again?",
            [Option("no", "No, it is finished"), Option("yes", "Yes, it is new work")],
            assume="no",
        )
        return [job for job in jobs if answer == "yes" or job["name"] not in set(again)]

    def _fate_of_vanished(self, routes: dict[str, RouteMerger], absent: list[Record]) -> str:
        self.vanished = [job["name"] for job in absent if not _is_finished(job["operations"])]
        for name, route in routes.items():
            steps = [n for n in route.passed if not self._is_explained(name, route, n)]
            numbers = [numbers_of(route.old)[n] for n in steps]
            if numbers:
                self.vanished.append(f"{name}, step{'s' * (len(steps) > 1)} {listing(numbers)}")
        if not self._tracking.is_at_work:
            self.vanished = []
            return "dropped"
        answer = self.vanished and self._interview.ask(
            VANISHED,
            f"The file no longer has this work: {listing(self.vanished, 6)}. What became of it?",
            [
                Option("finished", "It is finished"),
                Option("dropped", "It is cancelled"),
                Option("kept", "It is still to be done"),
            ],
            assume="finished",
        )
        return answer or "finished"

    def _row_of(self, order: str, route: list[Record], index: int) -> Actual | None:
        rows, name = self._delivery.actuals.get(order, []), route[index].get("name")
        number = numbers_of(route)[index].lstrip("0")
        is_unique = sum(step.get("name") == name for step in route) == 1
        for row in rows:
            if (
                row.number.lstrip("0") == number
                if row.number
                else is_unique and name and row.name == name
            ):
                return row
        return None

    def _is_explained(self, order: str, route: RouteMerger, index: int) -> bool:
        """Whether a step that is no longer open is known to be finished."""
        row, counted = self._row_of(order, route.old, index), route.counted_done
        is_counted = (
            numbers_of(route.old)[index].lstrip("0") in counted
            or route.old[index]["name"] in counted
        )
        return _is_finished([route.old[index]]) or is_counted or bool(row and row.is_closed)

    def _route(self, name: str, route: RouteMerger, fate: str) -> list[Record]:
        explained = {n for n in route.passed if self._is_explained(name, route, n)}
        rows = {n: self._row_of(name, route.old, n) for n in route.passed}
        cancelled = {n for n, row in rows.items() if row and row.is_cancelled}
        kept = (explained if fate == "dropped" else route.passed) - cancelled
        merged = route.merged(kept)
        for place, (old, new) in enumerate(route.sources):
            if new is not None:
                row = self._row_of(name, route.old, old) if old is not None else None
                self._sight_open(name, merged[place]["id"], route, (old, new), row)
            elif old in explained or (old in kept and fate == "finished"):
                self._sight(name, merged[place]["id"], "finished", rows[old or 0])
        return merged

    def _sight_open(
        self,
        order: str,
        key: int,
        route: RouteMerger,
        pair: tuple[int | None, int],
        row: Actual | None,
    ) -> None:
        times_left, work = route.times_left(*pair), route.work[pair[1]]
        if times_left or (row and row.is_started and not row.is_closed):
            self._sight(order, key, "started", row, times_left=times_left, pieces=work.pieces)
        elif not work.is_shortened:
            self._sight(order, key, "not_started", None)

    def _absent(self, job: Record, fate: str) -> list[Record]:
        """The order, if it stays until its reports are in."""
        steps = job["operations"]
        is_tracked = self._tracking.is_at_work or any(step.get("progress") for step in steps)
        if _is_finished(steps):
            fate = "finished"
        elif fate == "dropped" or not is_tracked:
            return []
        for place in range(len(steps) if fate == "finished" else 0):
            self._sight(
                job["name"],
                steps[place]["id"],
                "finished",
                self._row_of(job["name"], steps, place),
                has_left=True,
            )
        return [job]

    def _sight(self, order: str, key: int, state: Any, row: Actual | None, **more: Any) -> None:
        if row:
            start, end = self._tick(row.start, False), self._tick(row.end, True)
            is_sound = start is None or end is None or start <= end
            more |= {"machine": row.machine, "start": start if is_sound else None, "end": end}
        self.sightings.append(Sighting(order, key, state, **more))

    def _tick(self, moment: date | None, is_end: bool) -> int | None:
        """A day alone ends at midnight, or now. By the wall clock, no actual time is far ahead."""
        if moment is None or (clock := self._ticks.clock) is None:
            return None
        tick, today = self._ticks.moment(moment, is_end), datetime.now(UTC)
        if (wall := int(clock.tick_at(today))) < self._sources.settings["now"]:
            return tick
        if self._ticks.moment(moment) > clock.tick_at(today + timedelta(days=1)):
            self._warnings.append(f"The actual time {moment} is in the future, and is not used.")
            return None
        return min(tick, wall)


def _is_finished(steps: list[Record]) -> bool:
    return all("end" in (step["progress"] or ()) or is_removed(step) for step in steps)
