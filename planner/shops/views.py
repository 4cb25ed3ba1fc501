from typing import Any

import numpy as np
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, F, Max, OuterRef, Subquery
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from planner.accounts.access import require_role
from planner.accounts.models import Role
from planner.runs.forms import SolveForm
from planner.runs.lifecycle import start_run
from planner.shops.examples import EXAMPLES
from planner.shops.models import Job, Machine, Shop
from planner.shops.storage import create_shop, load_problem
from solvers import Problem

_ROWS_A_PAGE = 25


def shop_list(request: HttpRequest) -> HttpResponse:
    shops = Shop.objects.filter(memberships__user=request.user.pk).annotate(
        role=F("memberships__role"),
        job_count=_count(Job),
        machine_count=_count(Machine),
        last_run=Max("runs__created_at"),
    )
    rows = [(shop, Role(shop.role).label) for shop in shops.order_by("-id")]
    return render(request, "shops/list.html", {"shops": rows, "examples": EXAMPLES})


def _count(model: Any) -> Subquery:
    rows = model.objects.filter(shop=OuterRef("pk")).order_by().values("shop")
    return Subquery(rows.annotate(count=Count("pk")).values("count"))


@require_POST
def add_example(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in EXAMPLES:
        raise Http404
    example = EXAMPLES[kind]
    return redirect(create_shop(example.build(), example.name, request.user))


def shop_page(request: HttpRequest, shop_id: int) -> HttpResponse:
    """Shows the shop; posting the Solve form to it starts a run."""
    solving = request.method == "POST"
    role = require_role(request.user, shop_id, Role.PLANNER if solving else Role.VIEWER)
    shop = Shop.objects.get(pk=shop_id)
    problem = load_problem(shop)
    form = SolveForm(problem, request.POST if solving else None)
    if form.is_valid():
        return redirect(start_run(shop, problem, request.user, form.request))
    runs = shop.runs.select_related("started_by").order_by("-id")
    context = {
        "shop": shop,
        "problem": problem,
        "clock": problem.clock,
        "may_plan": role >= Role.PLANNER,
        "is_owner": role == Role.OWNER,
        "form": form,
        "choices": shop.choices.select_related("plan__run", "chosen_by").defer("plan__schedule")[
            :6
        ],
        "loads": _machine_loads(problem),
        "jobs": Paginator(problem.jobs, _ROWS_A_PAGE).get_page(request.GET.get("jobs")),
        "has_dates": any(job.due is not None or job.deadline is not None for job in problem.jobs),
        "runs": Paginator(runs, 8).get_page(request.GET.get("runs")),
    }
    return render(request, "shops/shop.html", context)


def _machine_loads(problem: Problem) -> list[dict[str, Any]]:
    """Work that several machines could do is spread evenly over them."""
    table = problem.table
    share = table.option_duration / np.diff(table.option_start)[table.option_operation]
    work = np.bincount(table.option_machine, share, len(problem.machines))
    return [
        {"name": machine.name, "work": load, "percent": round(100 * load / max(work.max(), 1))}
        for machine, load in zip(problem.machines, work.tolist(), strict=True)
    ]


def delete_shop(request: HttpRequest, shop_id: int) -> HttpResponse:
    require_role(request.user, shop_id, Role.OWNER)
    shop = Shop.objects.get(pk=shop_id)
    if request.method != "POST":
        return render(request, "shops/delete.html", {"shop": shop})
    shop.delete()
    messages.success(request, f"{shop.name} is deleted.")
    return redirect("shops")
