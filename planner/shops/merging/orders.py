"""Lets a new file bring a shop's orders up to date, and says what it shows of their progress."""

from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from typing import Any

from planner.shops import lots
from planner.shops.deriving import Plant, is_removed, overridden
from planner.shops.edits.whole import within_plant
from planner.shops.merging.lead_times import counted_once
from planner.shops.merging.routes import RouteMerger, numbers_of
from planner.shops.records import JOBS, Record, new_step
from planner.shops.sources import Sources
from planner.spreadsheets.fields import SHARES
from planner.spreadsheets.mapping import DONE_BEFORE, VANISHED, WHOSE
from planner.spreadsheets.reading.delivery import Delivery
from planner.spreadsheets.reading.questions import Interview, Option
from planner.statements import State, Statement
from solvers import InputError
from solvers.model.formatting import listing

_FEWEST_TO_DOUBT = 5  # orders that a file would remove
# Keys of a job and of a step that stay if the files have no column for them, each with those roles.
_OF_A_JOB = {key: {key} for key in ("due", "deadline", "weight", "family", "attributes")}
_OF_A_STEP = {
    "uses": {"people", "skill", "tool"},
    "needs": {"needs", "parent", "predecessor"},
    "pausable": {"pausable"},
    "send_ahead": {"send_ahead"},
    "setup_uses": {"setup_crew"},
    "attended": set(SHARES),
    "size": {"size", "step_size"},
    "attributes": {"step_attributes"},
}


@dataclass(frozen=True)
class Tracking:
    """What the shop knows besides its problem."""

    is_at_work: bool = False  # the floor has a plan, so what is no longer listed has been done
    # Of some names, those that are in its history, each with the date that the ERP gave.
    finished: Callable[[list[str]], dict[str, int | None]] = lambda names: {}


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
        machines = filter(lambda each: each["unlimited"], map(overridden, sources.machines))
        self._vendors = {each[key] for each in machines for key in ("name", "group")}
        self.said: dict[int, Statement] = {}  # by the ids of the steps of the updated shop
        self.closed: set[str] = set()  # the orders that are no longer open in the file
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
            name, rows = job["name"], delivery.statements.get(job["name"], {})
            is_cancelled = rows and all(row.state == "cancelled" for row in rows.values())
            if name in delivery.faulty or name in spared:
                jobs.append(job)
            elif _is_finished(job["operations"]) or not (is_cancelled or is_removed(job)):
                jobs += self._absent(job, "finished" if name in delivery.listed else fate)
        if "size" in of_a_step:
            self._warn_of_sizes(jobs)
        has_news = any(each.state != "not_started" for each in self.said.values())
        if not (has_news or (self._tracking.is_at_work and delivery.statements)):
            self.said = {}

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
        steps = counted_once(steps, route.old, self._vendors)
        route.keep_needs(steps, self._delivery.steps.keys())
        fresh = {**JOBS.defaults, "hold": None, **given, **kept}
        return before | fresh | {"operations": steps, "is_local": False}

    def _warn_of_sizes(self, jobs: list[Record]) -> None:
        """A new order's quantity is no weight."""
        steps = [(job["name"], step) for job in jobs for step in job["operations"]]
        sized = {name for _, step in steps if step["size"] for name in step["machines"]}
        lacking = {
            order: None
            for order, step in (steps if sized else ())
            if overridden(step)["size"] is None and not sized.isdisjoint(step["machines"])
        }
        if lacking:
            self._warnings.append(
                f"The file gives no weight or size for {listing(list(lacking), 6)}. "
                f"On {listing(sorted(sized), 4)}, the quantity counts in its place."
            )

    def _still_local(self, unlisted: list[Record]) -> Set[str]:
        """An order that was added here stays until the ERP has it."""
        spared = {job["name"] for job in unlisted if job["is_local"]}
        if added := spared - {job["name"] for job in unlisted if job["remake_of"]}:
            self._warnings.append(
                f"The file does not have {listing(sorted(added), 6)}, which someone added here. "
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
            f"The file has {listing(again, 8)} as open, which counts as finished here. Plan it again?",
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

    def _row_of(self, order: str, route: list[Record], index: int) -> Statement | None:
        rows, name = self._delivery.statements.get(order, {}), route[index].get("name")
        number = numbers_of(route)[index].lstrip("0")
        is_unique = sum(step.get("name") == name for step in route) == 1
        for (own_number, own_name), row in rows.items():
            is_named = is_unique and name and own_name == name
            if own_number.lstrip("0") == number if own_number else is_named:
                return row
        return None

    def _is_explained(self, order: str, route: RouteMerger, index: int) -> bool:
        """Whether a step that is no longer open is known to be finished."""
        row, counted = self._row_of(order, route.old, index), route.counted_done
        is_counted = (
            numbers_of(route.old)[index].lstrip("0") in counted
            or route.old[index]["name"] in counted
        )
        return (
            _is_finished([route.old[index]]) or is_counted or bool(row and row.state != "started")
        )

    def _route(self, name: str, route: RouteMerger, fate: str) -> list[Record]:
        explained = {n for n in route.passed if self._is_explained(name, route, n)}
        rows = {n: self._row_of(name, route.old, n) for n in route.passed}
        cancelled = {n for n, row in rows.items() if row and row.state == "cancelled"}
        kept = (explained if fate == "dropped" else route.passed) - cancelled
        merged = route.merged(kept)
        for place, (old, new) in enumerate(route.sources):
            if new is not None:
                row = self._row_of(name, route.old, old) if old is not None else None
                self._say_of_open(merged[place]["id"], route, (old, new), row)
            elif old in explained or (old in kept and fate == "finished"):
                self._say(merged[place]["id"], "finished", rows[old or 0])
        return merged

    def _say_of_open(
        self,
        key: int,
        route: RouteMerger,
        pair: tuple[int | None, int],
        row: Statement | None,
    ) -> None:
        times_left, work = route.times_left(*pair), route.work[pair[1]]
        if times_left or (row and row.state == "started"):
            self._say(key, "started", row, left=times_left, pieces=work.pieces)
        elif not work.is_shortened:
            self._say(key, "not_started", None)

    def _absent(self, job: Record, fate: str) -> list[Record]:
        """The order, if it stays until its reports are in."""
        steps = job["operations"]
        is_tracked = self._tracking.is_at_work or any(map(lots.is_begun, steps))
        if _is_finished(steps):
            fate = "finished"
        elif fate == "dropped" or not is_tracked:
            return []
        if fate == "finished":
            self.closed.add(job["name"])
            for place, step in enumerate(steps):
                self._say(step["id"], "finished", self._row_of(job["name"], steps, place))
        return [job]

    def _say(self, key: int, state: State, row: Statement | None, **more: Any) -> None:
        self.said[key] = replace(row, state=state, **more) if row else Statement(state, **more)


def _is_finished(steps: list[Record]) -> bool:
    return all(lots.is_finished(step) or is_removed(step) for step in steps)
