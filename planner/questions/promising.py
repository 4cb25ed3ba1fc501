"""Answers "when can we deliver?", and takes the order in.

It works in the web process, so that it never waits for a worker.
"""

import threading
from dataclasses import asdict, dataclass, replace
from itertools import count
from typing import Any

import numpy as np
from django.db import transaction
from pydantic import ValidationError

from planner import database, labels
from planner.plans import reasons
from planner.plans.moves import is_awaited
from planner.progress import history
from planner.questions import situation
from planner.questions.forgetting import forget_old_trials
from planner.questions.models import Promise
from planner.questions.situation import Accepted, Situation
from planner.shops import storage
from planner.shops.deriving import Plant
from planner.shops.edits.orders import new_job
from planner.shops.models import Shop
from planner.shops.promised import finish_by, promise_for
from planner.shops.promised import of_shop as promised_dates
from planner.shops.records import whole_job
from planner.shops.sources import Sources
from solvers import InputError, Job, NoPlanError, Plan, Problem
from solvers.formats.problem_json import explain, record_to_data
from solvers.model.baseline import Baseline
from solvers.model.limits import UNIT_SECONDS
from solvers.model.objectives import completions
from solvers.model.redating import redated
from solvers.precompile import is_precompiled
from solvers.relaxing.concessions import Workable
from solvers.relaxing.promises import bound_to_kept
from solvers.scheduling.repair import translated
from solvers.what_if import new_orders
from solvers.what_if.promising import SECONDS, promises

KINDS = {
    "unmoved": "With nothing else moved",
    "harmless": "With no order made late",
    "rush": "As a rush order",
}
_MAX_WORK_SECONDS = 366 * 86400  # calendars are written out far beyond the order's work

_turns = threading.BoundedSemaphore(2)  # so that many questions at once leave the pages a core


@dataclass(frozen=True)
class Inquiry:
    """What is None is as in the order that is copied, or does not apply."""

    like: str  # an order or a product
    quantity: float | None = None
    material: int | None = None
    wished: int | None = None
    customer: str = ""


class OutdatedError(InputError):
    """The date that was to be accepted no longer holds."""

    def __init__(self, fresh: Promise) -> None:
        super().__init__(
            "The shop has changed, and that answer no longer holds. Nothing was added."
        )
        self.fresh = fresh


def _models(shop: Shop, orders: list[Job], like: str) -> list[Job]:
    """The order and its parts. For a product, that is its latest order with the most steps.

    An ERP may list only the open steps of an order, so a shorter route may not be whole.
    """
    jobs = {job.name: job for job in orders}

    def named(name: str) -> Job | None:
        entry = None if name in jobs else shop.history.filter(name=name).first()
        return history.as_model(entry) if entry else jobs.get(name)

    wanted = labels.folded(like)
    alike = (name for name in jobs if labels.folded(name) == wanted)
    if (model := named(like) or jobs.get(next(alike, ""))) is None:
        made = [job for job in reversed(orders) if labels.folded(job.product) == wanted]
        products = shop.history.values_list("pk", "record__product")
        keys = [key for key, product in products if labels.folded(str(product or "")) == wanted]
        finished = shop.history.filter(pk__in=keys[:20])
        made += [history.as_model(entry) for entry in finished]
        model = max(made, key=lambda job: len(job.operations), default=None)
    if model is None:
        raise InputError(f"The shop has no order or product named {like}.", "like")
    return new_orders.with_parts(model, named)


def _with_order(
    problem: Problem, orders: list[Job], name: str, field: str, **terms: Any
) -> Problem:
    """Faults that the orders cause are put down to the field."""
    try:
        order, *parts = new_orders.renamed(orders, name)
        return replace(problem, jobs=(*problem.jobs, replace(order, **terms), *parts))
    except ValidationError as error:
        raise InputError(str(explain(error, {})), field) from None


def _with_due_date(problem: Problem, order: int, due: int) -> Problem:
    try:
        return redated(problem, {order: {"due": due}})
    except ValueError:
        raise InputError("That date is too far away.", "wished") from None


def _orders(now: Situation, inquiry: Inquiry, models: list[Job]) -> list[Job]:
    release, clock = max(inquiry.material or 0, now.problem.now), now.problem.clock
    too_much = InputError("That quantity is more than a year of work.", "quantity")
    try:
        orders = new_orders.copies(now.problem, models, inquiry.quantity, release)
    except ValidationError:
        raise too_much from None
    work = sum(min(step.machines.values()) for job in orders for step in job.operations)
    if clock and work * UNIT_SECONDS[clock.unit] > _MAX_WORK_SECONDS:
        raise too_much
    if clock and (release - now.problem.now) * UNIT_SECONDS[clock.unit] > 5 * _MAX_WORK_SECONDS:
        raise InputError("That is more than five years away.", "material")
    return orders


def ask(shop: Shop, user: Any, inquiry: Inquiry) -> Promise:
    """Stores three trial plans, and changes nothing else."""
    forget_old_trials(shop)
    return _tried(
        shop, user, replace(inquiry, material=inquiry.material and max(inquiry.material, 0))
    )


