"""The Orders tab: a table that sorts and filters, and takes due dates and priorities in place."""

import math
from collections.abc import Set
from contextlib import suppress
from itertools import compress
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.board.drafts import Desk
from planner.labels import folded
from planner.shops import other_columns, overrides, promised, sources, storage
from planner.shops.deriving import Plant, is_removed, overridden
from planner.shops.editing import shown
from planner.shops.edits import orders
from planner.shops.edits.fields import Author
from planner.shops.heading import heading
from planner.shops.models import Shop
from planner.shops.records import whole_job
from planner.shops.time_fields import due_field
from solvers import InputError, NoPlanError
from solvers.model.objectives import completions, open_jobs

Row = dict[str, Any]

_ROWS_PER_PAGE = 50
_TITLES = {
    "name": "Order",
    "customer": "Customer",
    "due": "Due",
    "promised": "Promised",
    "weight": "Priority",
    "release": "Release on",
    "finish": "Planned finish",
    "slack": "Slack",
}


class TermsForm(forms.Form):
    """What an order showed comes back with it, so that nobody's edit is lost unawares."""

    weight = forms.IntegerField(label="Priority", min_value=0, max_value=10**6, required=False)
    shown = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, shop: Shop, row: Row | None, data: Any) -> None:
        """With no row, it is for all that are ticked."""
        initial = row and {**row, "shown": _terms(row)}
        super().__init__(data, prefix=str(row["pk"]) if row else "ticked", initial=initial)
        self.fields["due"] = due = due_field(shop.parsed_clock, "Due", required=False)
        due.widget.always_has_time = not row
        for field in (self.fields["due"], self.fields["weight"]) if row else ():
            field.widget.attrs["aria-label"] = f"{field.label} of {row['name'] if row else ''}"


def _terms(row: Row) -> str:
    return f"{row['due']} {row['weight']}"


def _terms_of_orders(shop: Shop, **filters: Any) -> list[Any]:
    names = (
        "pk",
        "name",
        "customer",
        "product",
        "due",
        "deadline",
        "weight",
        "promised",
        "first_promised",
    )
    rows: Any = shop.jobs.filter(**filters).values(*names, "overrides")
    return [row | {"overrides": row["overrides"] or {}} for row in rows]


def _held(shop: Shop) -> dict[str, str]:
    with suppress(InputError):
        return storage.shared(shop).without_a_finish
    return {}


def _rows(shop: Shop, user: Any) -> list[Row]:
    finishes, releases, done, unplanned = {}, {}, set(), {}
    with suppress(InputError, NoPlanError):
        board = Desk(shop, user).published()
        ends = completions(board.problem, board.plan).tolist()
        finishes = dict(zip((job.name for job in board.problem.jobs), ends, strict=True))
        releases = board.releases if shop.just_in_time else {}
        done = set(compress(finishes, ~open_jobs(board.problem)))
        unplanned = {each.job: each.text for each in board.let_go if each.kind == "order"}
    other, needed, waiting = (
        other_columns.of_shop(shop).by_order,
        promised.of_shop(shop),
        _held(shop),
    )
    rows = [overridden(row) for row in _terms_of_orders(shop) if not is_removed(row)]
    for row in rows:
        dates = row["deadline"], row["due"], needed.get(row["name"])
        date = min((each for each in dates if each is not None), default=None)
        row |= {"other": other.get(row["name"], {}), "held": waiting.get(row["name"], "")}
        row["unplanned"] = unplanned.get(row["name"])  # only what has begun of it is on the board
        row["finish"] = None if row["unplanned"] or row["held"] else finishes.get(row["name"])
        row["release"] = None if row["finish"] is None else releases.get(row["name"])
        is_open = row["finish"] is not None and row["name"] not in done
        row["slack"] = date - row["finish"] if is_open and date is not None else None
        row["late"] = -min(row["slack"] or 0, 0)
    return rows


def _chosen(rows: list[Row], search: str, only: Set[str], order: str) -> list[Row]:
    def words(row: Row) -> str:
        return folded(
            "\n".join((row["name"], row["customer"], row["product"], *row["other"].values()))
        )

    wanted = folded(search)
    rows = [row for row in rows if row["late"] or row["unplanned"] or "late" not in only]
    rows = [row for row in rows if row["held"] or "held" not in only]
    rows = [row for row in rows if not wanted or wanted in words(row)]
    if (key := order.removeprefix("-")) in ("name", "customer"):
        rows.sort(key=lambda row: folded(row[key]), reverse=order != key)
    elif key in _TITLES:
        rows.sort(
            key=lambda row: math.inf if row[key] is None else row[key] * (1 if order == key else -1)
        )
    return rows


