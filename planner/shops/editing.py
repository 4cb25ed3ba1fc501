"""Edits an order, a machine or a resource.

A form carries a mark of what it showed, so that no edit is lost unawares.
"""

import hashlib
import json
import re
from itertools import count
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.shops import decisions, overrides, sources, storage
from planner.shops.capacity_editors import MachineEditor, ResourceEditor
from planner.shops.deriving import Plant, is_removed, with_hours
from planner.shops.edits import orders, plant
from planner.shops.edits.fields import Author
from planner.shops.form_parts import Record
from planner.shops.job_editor import JobEditor
from planner.shops.models import Shop
from planner.shops.records import JOBS, MACHINES, PEOPLE, RESOURCES, STEPS, whole_job
from planner.shops.sources import Sources, index_of
from solvers import InputError
from solvers.model.formatting import listing

CHANGED_MEANWHILE = (
    "Someone else changed this while you were editing, so nothing was saved. Open it in another "
    "tab to see their version, or save again to replace it with yours."
)
_MAX_SUGGESTIONS = 2000


_EDITORS: dict[str, Any] = {
    "jobs": JobEditor,
    "machines": MachineEditor,
    "resources": ResourceEditor,
}
_OWNERS = {"machines": MACHINES, "resources": RESOURCES}


def shown(found: Sources, kind: str, key: int | None) -> Record:
    """The record of the problem file, with what only the shop knows. `closed` has no holidays."""
    if (index := index_of(records := getattr(found, kind), id=key)) is None:
        return {}
    if kind != "jobs":
        own, owner = records[index], with_hours(records[index], found.settings)
        more = {name: own[name] for name in ("closed", "calendar", "centres") if name in own}
        return (
            _OWNERS[kind].trimmed(owner)
            | more
            | {k: owner[k] for k in (*PEOPLE, "counts_days") if owner.get(k)}
        )
    if is_removed(records[index]):
        return {}
    job = Plant(found).job(records[index])
    steps = [STEPS.trimmed(s) | {"id": s["id"], "hold": s["hold"]} for s in job["operations"]]
    return JOBS.trimmed(job) | {
        "hold": job["hold"],
        "promised": job["promised"],
        "operations": steps,
    }


def etag_of(record: Any) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()[:16]


def edit(request: HttpRequest, shop_id: int, kind: str, key: int | None = None) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    found = sources.read(shop, pk=key if kind == "jobs" else None)
    record = shown(found, kind, key) if key else {}
    if key and not record:
        messages.error(request, "That has been deleted.")
        return redirect(shop)
    initial = record or (
        one_more(found, request.GET.get("group", "")) if kind == "machines" else {}
    )
    editor = _EDITORS[kind](shop, initial, request.POST or None)
    is_on_tab = kind == "resources" or "tab" in request.GET
    back = (
        reverse("capacity", args=[shop.pk])
        if is_on_tab
        else reverse("orders" if kind == "jobs" else "shop", args=[shop.pk])
    )
    faults = ""
    if "delete" in request.POST or is_valid(editor):
        try:
            with storage.changing(shop) as change:
                if key and request.POST.get("mark") != etag_of(shown(change.before, kind, key)):
                    raise InputError(CHANGED_MEANWHILE)
                kept = None if "delete" in request.POST else editor
                _apply(change.sources, kind, key, kept, Author.of(request.user))
            if kind == "jobs":
                _warn_of_begun_steps(request, record, shown(change.sources, kind, key))
            return redirect(back)
        except InputError as error:
            faults = str(error)
    context = {"title": record.get("name") or f"New {editor.noun}", "record": record, "back": back}
    if key and kind == "jobs":
        context |= decisions.about_order(shop, key)
    elif key:
        listed = overrides.of_plant(found, shop.parsed_clock)
        context["overrides"] = [each for each in listed if (each.kind, each.key) == (kind, key)]
    context |= {"clock": shop.parsed_clock, "may_plan": True}
    return editor_page(request, shop, editor, faults, etag_of(record), context)