def _tried(shop: Shop, user: Any, inquiry: Inquiry) -> Promise:
    database.drop_connection()  # or a queue of questions would hold the whole pool
    with _turns:
        now = Situation(shop, user)
        models = _models(shop, now.loaded.as_ordered(), inquiry.like)
        orders = _orders(now, inquiry, models)
        names = (f"New order {number}" if number > 1 else "New order" for number in count(1))
        name = next(n for n in names if not any(job.name.startswith(n) for job in now.whole.jobs))
        problem = _with_order(now.problem, orders, name, "like", customer=inquiry.customer)
        added = problem.jobs[len(now.problem.jobs) :]
        seconds = SECONDS if is_precompiled() else 0  # the search would take minutes to compile
        try:
            bound = bound_to_kept(now.problem, now.plan, promised_dates(shop))
            plans = promises(
                now.problem,
                now.plan,
                problem if bound is now.problem else replace(problem, jobs=(*bound.jobs, *added)),
                _wished_finish(shop, inquiry),
                now.freeze_until,
                seconds,
            )._asdict()
        except NoPlanError as error:
            raise InputError(str(error)) from None
        answers = {
            kind: _answer(now, problem, plan, inquiry.wished) for kind, plan in plans.items()
        }
    order = added[0]
    about = {"name": name, "model": models[0].name, "parts": len(models) - 1}
    about["about"] = labels.about(order.product, order.quantity, order.customer)
    about["quantity"] = order.quantity
    with transaction.atomic():
        rows = {}
        for kind, plan in plans.items():
            dated = _with_due_date(problem, len(now.problem.jobs), answers[kind]["due"])
            rows[kind] = situation.record_trial(
                now.basis, dated, plan, user, f"{name}, {KINDS[kind].lower()}", now.let_go
            )
        return Promise.objects.create(
            **now.question(user),
            inquiry={"asked": asdict(inquiry), **about},
            answers=answers,
            **rows,
        )


def _wished_finish(shop: Shop, inquiry: Inquiry) -> int | None:
    days = shop.shipping_days + shop.margin_days
    return None if inquiry.wished is None else finish_by(inquiry.wished, days, shop.parsed_clock)


def _answer(now: Situation, problem: Problem, plan: Plan, wished: int | None) -> dict[str, Any]:
    """An order pays if it turns late, or later than it was."""
    before, known = completions(now.problem, now.plan), len(now.problem.jobs)
    after, due = completions(problem, plan), now.problem.arrays.due
    finish, more = int(after[known]), after[:known] - np.maximum(before, due)
    payers = np.argsort(-more, kind="stable")[: np.count_nonzero(more > 0)].tolist()
    shipping, margin = now.shop.shipping_days, now.shop.margin_days
    date = promise_for(finish, shipping + margin, problem.clock)
    if wished is not None and finish <= finish_by(wished, shipping + margin, problem.clock):
        date = wished
    return {
        "finish": finish,
        "promised": date,
        "due": finish_by(date, shipping, problem.clock),
        "limit": reasons.why_not_sooner(problem, plan, known),
        "moves": int(
            Baseline(translated(now.problem, now.plan, problem)).moved(problem, plan).sum()
        ),
        "delayed": int(np.count_nonzero((after[:known] > before) & is_awaited(now.problem))),
        "payers": [
            {
                "order": problem.jobs[job].name,
                "later": int(more[job]),
                "was_late": bool(before[job] > due[job]),
            }
            for job in payers
        ],
    }


def accept(promise: Promise, kind: str, name: str, user: Any) -> Accepted:
    """Adds the order with the answer's due date, and puts the plan in the user's draft.

    If the shop has changed, it asks again. Raises `OutdatedError` unless that answer is as good.
    """
    shop, answer, fresh = promise.shop, promise.answer(kind), promise
    _refuse_second_time(promise)
    if not situation.is_fresh(promise, shop, user):
        same = {"like": promise.inquiry["model"], "quantity": promise.inquiry["quantity"]}
        fresh = _tried(shop, user, Inquiry(**promise.inquiry["asked"] | same))
        agreed = {each["order"]: each["later"] for each in answer["payers"]}
        is_dearer = any(
            each["later"] > agreed.get(each["order"], 0) for each in fresh.answers[kind]["payers"]
        )
        if is_dearer or fresh.answers[kind]["finish"] > answer["due"]:
            raise OutdatedError(fresh)
    with transaction.atomic():
        storage.lock(shop)
        _refuse_second_time(promise)
        if not situation.is_fresh(fresh, shop, user):
            raise InputError("The shop has just changed. Nothing was added; please try again.")
        now, row = Situation(shop, user, fresh.now), getattr(fresh, kind)
        orders = list(row.run.problem.jobs[len(now.problem.jobs) :])
        if shop.history.filter(name=name).exists() or shop.jobs.filter(name=name).exists():
            raise InputError(f"The shop has an order named {name} already.", "name")
        _with_order(now.whole, orders, name, "name")  # its parts' names must be free too
        problem = _with_order(now.problem, orders, name, "name", due=answer["due"])

        def add(sources: Sources) -> None:
            plant, known = Plant(sources), len(now.problem.jobs)
            order, *parts = (whole_job(record_to_data(job)) for job in problem.jobs[known:])
            order["promised"] = answer["promised"]
            sources.jobs += [new_job(job, plant, is_local=True) for job in (order, *parts)]

        Promise.objects.filter(pk__in=(promise.pk, fresh.pk)).update(order=name)
        return now.accept(add, Workable(problem, row.unpack()), user, "promised", f"Promise {name}")


def _refuse_second_time(promise: Promise) -> None:
    promise.refresh_from_db(fields=["order"])
    if promise.order:
        raise InputError(f"This has been accepted already, as {promise.order}.")
