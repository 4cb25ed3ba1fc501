"""The tab for machines and people, and the hours of a group or of the whole shop."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from planner import labels
from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.shops import storage
from planner.shops.capacity_editors import HoursEditor
from planner.shops.deriving import Plant
from planner.shops.editing import CHANGED_MEANWHILE, editor_page, etag_of, is_valid, one_more, shown
from planner.shops.edits import plant
from planner.shops.edits.fields import Author
from planner.shops.heading import heading
from planner.shops.models import Shop
from planner.shops.records import MACHINES, PEOPLE, Record
from planner.shops.sources import Sources, read_plant
from solvers import InputError, Problem
from solvers.analysis.load import spread_work


def with_work(shop: Shop, problem: Problem | None) -> tuple[list[Any], list[Any]]:
    """The records of the machines and of the resources, each with its key and its share of the work."""
    work = spread_work(problem) if problem else {}
    found, derived = [], Plant(read_plant(shop))
    for records in (derived.machines, derived.resources):
        rows = [{"key": r["id"], **r, "work": work.get(r["name"], 0)} for r in records]
        most = max([1, *(row["work"] for row in rows if not row.get("unlimited"))])
        found.append(
            [{**row, "percent": min(round(100 * row["work"] / most), 100)} for row in rows]
        )
    return found[0], found[1]


def capacity(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop, problem = get_shop(request.user, shop_id), None
    with suppress(InputError):
        problem = storage.shared(shop).problem
    machines, resources = with_work(shop, problem)
    groups: dict[str, list[Any]] = {}
    for machine in machines:
        groups.setdefault(machine["group"] or "", []).append(
            machine | {"rules": labels.machine_rules(machine)}
        )
    context = {
        **heading(request.user, shop, "capacity"),
        "groups": sorted(groups.items(), key=lambda group: not group[0]),
        "resources": resources,
        "calendars": [
            {
                **calendar,
                "name": name,
                "users": [r["name"] for r in machines + resources if r["calendar"] == name],
            }
            for name, calendar in shop.calendars.items()
        ],
    }
    return render(request, "shops/capacity.html", context)


@require_POST
def make_group(request: HttpRequest, shop_id: int, key: int) -> HttpResponse:
    """An export often names a work centre as if it were one machine. This makes it a group of two."""
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    try:
        with storage.changing(shop) as change:
            found, author = change.sources, Author.of(request.user)
            record = shown(found, "machines", key)
            if not record or record.get("group"):
                raise Http404
            name = record["name"]
            plant.save(found, MACHINES, key, record | {"name": f"{name} 1", "group": name}, author)
            twin = one_more(found, name) | {"efficiency": record.get("efficiency", 100)}
            plant.save(found, MACHINES, None, twin, author)
        messages.success(request, f"{name} is now a group, and its work can go to either machine.")
    except InputError as error:
        messages.error(request, str(error))
    return redirect("capacity", shop.pk)


def hours(request: HttpRequest, shop_id: int) -> HttpResponse:
    """Vendors keep their own hours when those of the whole shop are set."""
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    group = request.GET.get("group", "").replace("\0", "")
    if not (shifts := _shifts_of(read_plant(shop), group)):
        raise Http404
    record = {"group": group, "shifts": max(shifts[:50], key=shifts.count)}
    record |= Plant(read_plant(shop)).staffing.of_machines({"machines": [group]}, with_crews=False)
    editor = HoursEditor(shop, record, request.POST if request.method == "POST" else None)
    faults = ""
    if is_valid(editor):
        try:
            with storage.changing(shop) as change:
                if request.POST.get("mark") != etag_of(_shifts_of(change.before, group)):
                    raise InputError(CHANGED_MEANWHILE)
                _set_hours(change.sources, group, editor.record(), Author.of(request.user))
            return redirect("capacity", shop.pk)
        except InputError as error:
            faults = str(error)
    context = {
        "title": group or "Hours of the whole shop",
        "back": reverse("capacity", args=[shop.pk]),
        "differ": any(each != record["shifts"] for each in shifts),
    }
    return editor_page(request, shop, editor, faults, etag_of(shifts), context)


def _members(found: Sources, group: str) -> list[Record]:
    return [
        m for m in Plant(found).machines if (m["group"] == group if group else not m["unlimited"])
    ]


def _shifts_of(found: Sources, group: str) -> list[Any]:
    return [each["shifts"] for each in _members(found, group)]


def _set_hours(found: Sources, group: str, wanted: Record, author: Author) -> None:
    if not group:
        shifts = MACHINES.checked({"name": "All", "shifts": wanted["shifts"]})["shifts"]
        plant.set_plant_hours(found, shifts, with_people=wanted.get("people", False))
        return
    for key in (each["id"] for each in _members(found, group)):
        plant.save(
            found,
            MACHINES,
            key,
            shown(found, "machines", key)
            | {k: wanted[k] for k in ("shifts", *PEOPLE) if k in wanted},
            author,
        )
    if wanted["group"] != group:
        plant.regroup(found, group, wanted["group"], author)
