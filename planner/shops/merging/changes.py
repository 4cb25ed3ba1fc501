"""The list of what an import changes: in the ERP's word, and for the planner's decisions."""

from collections import Counter
from collections.abc import Iterator, Set

from planner.shops import lots, overrides, wording
from planner.shops.deriving import Derived, is_added, is_removed
from planner.shops.edits.orders import JOB_FIELDS, STEP_FIELDS
from planner.shops.records import MACHINES, PEOPLE, Record
from planner.shops.sources import Sources
from solvers import Clock
from solvers.formats.problem_json import record_from_data
from solvers.model.formatting import moment

# In the order in which they need a planner's eye.
KINDS = {
    "contradicted": "Overrides that the ERP now contradicts",
    "ended": "Overrides and pins that end",
    "agreed": "Overrides that the ERP now agrees with",
    "gone": "Orders that are gone",
    "changed": "Changed orders",
    "new": "New orders",
    "finished": "Finished orders",
    "plant": "Machines and people",
}
_MAX_KEPT = 2000  # of each kind


def _entry(
    kind: str, name: str, step: str = "", field: str = "", old: str = "", new: str = ""
) -> Record:
    return {"kind": kind, "name": name, "step": step, "field": field, "old": old, "new": new}


def between(
    before: Sources, after: Sources, finished: Set[str] = frozenset(), is_erp: bool = True
) -> Record:
    """As JSON: the `entries`, and their `counts` by kind, in which an order counts once.

    What a planner's workbook changes is told in the orders as they are planned.
    """
    clock = after.settings["clock"] and record_from_data(Clock, after.settings["clock"])
    old, new = (each.jobs if is_erp else Derived(each).jobs for each in (before, after))
    entries = [
        *(_of_decisions(before, after, finished) if is_erp else ()),
        *_of_orders(old, new, finished, clock),
        *_of_plant(before, after, clock),
    ]
    named = {(e["kind"], e["name"] if e["kind"] == "changed" else n) for n, e in enumerate(entries)}
    counts = Counter(kind for kind, _ in named)
    by_kind = ([each for each in entries if each["kind"] == kind][:_MAX_KEPT] for kind in KINDS)
    return {"counts": dict(counts), "entries": [each for kept in by_kind for each in kept]}


def _of_decisions(before: Sources, after: Sources, finished: Set[str]) -> Iterator[Record]:
    now = {each.address: each for each in overrides.listed(after)}
    steps = {step["id"]: step for job in after.jobs for step in job["operations"]}
    jobs = {job["id"] for job in after.jobs}
    split = {job["id"] for job in after.jobs if any(map(lots.is_chained, job["operations"]))}
    for was in overrides.listed(before):
        about = was.owner, was.step_text, was.label
        if each := now.pop(was.address, None):
            if each.erp != was.erp or each.is_contradicted > was.is_contradicted:
                kept = f"{each.erp_text}; yours stays: {each.value_text}"
                yield _entry("contradicted", *about, was.erp_text, kept)
        elif was.field == lots.SPLIT and (
            was.operation in steps if was.operation else was.key in split
        ):
            continue  # its lots are finished
        elif was.kind == "jobs" and (
            was.field == lots.SPLIT
            or (was.operation not in steps if was.operation else was.key not in jobs)
        ):
            if was.owner not in finished and was.field != "removed":
                yield _entry("ended", *about, was.value_text, "that work is gone")
        else:
            yield _entry("agreed", *about, was.erp_text, was.value_text)
    for each in (each for each in now.values() if each.kind != "jobs" or each.is_contradicted):
        kept = f"{each.erp_text}; yours stays: {each.value_text}"
        yield _entry("contradicted", each.owner, each.step_text, each.label, "none", kept)
    for job in (job for job in before.jobs if job["name"] not in finished):
        for place, step in enumerate(job["operations"], 1):
            if step["pin"] and not step["progress"] and not steps.get(step["id"], {}).get("pin"):
                yield _entry(
                    "ended",
                    job["name"],
                    wording.step_text(step, place),
                    "Pin",
                    step["pin"]["machine"],
                    "none",
                )


