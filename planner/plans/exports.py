"""Hands a plan to the floor: as a file, or as a page to print."""

import json

import segno
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from planner.downloads import download
from planner.plans.chart_data import problem_columns, stored_columns
from planner.plans.moves import move_list
from planner.runs.access import get_plan
from planner.runs.models import Plan
from planner.spreadsheets.writing.plans import plan_csv, plan_workbook, work_lists
from solvers.formats.result_json import result_to_data

_MAX_PRINTED = 5000  # operations


def plan_file(row: Plan, extension: str) -> HttpResponse:
    run, problem = row.run, row.run.problem
    if extension == "json":
        content = json.dumps(result_to_data(problem, row.as_result())).encode()
    elif extension == "csv":
        content = plan_csv(problem, [row.unpack()])
    elif extension == "xlsx":
        content = plan_workbook(problem, [row.unpack()], [each["text"] for each in run.let_go])
    else:
        raise Http404
    return download(content, f"{run.shop.name}, {str(run).lower()}", extension)


def export(request: HttpRequest, plan_id: int, extension: str) -> HttpResponse:
    return plan_file(get_plan(request.user, plan_id), extension)


def printable(request: HttpRequest, plan_id: int) -> HttpResponse:
    row = get_plan(request.user, plan_id)
    problem = row.run.problem
    lists = work_lists(problem, row.unpack())
    most = max(20, _MAX_PRINTED // len(lists))
    open_work = {
        name: [e for e in entries if e["end"] > problem.now or not problem.now]
        for name, entries in lists.items()
    }
    machines = dict(row.run.shop.machines.values_list("name", "pk"))
    context = {
        "plan": row,
        "clock": problem.clock,
        "staffed": bool(problem.resources),
        "choice": row.choices.first(),
        "lists": [
            (name, entries[:most], len(entries[most:]), _code_for(request, row, machines.get(name)))
            for name, entries in open_work.items()
            if entries
        ],
        "page": {"problem": problem_columns(problem), "plan": stored_columns(row)},
    }
    return render(request, "plans/print.html", context)


def _code_for(request: HttpRequest, row: Plan, machine: int | None) -> dict[str, str] | None:
    """A QR code of the machine's own page."""
    if machine is None:
        return None
    path = reverse("station", args=[row.run.shop_id, machine])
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
