"""What stands beside the board: the chosen order, or else the plan that the floor has."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from planner import labels
from planner.accounts.access import get_shop, role_in
from planner.accounts.models import Role
from planner.board import trial_board
from planner.board.drafts import Desk
from planner.board.state import Board
from planner.labels import step_label
from planner.plans import reasons
from planner.runs.access import get_plan
from planner.shops import decisions, promised, scrap, storage
from planner.shops.loading import Loaded
from planner.shops.models import Shop
from solvers import InputError, NoPlanError, Problem
from solvers.formats.result_json import teams_of
from solvers.model.loads import fill_of, is_loaded, load_of
from solvers.model.lots import lot_in
from solvers.model.objectives import open_jobs, tardiness
from solvers.model.setting_up import parts_of

_MAX_LATE = 10
_MAX_STEPS = 60  # around the chosen one


def side_panel(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id)
    desk, key = Desk(shop, request.user), request.GET.get("operation", "")[:18]
    may_plan = role_in(request.user, shop_id) >= Role.PLANNER
    context: dict[str, Any] = {
        "shop": shop,
        "clock": shop.parsed_clock,
        "may_plan": may_plan,
        "current": desk.choice,
    }
    with suppress(InputError, NoPlanError):
        board = desk.board() if may_plan else desk.published()
        if key.isdecimal() and (step := board.edition.steps.get(int(key))) is not None:
            holder = shop.jobs.filter(operations=int(key)).values_list("pk", flat=True).first()
            about = decisions.about_order(shop, holder or 0)
            return render(request, "board/order.html", context | about | _order(board, step, shop))
        context |= {
            "latest": _latest(board),
            "held": list(
                storage.shared(shop).holds.by_order | storage.shared(shop).without_a_finish
            ),
            "is_draft": bool(may_plan and desk.draft),
            "is_retimed": board.is_retimed,
            "stepped_aside": board.stepped_aside,
        }
    return render(request, "board/published.html", context)


def trial_panel(request: HttpRequest, plan_id: int) -> HttpResponse:
    """The same for a trial's plan, whose operations go by their numbers."""
    board = trial_board.board_of(get_plan(request.user, plan_id))
    key = request.GET.get("operation", "")[:18]
    context = {"clock": board.problem.clock, "is_trial": True}
    if key.isdecimal() and int(key) in board.edition.steps:
        return render(request, "board/order.html", context | _order(board, int(key)))
    return render(request, "board/published.html", context | {"latest": _latest(board)})


def _latest(board: Board) -> list[tuple[str, int]]:
    """The open orders that are latest, and by how much."""
    late = tardiness(board.problem, board.plan) * open_jobs(board.problem)
    jobs = np.argsort(-late, kind="stable")[:_MAX_LATE].tolist()
    return [(board.problem.jobs[job].name, int(late[job])) for job in jobs if late[job]]


def _lot_name(problem: Problem, step: int) -> str:
    name, number = problem.jobs[problem.arrays.job[step]].name, problem.operation(step).number
    return f"{name}, {number}" if lot_in(number) else name


def _load(board: Board, step: int) -> dict[str, Any] | None:
    problem, plan = board.problem, board.plan
    if not is_loaded(problem, plan)[step]:
        return None
    size, capacity = fill_of(problem, plan, members := load_of(problem, plan, step))
    orders = [
        (
            board.edition.keys[each],
            _lot_name(problem, each),
            problem.arrays.size[each],
        )
        for each in members
    ]
    return {
        "size": size,
        "capacity": capacity,
        "runs": math.ceil(size / capacity),
        "orders": orders,
    }


def _order(board: Board, chosen: int, shop: Shop | None = None) -> dict[str, Any]:
    """With the shop, its promise and its holds count."""
    problem, plan, arrays = board.problem, board.plan, board.problem.arrays
    number = int(arrays.job[chosen])
    job, route = problem.jobs[number], range(arrays.first[number], arrays.last[number] + 1)
    finish, teams = int(plan.end[route].max()), teams_of(problem, plan)
    setters, parts = teams_of(problem, plan, sets_up=True), parts_of(problem, plan)
    loaded = storage.shared(shop) if shop else None
    held = loaded.without_a_finish.get(job.name) if loaded else None
    dates = (job.due, promised.of_shop(shop).get(job.name) if shop else None)
    late = max((finish - date for date in dates if date is not None and not held), default=None)
    is_held = bool(loaded and job.name in loaded.holds.by_order)
    statuses = {loaded.keys[n]: each for n, each in loaded.statuses.items()} if loaded else {}
    records = (
        (each for each in loaded.derived.as_ordered if each["name"] == job.name) if loaded else ()
    )
    first = max(min(chosen - _MAX_STEPS // 2, route.stop - _MAX_STEPS), route.start)
    return {
        "job": job,
        "about": labels.about(job.product, job.quantity, job.customer),
        "release": board.releases.get(job.name) if shop and shop.just_in_time else None,
        "finish": finish,
        "held": held,
        "short": sum(map(scrap.shortfall, records)),
        "late": late and max(late, 0),
        "spare": None if late is None else max(-late, 0),
        "why": late
        and late > 0
        and reasons.why_late(problem, plan, number, board.waits, board.unavoidable, is_held),
        "parts": list(dict.fromkeys(name for step in job.operations for name in step.needs)),
        "steps": [
            {
                "key": board.edition.keys[step],
                "is_chosen": step == chosen,
                "label": step_label(problem, step),
                "machine": problem.machines[plan.machine[step]].name,
                "start": int(plan.start[step]),
                "end": int(plan.end[step]),
                "team": list(dict.fromkeys(teams.get(step, {}).values())),
                "setters": list(dict.fromkeys(setters[step].values()))
                if parts.setting[step]
                else [],
                "set_up": int(parts.setup_end[step]),
                "load": _load(board, step) if step == chosen else None,
                "fact": problem.operation(step).progress,
                "status": statuses.get(board.edition.keys[step]),
                "pin": problem.operation(step).pin,
                "is_free": not arrays.started[step],
                **_as_a_lot(loaded, board.edition.keys[step]),
            }
            for step in range(first, min(first + _MAX_STEPS, route.stop))
        ],
    }


def _as_a_lot(loaded: Loaded | None, key: int) -> dict[str, Any]:
    if loaded and (step := loaded.numbers.get(key)) is not None and "lot" in loaded.steps[step]:
        return {"is_lot": True, "pieces": loaded.pieces(step)}
    return {}
