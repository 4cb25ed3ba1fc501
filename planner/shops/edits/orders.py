"""Edits of an order. What a planner changes in one of the ERP's becomes overrides."""

from collections.abc import Callable

import solvers
from planner.shops import lots
from planner.shops.deriving import (
    Plant,
    is_added,
    is_removed,
    linked_by_ids,
    linked_by_places,
    overridden,
    route_of,
    scaled_size,
)
from planner.shops.edits.fields import (
    Author,
    settled,
    with_changed,
    with_override,
    with_value,
    without_overrides,
)
from planner.shops.edits.settling_lots import settled_lots
from planner.shops.records import JOBS, PEOPLE, STEPS, Record, job_data, new_step
from planner.shops.sources import Sources, index_of
from solvers import InputError
from solvers.formats.problem_json import record_from_data
from solvers.model.formatting import listing
from solvers.model.matching import match_steps

JOB_FIELDS = tuple(name for name in JOBS.fields if name != "name")
STEP_FIELDS = tuple(name for name in STEPS.fields if name not in ("pin", "progress"))
_BY_QUANTITY = ("machines", "size")  # an override of one notes the quantity that it is for


def new_job(wanted: Record, plant: Plant, is_local: bool) -> Record:
    """`wanted` is a whole job as it is to be planned."""
    steps = []
    for step in wanted["operations"]:
        own = {name: step[name] for name in (*STEPS.fields, "hold", "columns") if name in step}
        steps.append(new_step(**own | plant.staffing.own(step, STEPS.blank)))
    fields = {name: wanted[name] for name in (*JOBS.fields, "hold", "columns") if name in wanted}
    job = {**JOBS.blank, **fields, "is_local": is_local, "operations": steps}
    return with_promise(job, wanted.get("promised"))


def with_promise(job: Record, date: int | None) -> Record:
    first = date if job["first_promised"] is None else job["first_promised"]
    return job | {"promised": date, "first_promised": first}


def identified(job: Record, wanted: Record, plant: Plant) -> Record:
    """The wanted job of a problem file, each of whose steps has the id of the one that it is, if any."""
    shown = {step["id"]: step for step in plant.job(job)["operations"]}
    known = [shown.get(step["id"], step) for step in route_of(job, with_removed=True)]
    steps, of_the_erp = (
        wanted["operations"],
        [step for step in job["operations"] if not is_added(step)],
    )
    if len(steps) == len(of_the_erp) != len(shown):  # then it knows nothing of what was done here
        known = of_the_erp
    matches = match_steps(
        *([(s["name"], s["machines"], s["number"]) for s in r] for r in (known, steps))
    )
    ids = (None if index is None else known[index]["id"] for index in matches)
    return wanted | {"operations": [s | {"id": key} for s, key in zip(steps, ids, strict=True)]}


def edited(job: Record, wanted: Record, plant: Plant, author: Author) -> Record:
    """Writes the differences between the job as it is planned and as it is `wanted`. The name stays."""
    shown, is_own = plant.job(job), job["is_local"]
    for name in JOB_FIELDS:
        if wanted[name] != shown[name]:
            job = with_value(job, name, wanted[name], author, is_own)
    job = _with_hold(job, shown, wanted, author)
    if wanted.get("promised", job["promised"]) != job["promised"]:
        job = with_promise(job, wanted["promised"])
    return settled_job(
        _RouteEdit(job, shown, plant, author, wanted["quantity"]).applied(wanted["operations"]),
        plant,
    )


def _with_hold(record: Record, shown: Record, wanted: Record, author: Author) -> Record:
    """It is an override in any order, so that it has an author and outlasts every file."""
    hold = wanted.get("hold", shown["hold"])
    return record if hold == shown["hold"] else with_value(record, "hold", hold, author)