def _of_orders(
    before: list[Record], after: list[Record], finished: Set[str], clock: Clock | None
) -> Iterator[Record]:
    known = {job["name"]: job for job in before}
    for job in after:
        name, old = job["name"], known.pop(job["name"], None)
        if old is None:
            due = {"field": "Due", "new": wording.value_text("due", job["due"], clock)}
            yield _entry("new", name, **due if job["due"] is not None else {})
        elif name in finished:
            yield _entry("finished", name)
        elif job != old:
            old, new = _lifted(old), _lifted(job)
            yield from _differences("changed", name, "", old, new, (*JOB_FIELDS, "hold"), clock)
            yield from _of_route(name, old["operations"], new["operations"], clock)
            for title, text in old["columns"].items():
                if text != (now := new["columns"].get(title, text)):
                    yield _entry("changed", name, "", title, text, now)
    yield from (_entry("gone", name) for name, job in known.items() if not is_removed(job))


def _lifted(job: Record) -> Record:
    """A release of the step that all others follow is one of the order."""
    first, *rest = job["operations"]
    if not first["release"] or any(step["after"] == [] for step in rest):
        return job
    return job | {
        "release": max(job["release"], first["release"]),
        "operations": [first | {"release": 0}, *rest],
    }


def _of_route(
    name: str, before: list[Record], after: list[Record], clock: Clock | None
) -> Iterator[Record]:
    known = {step["id"]: (place, step) for place, step in enumerate(before, 1)}
    fields = tuple(
        each for each in (*STEP_FIELDS, "attended", "hold") if each not in ("after", "number")
    )
    for place, step in enumerate(after, 1):
        label, old = wording.step_text(step, place), known.pop(step["id"], (0, None))[1]
        if old is None or is_added(old) > is_added(step):
            yield _entry(
                "changed",
                name,
                label,
                "New step",
                new=wording.value_text("machines", step["machines"], clock),
            )
        elif step != old:
            yield from _differences("changed", name, label, old, step, fields, clock)
    for place, step in known.values():
        times = wording.value_text("machines", step["machines"], clock)
        yield _entry("changed", name, wording.step_text(step, place), "Step is gone", old=times)


def _differences(
    kind: str,
    name: str,
    step: str,
    old: Record,
    new: Record,
    fields: tuple[str, ...],
    clock: Clock | None,
) -> Iterator[Record]:
    for field in (field for field in fields if old[field] != new[field]):
        texts = (wording.value_text(field, each[field], clock) for each in (old, new))
        yield _entry(kind, name, step, wording.FIELD_LABELS[field], *texts)


def _of_plant(before: Sources, after: Sources, clock: Clock | None) -> Iterator[Record]:
    def periods(
        name: str, label: str, old: list[list[int]], new: list[list[int]]
    ) -> Iterator[Record]:
        for side, own, others in (("new", new, old), ("old", old, new)):
            for period in (each for each in own if each not in others):
                text = " to ".join(moment(tick, clock) for tick in period)
                yield _entry("plant", name, field=label, **{side: text})

    old_plant, new_plant = (
        Derived(Sources(s.settings, s.machines, s.resources)).plant for s in (before, after)
    )
    holidays = [each.settings["holidays"] for each in (before, after)]
    yield from periods("The plant", "Holiday", *holidays)
    for (kind, _), key in zip(after.owners, ("machines", "resources"), strict=True):
        known = {each["name"]: each for each in getattr(old_plant, key)}
        fields = tuple(each for each in kind.fields if each not in ("name", "closed", "overtime"))
        fields += (*PEOPLE, "counts_days") if kind is MACHINES else ()
        for owner in getattr(new_plant, key):
            if (old := known.pop(name := owner["name"], None)) is None:
                yield _entry(
                    "plant",
                    name,
                    field="New",
                    new=wording.value_text("shifts", owner["shifts"], clock),
                )
                continue
            yield from _differences("plant", name, "", old, owner, fields, clock)
            own = (
                [p for p in e["closed"] if all(p not in h for h in holidays)] for e in (old, owner)
            )
            yield from periods(name, "Closed", *own)
            yield from periods(
                name,
                "Overtime",
                *([[p["from"], p["to"]] for p in e["overtime"]] for e in (old, owner)),
            )
        yield from (_entry("plant", name, field="Gone") for name in known)
