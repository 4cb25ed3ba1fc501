"""Some plans side by side with the published one, and the runs that they came from."""

from dataclasses import replace
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from planner import labels
from planner.accounts.access import get_shop, role_in
from planner.accounts.models import Role
from planner.plans import compared, shortlist
from planner.plans.chart_data import problem_columns, stored_columns
from planner.plans.choices import suggested_plan
from planner.plans.compared import Compared
from planner.plans.comparison_files import comparison_file
from planner.runs import live
from planner.runs.access import get_plan, get_run
from planner.runs.models import Plan, Run
from solvers.model.formatting import listing

LETTERS = "ABCDEFGH"
_MAX_ORDERS = 1000
_PUBLISHED = "published"


def compare(request: HttpRequest) -> HttpResponse:
    """All that is shown is named in the address, so it can be sent to any member."""
    plan_ids, run_ids = _ids(request, "plan"), _ids(request, "run")
    back = {"shop": get_run(request.user, run_ids[0]).shop} if run_ids else {}
    if (count := max(len(plan_ids), len(run_ids))) > len(LETTERS):
        return _refused(
            request,
            f"A comparison takes up to {len(LETTERS)} plans, and this one has {count}.",
            **back,
        )
    rows = [get_plan(request.user, key) for key in plan_ids]
    runs, notice = [get_run(request.user, key) for key in run_ids], ""
    if not rows:
        found = {run: suggested_plan(run) for run in runs}
        rows = list(filter(None, found.values()))
        if empty := [str(run).lower() for run, row in found.items() if not row]:
            notice = f"There is no plan to show for {listing(empty)}."
    named = {row: f"Plan {letter}" for letter, row in zip(LETTERS, rows, strict=False)}
    return _comparison(request, named, runs, {"notice": notice, **back})


def shortlist_page(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id)
    entries = shortlist.entries(shop, request.user)
    context = {"shop": shop, "shortlist": entries, "decision": shop.choices.first()}
    if not entries:
        return render(request, "plans/shortlist_empty.html", context)
    named = {each["alternative"].plan: each["name"] for each in entries}
    return _comparison(request, named, [], context, fewest=1)


def _ids(request: HttpRequest, name: str) -> list[int]:
    texts = list(dict.fromkeys(request.GET.getlist(name)))
    if not all(text.isdecimal() and len(text) < 19 for text in texts):
        raise Http404
    return [int(text) for text in texts]


def _refused(request: HttpRequest, reason: str, **more: Any) -> HttpResponse:
    return render(request, "plans/compare_refused.html", {"reason": reason, **more})


def _comparison(
    request: HttpRequest,
    named: dict[Plan, str],
    runs: list[Run],
    more: dict[str, Any],
    fewest: int = 2,
) -> HttpResponse:
    if len({row.run.problem.clock for row in named}) > 1:
        reason = "The plans count time from different starts or in different units."
        return _refused(request, reason, **more)
    plans, published = _with_the_published(named)
    if len(plans) < fewest:
        return _refused(request, "A comparison takes at least two plans.", **more)
    Plan.objects.filter(pk__in=[row.pk for row in named]).update(kept=True)
    own = plans[len(plans) - len(named) :]
    keys = [*[_PUBLISHED] * (len(plans) - len(own)), *LETTERS[: len(own)]]
    base = dict(zip(keys, plans, strict=True)).get(
        request.GET.get("against", ""), published or own[0]
    )
    shop = own[0].row.run.shop
    if request.GET.get("format") == "xlsx":
        return comparison_file(plans, base, f"{shop.name}, comparison")

    runs = list(dict.fromkeys([*runs, *(row.run for row in named)]))[: len(LETTERS)]
    orders, query = compared.orders_by_change(plans, base), request.GET.copy()
    query.pop("against", None)
    columns = [
        {
            "letter": key if key != _PUBLISHED else "",
            "key": key,
            "compared": each,
            "plan": each.row,
            "is_base": each is base,
            "is_published": each is published,
            "may_plan": role_in(request.user, each.row.run.shop_id) >= Role.PLANNER,
            **_tally(each, base),
        }
        for key, each in zip(keys, plans, strict=True)
    ]
    context = {
        "shop": shop,
        "several_shops": len({run.shop_id for run in runs}) > 1,
        "columns": columns,
        "plans": [column for column in columns if column["letter"]],
        "base": base,
        "query": query.urlencode(),
        "figures": compared.figure_rows(plans, base),
        "orders": [compared.order_row(name, plans, base) for name in orders[:_MAX_ORDERS]],
        "order_count": len(orders),
        "page": _chart_data(own, None if published in own else published, runs),
    }
    return render(request, "plans/compare.html", context | more)


def _with_the_published(named: dict[Plan, str]) -> tuple[list[Compared], Compared | None]:
    """It comes first, unless it is one of them."""
    if not named:
        return [], None
    shop = next(iter(named)).run.shop
    newest = max((row.run for row in named if row.run.shop == shop), key=_newness)
    plans = [
        Compared.of(row, name, "" if row.run.trial else compared.outdated(row.run))
        for row, name in named.items()
    ]
    choice = shop.choices.first()
    for each in plans:
        if choice and compared.is_same(each.row, choice.plan):
            return plans, each
    if published := compared.to_beat(choice, newest):
        is_own = published.problem != newest.problem
        age = "" if newest.trial else compared.outdated(published.row.run if is_own else newest)
        published = replace(published, remark=age if is_own else age or published.remark)
    return [*filter(None, [published]), *plans], published


def _newness(run: Run) -> int:
    """A remedy's plans are for a changed shop, so the first of them counts, which is without it."""
    return 0 if run.trial else run.pk


def _tally(plan: Compared, base: Compared) -> dict[str, int]:
    changes = [
        own.finish - base.outcomes.get(name, own).finish for name, own in plan.outcomes.items()
    ]
    return {
        "earlier": sum(each < 0 for each in changes),
        "later": sum(each > 0 for each in changes),
    }


def _chart_data(
    plans: list[Compared], published: Compared | None, runs: list[Run]
) -> dict[str, Any]:
    """Only runs with the newest one's goals and orders can share its axes."""
    lead = max(runs, key=_newness)
    problem, goals = lead.problem, lead.goals or lead.objectives
    same = {
        run
        for run in (*runs, *(each.row.run for each in plans))
        if lead.trial or not compared.other_orders(run.problem, problem)
    }
    alike = [run for run in runs if run.goals == lead.goals and run in same]
    others = listing([str(run).lower() for run in runs if run not in alike])
    solvers_differ = len({run.solver for run in alike}) > 1
    until = max(each.figures["makespan"] for each in plans)
    return {
        "objectives": goals,
        "left_out": others and f"Not drawn, for other goals or orders: {others}.",
        "labels": labels.OBJECTIVE_LABELS,
        "published": published and published.problem == problem and published.figures,
        "plans": [
            {
                "letter": letter,
                "name": each.name,
                "is_drawn": each.row.run in same,
                "plan": stored_columns(each.row, until),
                "problem": problem_columns(each.problem),
            }
            for letter, each in zip(LETTERS, plans, strict=False)
        ],
        "runs": [
            {"name": f"{run}, {run.solver}" if solvers_differ else str(run), **live.snapshot(run)}
            for run in alike
        ],
    }
