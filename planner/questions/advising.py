"""Begins the search for remedies, ranks what it has found, and applies one."""

from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from pydantic import ValidationError

from planner.questions import situation, wording
from planner.questions.forgetting import forget_old_trials
from planner.questions.models import Advice, Trial
from planner.questions.situation import Accepted, Situation
from planner.runs import scheduler
from planner.shops import storage
from planner.shops.edits import plant, splits
from planner.shops.edits import whole as whole_shop
from planner.shops.edits.fields import Author
from planner.shops.models import Shop
from planner.shops.sources import Sources
from solvers import InputError, NoPlanError, Plan, Problem
from solvers.formats.problem_json import explain, problem_from_data, record_to_data
from solvers.model.objectives import evaluate, open_jobs, tardiness
from solvers.what_if.lots import SplitStep
from solvers.what_if.remedies import OneMoreMachine, read_remedy

_OPERATIONS_A_SECOND = 1000  # a search gets a second for that many, and two for four times as many
_LEAST_SECONDS, MOST_SECONDS = 0.3, 10


def ask(shop: Shop, user: Any, seconds: float | None = None) -> Advice:
    """It ends the shop's earlier advice. If no order is late, it has no trials."""
    now = Situation(shop, user)
    problem, goal = now.problem, now.basis.run.main_goal
    usual = np.clip(
        np.sqrt(np.count_nonzero(~problem.arrays.begun) / _OPERATIONS_A_SECOND),
        _LEAST_SECONDS,
        MOST_SECONDS,
    )
    forget_old_trials(shop)
    with transaction.atomic():
        start = situation.record_trial(
            now.basis, problem, now.plan, user, "The plan as it stands", now.let_go
        )
        _stop(Advice.objects.filter(shop=shop))
        advice = Advice.objects.create(
            **now.question(user),
            start=start,
            goal=goal if goal == "total_tardiness" else "weighted_tardiness",
            seconds=seconds or float(usual),
            freeze_until=now.freeze_until,
        )
        if (tardiness(problem, now.plan) * open_jobs(problem)).any():
            advice.trials.create()
            transaction.on_commit(scheduler.announce)
    return advice


def stop(advice: Advice) -> None:
    """What has been proved stays."""
    if _stop(Advice.objects.filter(pk=advice.pk)):
        advice.is_stopped = True


def _stop(rows: QuerySet[Advice]) -> int:
    return rows.filter(is_stopped=False, trials__is_done=False).update(is_stopped=True)


def _is_enough(part: Trial, whole: Trial, goal: str) -> bool:
    """Whether a part of some overtime gains as much as the whole."""
    small, large = read_remedy(part.remedy), read_remedy(whole.remedy)
    if small.kind != "overtime" or large.kind != "overtime" or part.cost >= whole.cost:
        return False
    return part.gains[goal] >= whole.gains[goal] and all(
        any(a.name == b.name and b.start <= a.start < a.end <= b.end for b in large.periods)
        for a in small.periods
    )


def report(advice: Advice) -> dict[str, Any]:
    """All that the page and the API show. The remedies are ranked by their gain for what they add."""
    rows, figures = list(advice.trials.order_by("id")), advice.start.figures
    problem, open_rows = advice.start.run.problem, [row for row in rows if not row.is_done]
    found = [row for row in rows[1:] if row.helped_id]
    found = [row for row in found if not any(_is_enough(each, row, advice.goal) for each in found)]
    found.sort(
        key=lambda row: (-row.gains[advice.goal] / max(row.cost, 1), -row.gains[advice.goal])
    )

    def entry(row: Trial) -> dict[str, Any]:
        remedy = row.remedy and read_remedy(row.remedy)
        return {
            "id": row.pk,
            "change": row.remedy,
            "title": wording.title(remedy, problem),
            "detail": wording.detail(remedy, problem),
            "gain": wording.gain(row.gains, advice.goal, problem.clock),
            "gains": row.gains,
            "worsens": (worsens := row.gains.get("worsens")),
            "drawbacks": worsens and wording.drawbacks(worsens, problem.clock),
            "cost": row.cost,
            "plan": row.helped_id,
            "plan_without": row.unaided_id,
        }

    state = "done" if not open_rows else "stopped" if advice.is_stopped else "running"
    is_waiting = state == "running" and not any(row.heartbeat for row in rows)
    return {
        "id": advice.pk,
        "shop": advice.shop_id,
        "state": "waiting" if is_waiting else state,
        "active": state == "running",
        "late_orders": figures.get("open_late", figures["late_jobs"]),
        "tried": sum(row.is_done for row in rows[1:]),
        "trials": len(rows[1:]),
        "errors": sorted({row.error for row in rows if row.error}),
        "let_go": advice.start.run.let_go,
        "reordering": entry(rows[0]) if rows and rows[0].helped_id else None,
        "remedies": list(map(entry, found)),
    }


def _lateness(problem: Problem, plan: Plan, advice: Advice) -> int:
    return evaluate(problem, plan, [advice.goal])[advice.goal]


@transaction.atomic
def apply(trial: Trial, user: Any) -> Accepted:
    """Changes the shop, and puts the plan in the user's draft. After new reports, that is retimed."""
    advice, shop = trial.advice, trial.advice.shop
    storage.lock(shop)
    if not situation.has_same_basis(advice, shop, user):
        raise InputError(
            "Another plan has been published or drafted since, so the gain may be gone. Ask again."
        )
    now = Situation(shop, user, advice.now if situation.is_fresh(advice, shop, user) else None)
    remedy = trial.remedy and read_remedy(trial.remedy)
    if remedy and remedy.is_past(now.problem.now):
        raise InputError("That time has passed. Ask again.")
    assert trial.helped
    try:
        problem = remedy.applied(now.problem) if remedy else now.problem
        found = now.carried(trial.helped, problem)
    except ValidationError as error:
        raise explain(error, {}) from None
    except NoPlanError as error:
        raise InputError(f"Its plan no longer fits the shop. Ask again. {error}") from None
    if found.let_go or _lateness(problem, found.plan, advice) >= _lateness(
        now.problem, now.plan, advice
    ):
        raise InputError("The shop has changed, and that plan gains nothing now. Ask again.")
    stop(advice)
    author = Author.of(user)
    if (
        isinstance(remedy, OneMoreMachine)
        and (grouped := remedy.grouped(now.whole)) is not now.whole
    ):
        # The group takes over the machine's name in the ERP. It stays if the remedy is taken back.
        group = grouped.machines[grouped.arrays.machine_index[remedy.like]].group
        with storage.changing(shop) as change:
            plant.regroup(change.sources, remedy.like, str(group), author)

    def edit(sources: Sources) -> None:
        if isinstance(remedy, SplitStep):
            _split(sources, remedy, now, author)
        elif remedy:
            # Scrap is not taken off, or its shorter times would be stored as the planner's.
            ordered = problem_from_data(now.loaded.derived.data)
            whole_shop.replace(sources, record_to_data(remedy.applied(ordered)), author)

    return now.accept(edit, found, user, "advised", wording.title(remedy, now.problem))


def _split(sources: Sources, remedy: SplitStep, now: Situation, author: Author) -> None:
    job, index = remedy.found_in(now.whole)
    record = now.loaded.derived.jobs[now.whole.jobs.index(job)]
    count = len(remedy.quantities)
    is_even = not job.operations[index].progress  # and then it stays so for any quantity
    wanted = count if is_even else remedy.quantities
    splits.Order(sources, record["id"]).split(record["operations"][index]["id"], wanted, author)