def orders_tab(request: HttpRequest, shop_id: int) -> HttpResponse:
    posted = request.POST if request.method == "POST" else None
    shop = get_shop(request.user, shop_id, Role.VIEWER if posted is None else Role.PLANNER)
    fault = ""
    if posted is not None:
        try:
            count = _save(shop, posted, Author.of(request.user))
            messages.success(request, f"{count:,} order{pluralize(count, ' is,s are')} changed.")
            return redirect(request.get_full_path())
        except InputError as error:
            fault = f"Nothing was saved. {error}"
    search, order = request.GET.get("find", "").replace("\0", ""), request.GET.get("sort", "")
    rows = _rows(shop, request.user)
    page = Paginator(_chosen(rows, search, request.GET.keys(), order), _ROWS_PER_PAGE).get_page(
        request.GET.get("jobs")
    )
    found, titles = (
        sources.read(shop, pk__in=[row["pk"] for row in page]),
        other_columns.chosen(request, shop),
    )
    plant, stored = Plant(found), {job["id"]: job for job in found.jobs}
    notes = dict(
        shop.notes.filter(order__in=[row["name"] for row in page])
        .reverse()
        .values_list("order", "text")
    )
    for row in page:
        job = stored.get(row["pk"])
        is_posted = posted is not None and f"{row['pk']}-shown" in posted
        row |= {
            "is_ticked": str(row["pk"]) in request.POST.getlist("ticked"),
            "record": job and plant.job(job),
            "overrides": list(overrides.of_job(job, plant, shop.parsed_clock)) if job else [],
            "other": [row["other"].get(title, "") for title in titles],
            "note": notes.get(row["name"]),
            "form": TermsForm(shop, row, posted if is_posted else None),
        }
    hidden = {
        key
        for key in ("customer", "promised", "release")
        if all(row[key] in ("", None) for row in rows)
    }
    hidden |= {"finish", "slack"} if all(row["finish"] is None for row in rows) else set()
    context = {
        **heading(request.user, shop, "orders"),
        "fault": fault,
        "has_orders": bool(rows),
        "has_machines": shop.machines.exists(),
        "has_held": any(row["held"] for row in rows),
        "has_imports": shop.imports.exists(),
        "titles": titles,
        "all_titles": other_columns.of_shop(shop).titles,
        "search": search,
        "order": order,
        "columns": {key: title for key, title in _TITLES.items() if key not in hidden},
        "jobs": page,
        "ticked_form": TermsForm(shop, None, posted),
    }
    return render(request, "board/orders.html", context)


def _save(shop: Shop, data: Any, author: Author) -> int:
    keys = [
        name[:-6]
        for name in data
        if name.endswith("-shown") and name[:-6].isdecimal() and len(name) < 24
    ]
    for_ticked, count = TermsForm(shop, None, data), 0
    with storage.changing(shop) as change:
        rows = [overridden(row) for row in _terms_of_orders(shop, pk__in=keys[:_ROWS_PER_PAGE])]
        typed = [TermsForm(shop, row, data) for row in rows]
        if not all(form.is_valid() for form in (for_ticked, *typed)):
            raise InputError("Correct the fields that are marked.")
        common = {key: for_ticked.cleaned_data[key] for key in ("due", "weight")}
        common = {key: value for key, value in common.items() if value is not None}
        if common and not data.getlist("ticked"):
            raise InputError("Tick the orders that are to get that date or priority.")
        for row, form in zip(rows, typed, strict=True):
            weight = form.cleaned_data["weight"]
            wanted = {"due": form.cleaned_data["due"], "weight": 1 if weight is None else weight}
            wanted |= common if str(row["pk"]) in data.getlist("ticked") else {}
            if _terms(wanted) in (form.cleaned_data["shown"], _terms(row)):
                continue
            if form.cleaned_data["shown"] != _terms(row):
                raise InputError(
                    f"Someone else has changed {row['name']} meanwhile. Load the page again."
                )
            if record := shown(change.sources, "jobs", row["pk"]):
                orders.save(change.sources, row["pk"], whole_job(record | wanted), author)
                count += 1
    return count