def _warn_of_begun_steps(request: HttpRequest, before: Record, after: Record) -> None:
    """A report says where such a step runs and for how long, whatever its route says."""
    times = {step["id"]: step["machines"] for step in before.get("operations", ())}
    begun = [
        step.get("number") or str(place)
        for place, step in enumerate(after.get("operations", ()), 1)
        if step.get("progress") and step["machines"] != times.get(step["id"])
    ]
    if begun:
        messages.warning(
            request,
            f"Saved. But work on step {listing(begun)} of {after['name']} has begun, and keeps the machine "
            "and the time that were reported. Correct those on the Floor tab.",
        )


def is_valid(editor: Any) -> bool:
    """Every form is checked, so that all show their faults."""
    return all([editor.form.is_valid(), *(rows.is_valid() for rows in editor.tables)])


def editor_page(
    request: HttpRequest, shop: Shop, editor: Any, faults: str, mark: str, context: Record
) -> HttpResponse:
    # The mark moves on only once the user has been told of the other change.
    mark = mark if faults == CHANGED_MEANWHILE else request.POST.get("mark", mark)
    context |= {"shop": shop, "editor": editor, "faults": faults, "mark": mark}
    return render(request, "shops/edit.html", {**context, "suggestions": _suggestions(shop)})


def _suggestions(shop: Shop) -> dict[str, list[str]]:
    """The names that fields offer, by the id of their list."""
    found = Plant(sources.read_plant(shop))
    machines = [(each["name"], each["group"]) for each in found.machines]
    groups = [group for _, group in machines]
    people = [(each["name"], each["skills"]) for each in found.resources]
    lists = {
        "groups": groups,
        "machines": [*groups, *(name for name, _ in machines)],
        "resources": [each for name, skills in people for each in (name, *skills)],
        "families": shop.jobs.order_by("family").values_list("family", flat=True).distinct(),
        "orders": shop.jobs.values_list("name", flat=True)[:_MAX_SUGGESTIONS],
    }
    return {key: list(filter(None, dict.fromkeys(names))) for key, names in lists.items()}


def one_more(found: Sources, group: str) -> Record:
    """A new member of a group is like its last, without the downtime that is that one's alone.

    Any other machine is offered the plant's hours.
    """
    keys = [each["id"] for each in Plant(found).machines if group and each["group"] == group]
    if not (members := [shown(found, "machines", key) for key in keys]):
        calendar = found.settings["calendars"].get(name := found.settings["default_calendar"])
        shifts = [each["shifts"] for each in Plant(found).machines if not each["unlimited"]]
        usual: list[Record] = max(shifts[:50], key=shifts.count, default=[])
        return {"calendar": name, "shifts": calendar["shifts"] if calendar else usual}
    last, taken = members[-1], {each["name"] for each in found.machines}
    stem = re.sub(r"\d+$", "", last["name"]) if last["name"][-1].isdecimal() else f"{group} "
    name = next(name for n in count(len(members) + 1) if (name := f"{stem}{n}") not in taken)
    closed = [each for each in last["closed"] if all(each in m["closed"] for m in members)]
    return {
        **last,
        "name": name,
        "closed": closed,
        "overtime": [],
        "family": None,
        "efficiency": 100,
    }


def _apply(found: Sources, kind: str, key: int | None, editor: Any, author: Author) -> None:
    """With no editor, it is deleted."""
    if kind == "jobs" and editor:
        orders.save(found, key, whole_job(editor.record()), author)
    elif kind == "jobs":
        orders.delete(found, key or 0, author)
    elif editor:
        plant.save(found, _OWNERS[kind], key, record := editor.record(), author)
        if editor.form.cleaned_data.get("everywhere"):
            plant.set_plant_hours(found, MACHINES.checked(record)["shifts"])
    else:
        plant.delete(found, _OWNERS[kind], key or 0)
