"""What a planner should look at first: how the shop stands against its current plan."""

from dataclasses import replace
from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from planner.accounts.access import get_shop, role_in
from planner.accounts.models import Role
from planner.labels import step_label
from planner.plans import reasons
from planner.progress.floor import ShopProgress, gets_reports
from planner.progress.forecast import kept_to, lateness_by_order
from planner.progress.trouble import Trouble
from planner.shops import overrides, promised
from planner.shops.present import grace, present
from solvers import InputError, NoPlanError, Plan, Problem
from solvers.model.arrays import NOBODY
from solvers.model.formatting import listing
from solvers.model.objectives import open_jobs
from solvers.relaxing.concessions import Concession
from solvers.relaxing.promises import broken
from solvers.scheduling.repair import translated

_SHOWN = 4  # rows of each list


def attention(request: HttpRequest, shop_id: int) -> HttpResponse:
    """A part of the shop's page. It is fetched by itself, as a large shop takes a while."""
    shop = get_shop(request.user, shop_id)
    context: dict[str, Any] = {"shop": shop, "clock": shop.parsed_clock, "shown": _SHOWN}
    context["may_plan"] = role_in(request.user, shop_id) >= Role.PLANNER
    try:
        floor = ShopProgress(shop)
    except InputError:
        return HttpResponse()
    now = present(shop)
    if floor.plan is None:
        context["misfits"] = ["The shop's clock has changed."] * shop.choices.exists()
    else:
        context |= _missed(floor, now) | _forecast(floor, now)
        context["misfits"] = [*_differences(floor, now), *context.pop("obstacles")]
    trouble = Trouble(floor, now, context.pop("kept_to", None))
    context |= {
        "down": trouble.machines_down(),
        "pauses": trouble.pauses(),
        "shortfalls": trouble.shortfalls(),
    }
    unpublished = [
        (draft.user_id, draft.user, label)
        for draft in shop.drafts.all()
        for label in draft.changes()
    ]
    context["unpublished"] = [
        (user, label) for key, user, label in unpublished if key != request.user.pk
    ]
    if len(context["unpublished"]) < len(
        unpublished
    ):  # the user's draft is the plan for the changed shop
        context |= {"misfits": [], "newly_count": 0}
    context["to_review"] = sum(each.is_contradicted for each in overrides.of_shop(shop))
    return render(request, "plans/attention.html", context)


def _missed(floor: ShopProgress, now: int) -> dict[str, Any]:
    problem, plan = floor.problem, floor.plan
    assert plan
    is_overdue = (plan.machine >= 0) & (plan.start < now - grace(problem.clock))
    steps = np.flatnonzero(is_overdue & ~problem.arrays.started)
    return {
        "missed_count": len(steps),
        "gets_reports": gets_reports(floor.shop),
        "missed": [
            {
                "order": problem.jobs[problem.arrays.job[step]].name,
                "step": step_label(problem, step),
                "machine": problem.machines[plan.machine[step]].name,
                "start": int(plan.start[step]),
            }
            for step in steps[np.argsort(plan.start[steps], kind="stable")][:_SHOWN].tolist()
        ],
    }


def _forecast(floor: ShopProgress, now: int) -> dict[str, Any]:
    """What comes of keeping to the plan from now on, as far as that can be done."""
    assert floor.plan
    assert floor.current
    row = floor.current
    try:
        problem, plan, let_go, _ = kept_to(floor, floor.brought_to(now).problem)
    except (InputError, NoPlanError) as error:
        return {"obstacles": [str(error)]}
    said = lateness_by_order(floor.current.run.problem, floor.current.unpack())
    late = lateness_by_order(problem, plan)
    open_ = np.flatnonzero(open_jobs(problem)).tolist()
    now_late = [n for n in open_ if late[problem.jobs[n].name]]
    newly = [n for n in now_late if not said.get(problem.jobs[n].name)]
    return {
        "obstacles": _newly_lost(let_go, row.run.let_go) + _broken_promises(floor, problem, plan),
        "kept_to": (problem, plan),
        "forecast": {
            "late": len(now_late),
            "said": sum(bool(said.get(problem.jobs[n].name)) for n in open_),
        },
        "newly_count": len(newly),
        "newly_late": reasons.late_orders(problem, plan, newly, _SHOWN, floor.holds.by_order),
    }


