"""Splits and joins. The shop changes at once, and the planner's draft gets a plan with the change."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from django.db import transaction

from planner.board import state
from planner.board.drafts import Desk
from planner.board.state import Board
from planner.questions.models import Acceptance
from planner.runs import lifecycle
from planner.runs.models import Plan as StoredPlan
from planner.shops import storage
from planner.shops.edits import undoing
from planner.shops.edits.fields import Author
from planner.shops.edits.splits import Order
from planner.shops.models import Shop
from solvers import InputError, NoPlanError
from solvers.scheduling.repair import translated
from solvers.scheduling.spreading import spread


def split(
    shop: Shop, user: Any, key: int, step: int | None, wanted: int | Sequence[float]
) -> StoredPlan | None:
    """The order with that id, or its step with that id. A shop without a current plan gets no draft."""
    return _decided(
        shop, user, key, step, "Split", lambda o: o.split(step, wanted, Author.of(user))
    )


def join(shop: Shop, user: Any, key: int, step: int | None) -> StoredPlan | None:
    return _decided(shop, user, key, step, "Join", lambda order: order.join(step))


@transaction.atomic
def _decided(
    shop: Shop, user: Any, key: int, step: int | None, verb: str, decide: Callable[[Order], None]
) -> StoredPlan | None:
    desk, before, figures = Desk.locked(shop, user), None, {}
    desk.collect()
    desk.refuse_while_improving()
    with suppress(InputError, NoPlanError):
        before, figures = desk.board(), desk.before_a_change()
    with storage.changing(shop) as change:
        label = f"{verb} {(order := Order(change.sources, key)).label(step)}"
        decide(order)
    if before is None or desk.choice is None:
        return None
    try:
        board = _carried(desk, before)
    except NoPlanError as error:
        raise InputError(f"No plan was found with that change. {error}") from None
    row = lifecycle.record_plan(
        shop,
        board.problem,
        board.plan,
        user,
        desk.source(),
        "by hand",
        desk.choice.plan,
        let_go=board.let_go,
        repinned=board.repinned,
    )
    desk.take(row, label, board.dragged)
    desk.note_change(undoing.difference(change.before, change.sources), row.run_id, figures)
    assert desk.draft
    Acceptance.objects.create(draft=desk.draft, plan=row, choice=desk.choice)
    return row


def _carried(desk: Desk, before: Board) -> Board:
    """If the new lots cannot run beside the first, they are fitted in like any new work."""
    edition = desk.edition
    board = state.carried_over(
        Board(edition, before.plan, before.pins, before.dragged), before.problem
    )
    old = translated(before.problem, before.plan, board.problem)
    if plan := spread(board.problem, old, desk.source().run.main_goal, edition.freeze_until):
        plan = edition.timing.in_the_same_order(board.problem, plan, old)
        return state.carried_over(Board(edition, plan, board.pins, board.dragged), board.problem)
    return board