class _RouteEdit:
    """Here `after` has the ids of steps."""

    def __init__(
        self, job: Record, shown: Record, plant: Plant, author: Author, quantity: float
    ) -> None:
        self._job, self._plant, self._author = job, plant, author
        # Times for the planner's quantity cannot be the ERP's.
        self._is_rescaled = quantity == shown["quantity"] != job["quantity"]
        self._is_direct = author.is_erp or job["is_local"]
        self._stored = {step["id"]: step for step in linked_by_ids(job["operations"])}
        self._shown = {step["id"]: step for step in linked_by_ids(shown["operations"])}
        self._quantities = shown["quantity"], overridden(job)["quantity"]
        # How the steps would be if only the order's own fields were changed.
        self._following = {step["id"]: step for step in plant.job(job)["operations"]}

    def applied(self, steps: list[Record]) -> Record:
        wanted = linked_by_ids(self._with_ids(steps))
        for step in wanted:
            if not is_removed(self._stored[step["id"]]):
                self._stored[step["id"]] = self._edited(step)
        ids = [step["id"] for step in wanted]
        order = self._as_the_erps(ids) if self._is_direct else self._as_overrides(ids)
        job = self._job | {"operations": linked_by_places([self._stored[key] for key in order])}
        ids = [key for key in ids if not is_removed(self._stored[key])]
        if not self._is_direct and ids != [step["id"] for step in route_of(job)]:
            job = with_override(job, "route", ids, erp_route(job), self._author)
        return job

    def _with_ids(self, steps: list[Record]) -> list[Record]:
        found, seen = [], set()
        for step in steps:
            if (key := step.get("id")) not in self._stored or key in seen:
                blank = new_step()
                if not self._is_direct:
                    blank = with_override(blank, "added", True, None, self._author)
                self._stored[key := blank["id"]] = blank
            seen.add(key)
            found.append(step | {"id": key})
        return found

    def _edited(self, wanted: Record) -> Record:
        step = self._stored[wanted["id"]]
        shown, is_own = self._shown.get(wanted["id"], STEPS.blank), self._job["is_local"]
        author = self._author._replace(is_erp=False) if is_added(step) else self._author
        typed = overridden(step)
        values = wanted | self._plant.staffing.own(wanted, typed, shown)
        was = shown | {key: typed[key] for key in PEOPLE}
        if not author.is_erp and shown["machines"]:
            values["machines"], was["machines"] = self._times(wanted, shown, is_own)
            was["size"] = self._following[shown["id"]]["size"]
            if wanted["size"] == shown["size"]:  # which then follows the quantity
                values["size"] = scaled_size(shown, *self._quantities) if is_own else was["size"]
        for name in STEP_FIELDS:
            is_same = values[name] == was[name]
            if name == "machines":
                is_same = list(values[name].items()) == list(was[name].items())
            is_the_erps = author.is_erp and not (
                name in _BY_QUANTITY and self._is_rescaled and shown[name]
            )
            if not is_same:
                step = with_value(
                    step, name, values[name], author._replace(is_erp=is_the_erps), is_own
                )
                if name in _BY_QUANTITY and not (is_the_erps or is_own):
                    step["overrides"][name]["quantity"] = self._quantities[1]
        step = _with_hold(step, shown, wanted, author)
        return step | {"pin": wanted["pin"], "progress": wanted["progress"]}

    def _times(self, wanted: Record, shown: Record, is_own: bool) -> tuple[Record, Record]:
        """Its times, of which those that were left as they were follow the quantity, and those it has."""
        following = self._following[shown["id"]]["machines"]
        scaled = self._plant.scaled(shown, *self._quantities) if is_own else following
        left = {time: scaled[name] for name, time in shown["machines"].items()}
        times = {
            name: scaled[name] if shown["machines"].get(name) == time else time
            for name, time in wanted["machines"].items()
        }
        return times | {m: left.get(t, t) for m, t in times.items() if m not in scaled}, following

    def _as_the_erps(self, ids: list[int]) -> list[int]:
        """The new order of the stored steps. Those that a planner has added or removed stay."""
        added = [key for key, step in self._stored.items() if is_added(step)]
        own = [key for key in ids if key not in added]
        if own == [key for key in self._shown if key not in added]:
            return [key for key in self._stored if key not in added] + added
        for place, (key, step) in enumerate(self._stored.items()):
            if is_removed(step) and key not in own:
                own.insert(place, key)
        return own + added

    def _as_overrides(self, ids: list[int]) -> list[int]:
        for key in self._shown.keys() - set(ids):
            if is_added(step := self._stored[key]):
                del self._stored[key]
            else:
                self._stored[key] = with_override(step, "removed", True, None, self._author)
        return list(self._stored)


def erp_route(job: Record) -> list[int]:
    return [step["id"] for step in job["operations"] if not is_added(step)]


