"""A plan as it is handed to the floor, and its files."""

import json
from collections import defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse

from planner.downloads import download
from planner.plans.selection import Selection
from planner.runs.access import get_plan
from planner.runs.models import Plan
from planner.runs.repeating import result_of
from planner.shops import other_columns, storage
from planner.shops.models import Shop
from planner.shops.wording import hold_text
from planner.spreadsheets.writing.plans import plan_csv, plan_workbook
from planner.spreadsheets.writing.work_lists import Excerpt
from solvers import InputError, Problem
from solvers import Plan as Schedule
from solvers.formats.result_json import result_to_data
from solvers.model.arrays import Array
from solvers.model.matching import counterparts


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

    def excerpt(self, chosen: Array) -> Excerpt:
        """With the shop's notes and scrap of today, though the plan be older."""
        try:
            loaded = storage.shared(self.shop)
        except InputError:
            return Excerpt(chosen)
        texts = defaultdict[tuple[str, int | None], list[str]](list)
        for order, key, text in self.shop.notes.values_list("order", "operation", "text")[::-1]:
            texts[order, key].append(text)
        pieces, notes, problem = {}, {}, self.problem
        for step, own in enumerate(counterparts(loaded.problem, problem).tolist()):
            if own >= 0 and chosen[step]:
                job = loaded.problem.jobs[loaded.problem.arrays.job[own]]
                if (left := loaded.pieces(own)) != job.quantity:
                    pieces[step] = left
                if found := texts[job.name, None] + texts[job.name, loaded.step_id(own)]:
                    notes[step] = " · ".join(found)
        return Excerpt(chosen, pieces, notes)


def table_file(found: Handout, extension: str, query: Any = None) -> HttpResponse:
    """The `query` may choose days and work centres."""
    problem, plans, other = found.problem, [found.plan], other_columns.of_shop(found.shop).by_order
    if not (selection := Selection(problem, query or {})).is_valid():
        raise BadRequest(selection.faults)
    if extension == "csv":
        content = plan_csv(problem, plans, other, Excerpt(selection.chosen(found.plan)))
    elif extension == "xlsx":
        remarks = [("Caution", found.caution)] * bool(found.caution) + selection.remarks()
        remarks += [("Not kept", each["text"]) for each in found.let_go]
        remarks += [("On hold", text) for text in held_orders(found.shop)]
        promised = dict(found.shop.jobs.exclude(promised=None).values_list("name", "promised"))
        held, excerpt = _without_a_finish(found.shop), found.excerpt(selection.chosen(found.plan))
        content = plan_workbook(problem, plans, remarks, other, promised, held, excerpt)
    else:
        raise Http404
    return download(content, f"{found.shop.name}, {found.name}", extension)


def _without_a_finish(shop: Shop) -> dict[str, str]:
    with suppress(InputError):
        return storage.shared(shop).without_a_finish
    return {}


def held_orders(shop: Shop) -> list[str]:
    with suppress(InputError):
        holds, clock = storage.shared(shop).holds.by_order, shop.parsed_clock
        own = [
            f"{name}: {hold_text(each._asdict(), clock)}" for name in holds for each in holds[name]
        ]
        return own + [
            f"{n}: {why.lower()}" for n, why in _without_a_finish(shop).items() if n not in holds
        ]
    return []


def plan_file(row: Plan, extension: str, query: Any = None) -> HttpResponse:
    if extension != "json":
        return table_file(Handout.of(row), extension, query)
    content = json.dumps(result_to_data(row.run.problem, result_of(row))).encode()
    return download(content, f"{row.run.shop.name}, {str(row.run).lower()}", extension)


def export(request: HttpRequest, plan_id: int, extension: str) -> HttpResponse:
    return plan_file(get_plan(request.user, plan_id), extension, request.GET)