def _broken_promises(floor: ShopProgress, problem: Problem, plan: Plan) -> list[str]:
    dates = promised.of_shop(floor.shop)
    names = [problem.jobs[job].name for job in broken(problem, plan, dates)]
    names += sorted(dates.keys() & floor.holds.without_a_finish(floor.problem).keys() - set(names))
    return [f"It breaks the promise for {listing(names, 4)}."] if names else []


def _newly_lost(let_go: tuple[Concession, ...], known: list[dict[str, Any]]) -> list[str]:
    """The board lists each with its reason, as far as the last report shows it."""
    before = {(each["kind"], each["job"]) for each in known}
    found = []
    for kind, text in (
        ("deadline", "It misses the deadline of"),
        ("pin", "It cannot keep the pins of"),
    ):
        names = {
            str(each.job): None
            for each in let_go
            if each.kind == kind and (kind, each.job) not in before
        }
        found += [f"{text} {listing(list(names), 4)}."] if names else []
    return found


def _differences(floor: ShopProgress, now: int) -> list[str]:
    """What has changed that bears on the work ahead. Progress alone is no misfit."""
    assert floor.plan
    assert floor.current
    problem, planned, arrays = floor.problem, floor.current.run.problem, floor.problem.arrays
    before = {job.name: job for job in planned.jobs}
    # What the plan has let go of is no news.
    known_lost = {each["job"] for each in floor.current.run.let_go}
    is_held = floor.holds.left_out(problem)
    known_lost |= {*floor.holds.by_order, *(problem.jobs[job].name for job in arrays.job[is_held])}
    as_published = translated(planned, floor.current.unpack(), problem)
    is_stopped = (as_published.machine != NOBODY) & (floor.plan.machine == NOBODY)

    scrapped = {
        problem.jobs[arrays.job[step]].name
        for step, each in floor.loaded.statuses.items()
        if each.scrap
    }

    def terms(job: Any) -> Any:
        steps: list[Any] = [
            replace(s, progress=None, pin=None, number="", pausable=True) for s in job.operations
        ]
        if job.name in scrapped:  # its steps have shrunk, which is told by itself
            steps = [(job.quantity, list(step.machines)) for step in steps]
        return job.due, job.deadline, job.weight, max(job.release, now), job.family, steps

    def hours(each: Any) -> Any:
        closed = tuple(period for period in each.closed if period[1] > now)
        return replace(each, closed=closed, overtime=tuple(p for p in each.overtime if p.end > now))

    is_new = np.bincount(arrays.job, (floor.plan.machine == NOBODY) & ~arrays.begun) > 0
    owners: list[Any] = [*planned.machines, *planned.resources]
    known, owners = {each.name: each for each in owners}, [*problem.machines, *problem.resources]
    altered = [e.name for e in owners if e.name not in known or hours(e) != hours(known[e.name])]
    down = {
        each["name"] for each in floor.loaded.sources.machines if each["down_since"] is not None
    }
    changes = {
        "It lacks work for": [
            job.name
            for job, new in zip(problem.jobs, is_new, strict=True)
            if new and job.name not in known_lost
        ],
        "On hold since it was made:": [
            problem.jobs[n].name for n in np.unique(arrays.job[is_stopped])
        ],
        "These orders have changed:": [
            job.name
            for job, new in zip(problem.jobs, is_new, strict=True)
            if not new
            and job.name not in known_lost
            and job != before.get(job.name, job)
            and terms(job) != terms(before[job.name])
        ],
        "It was made before the breakdown of": [name for name in altered if name in down],
        "Hours or abilities have changed for": [name for name in altered if name not in down],
    }
    return [f"{text} {listing(names, 4)}." for text, names in changes.items() if names]
