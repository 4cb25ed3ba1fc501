"""Hands a plan to the floor: as a file, or as a page to print."""

import json
from contextlib import suppress
from typing import Any, NamedTuple

import segno
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from planner.downloads import download
from planner.plans.chart_data import plan_columns, problem_columns
from planner.plans.moves import move_list
from planner.runs.access import get_plan
from planner.runs.models import Plan
from planner.shops import other_columns, storage
from planner.shops.models import Shop
from planner.shops.wording import hold_text
from planner.spreadsheets.writing.plans import plan_csv, plan_workbook, work_lists
from solvers import InputError, Problem
from solvers import Plan as Schedule
from solvers.formats.result_json import result_to_data

_MAX_PRINTED = 5000  # operations


class Handout(NamedTuple):
    """A plan as it goes on paper or into a file. A `caution` says that it is not as it was published."""

    shop: Shop
    name: str
    problem: Problem
    plan: Schedule
    figures: dict[str, float]
    let_go: list[dict[str, Any]]
    caution: str = ""
    note: str = ""

    @classmethod
    def of(cls, row: Plan) -> "Handout":
        run, choice = row.run, row.choices.first()
        note = choice.note if choice else ""
        return cls(
            run.shop,
            str(run).lower(),
            run.problem,
            row.unpack(),
            row.figures,
            run.let_go,
            note=note,
        )


def table_file(found: Handout, extension: str) -> HttpResponse:
    problem, plans, other = found.problem, [found.plan], other_columns.of_shop(found.shop).by_order
    if extension == "csv":
        content = plan_csv(problem, plans, other)
    elif extension == "xlsx":
        remarks = [("Caution", found.caution)] * bool(found.caution)
        remarks += [("Not kept", each["text"]) for each in found.let_go]
        remarks += [("On hold", text) for text in _held(found.shop)]
        promised = dict(found.shop.jobs.exclude(promised=None).values_list("name", "promised"))
        content = plan_workbook(
            problem, plans, remarks, other, promised, _without_a_finish(found.shop)
        )
    else:
        raise Http404
    return download(content, f"{found.shop.name}, {found.name}", extension)


def _without_a_finish(shop: Shop) -> dict[str, str]:
    with suppress(InputError):
        return storage.shared(shop).without_a_finish
    return {}


def _held(shop: Shop) -> list[str]:
    with suppress(InputError):
        holds, clock = storage.shared(shop).holds.by_order, shop.parsed_clock
        own = [
            f"{name}: {hold_text(each._asdict(), clock)}" for name in holds for each in holds[name]
        ]
        return own + [
            f"{n}: {why.lower()}" for n, why in _without_a_finish(shop).items() if n not in holds
        ]
    return []


def plan_file(row: Plan, extension: str) -> HttpResponse:
    if extension != "json":
        return table_file(Handout.of(row), extension)
    content = json.dumps(result_to_data(row.run.problem, row.as_result())).encode()
    return download(content, f"{row.run.shop.name}, {str(row.run).lower()}", extension)


def export(request: HttpRequest, plan_id: int, extension: str) -> HttpResponse:
    return plan_file(get_plan(request.user, plan_id), extension)


def printable(request: HttpRequest, plan_id: int) -> HttpResponse:
    row = get_plan(request.user, plan_id)
    return print_page(request, Handout.of(row), row.get_absolute_url(), row.summary())


def print_page(request: HttpRequest, found: Handout, back: str, summary: str = "") -> HttpResponse:
    shop, problem = found.shop, found.problem
    lists, other = work_lists(problem, found.plan), other_columns.of_shop(shop)
    most, titles = max(20, _MAX_PRINTED // len(lists)), other_columns.chosen(request, shop)
    open_work = {
        name: [e for e in entries if e["end"] > problem.now or not problem.now]
        for name, entries in lists.items()
    }
    for entry in (entry for entries in open_work.values() for entry in entries[:most]):
        entry["other"] = [other.by_order.get(entry["job"], {}).get(title, "") for title in titles]
    machines = dict(shop.machines.values_list("name", "pk"))
    context = {
        "handout": found,
        "summary": summary,
        "back": back,
        "held": _held(shop),
        "clock": problem.clock,
        "staffed": bool(problem.resources),
        "titles": titles,
        "all_titles": other.titles,
        "lists": [
            (
                name,
                entries[:most],
                len(entries[most:]),
                _code_for(request, shop, machines.get(name)),
            )
            for name, entries in open_work.items()
            if entries
        ],
        "page": {
            "problem": problem_columns(problem),
            "plan": plan_columns(problem, found.plan, 0, found.figures),
        },
    }
    return render(request, "plans/print.html", context)


def _code_for(request: HttpRequest, shop: Shop, machine: int | None) -> dict[str, str] | None:
    """A QR code of the machine's own page."""
    if machine is None:
        return None
    path = reverse("station", args=[shop.pk, machine])
    address = settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)
    return {
        "address": address,
        "image": segno.make_qr(address).svg_data_uri(scale=3, light="white"),
    }


def printable_moves(request: HttpRequest, plan_id: int) -> HttpResponse:
    row = get_plan(request.user, plan_id)
    if (moves := move_list(row)) is None:
        return redirect("print", row.pk)
    return render(request, "plans/print_moves.html", {"plan": row, "moves": moves})