def settled_job(job: Record, plant: Plant) -> Record:
    """Without the overrides that change nothing."""
    if not (job["overrides"] or any(step["overrides"] for step in job["operations"])):
        return job
    job, steps = settled(job), linked_by_ids(job["operations"])
    quantity = overridden(job)["quantity"]
    for place, step in enumerate(steps):
        if is_added(step):
            continue
        steps[place] = step = settled(step, "machines")
        if own := step["overrides"].get("machines"):
            erp = overridden(step) | {"machines": step["machines"]}
            times = plant.scaled(overridden(step), own["quantity"], quantity)
            if times == plant.scaled(erp, job["quantity"], quantity):
                steps[place] = without_overrides(step, "machines")
    job = settled_lots(job | {"operations": linked_by_places(steps)}, plant)
    plain = without_overrides(job, "route")
    has_added = any(map(is_added, steps))
    return plain if not has_added and route_of(plain) == route_of(job) else job


def save(sources: Sources, key: int | None, wanted: Record, author: Author) -> None:
    """Changes the order with that id, or adds one after all others. Its steps may have their ids."""
    plant, name = Plant(sources), wanted["name"]
    record_from_data(solvers.Job, job_data(plant.staffing.applied(wanted)))
    # A part that it has needed so far may have left the shop.
    own = [plant.job(job) for job in sources.jobs if key and job["id"] == key]
    known = {part for job in own for step in job["operations"] for part in step["needs"]}
    known |= {job["name"] for job in sources.jobs if not is_removed(job)}
    for number, step in enumerate(wanted["operations"], 1):
        if unknown := step["machines"].keys() - plant.centre_of.keys():
            raise InputError(
                f"Step {number}: there is no machine named {min(unknown)}. Add it first."
            )
        if unknown := set(step["needs"]) - known:
            raise InputError(f"Step {number}: there is no order named {min(unknown)}.")
    if (twin := index_of(sources.jobs, name=name)) is not None and sources.jobs[twin]["id"] != key:
        deleted = " It was deleted here; see Overrides." * is_removed(sources.jobs[twin])
        raise InputError(f"There is already one named {name}.{deleted}")
    if key is None or (index := index_of(sources.jobs, id=key)) is None:
        job = new_job(wanted | {"hold": None}, plant, is_local=True)
        sources.jobs.append(_with_hold(job, job, wanted, author))
        return
    job = sources.jobs[index] = edited(sources.jobs[index], wanted, plant, author)
    if name != job["name"]:
        rename(sources, index, name)


def rename(sources: Sources, index: int, name: str) -> None:
    """Files go on calling it by its old name."""
    job = sources.jobs[index]
    erp_name = "" if job["is_local"] else job["erp_name"] or job["name"]
    sources.jobs[index] = job | {"name": name, "erp_name": erp_name * (erp_name != name)}
    sources.jobs[:] = [
        each | {"remake_of": name} if each["remake_of"] == job["name"] else each
        for each in sources.jobs
    ]
    change_steps(sources, "needs", lambda needs: [name if n == job["name"] else n for n in needs])


def change_steps(sources: Sources, name: str, change: Callable[..., object]) -> None:
    """Changes a field of every step that has it set, in the ERP's word and in its override."""

    def changed(step: Record) -> Record:
        if "lots" in step and name in lots.OWN:
            rows = [with_changed(step | row, name, change) for row in lots.rows_of(step)]
            return lots.with_rows(step, rows)
        return with_changed(step, name, change)

    for index, job in enumerate(sources.jobs):
        if (steps := list(map(changed, job["operations"]))) != job["operations"]:
            sources.jobs[index] = job | {"operations": steps}


def delete(sources: Sources, key: int, author: Author) -> None:
    """One of the ERP's is kept aside, or the next file would bring it back."""
    if (index := index_of(sources.jobs, id=key)) is None:
        return
    job = sources.jobs[index]
    if users := orders_with(sources, lambda step: job["name"] in step["needs"]):
        raise InputError(f"{job['name']} is a part of {users}. Take it off their steps first.")
    if job["is_local"]:
        del sources.jobs[index]
    else:
        sources.jobs[index] = with_override(job, "removed", True, None, author)


def orders_with(sources: Sources, matches: Callable[[Record], bool], hidden: bool = False) -> str:
    """Names those that have such a step. It may be `hidden` by an override, if that is to count."""

    def steps(job: Record) -> list[Record]:
        shown = [] if is_removed(job) else list(map(overridden, route_of(job)))
        found = shown + job["operations"] * hidden
        return found + [step | lot for step in found for lot in step.get("lots", ())]

    return listing([job["name"] for job in sources.jobs if any(map(matches, steps(job)))], 6)
