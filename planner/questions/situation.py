"""How a shop stands when a question is asked, and how an answer becomes part of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from django.db import transaction

from planner.board.drafts import Desk
from planner.progress import recording
from planner.progress.floor import ShopProgress
from planner.questions.models import Acceptance, Question
from planner.runs import lifecycle
from planner.runs.models import Plan as StoredPlan
from planner.shops import storage
from planner.shops.edits import undoing
from planner.shops.just_in_time import timing_of
from planner.shops.models import Shop
from planner.shops.present import frozen_until, grace, present
from planner.shops.sources import Sources
from solvers import InputError, NoPlanError, Plan, Problem
from solvers.model.matching import counterparts
from solvers.relaxing.concessions import Concession, Workable
from solvers.relaxing.orders import makeable
from solvers.scheduling.repair import translated

_NAMED = 6  # concessions in a message


class Accepted(NamedTuple):
    plan: StoredPlan
    let_go: tuple[Concession, ...]

    def notice(self) -> str:
        texts = (each.text for each in self.let_go[:_NAMED])
        return " ".join(
            ("The plan is in your draft. Publish that to hand it to the floor.", *texts)
        )


def basis_of(shop: Shop, user: Any) -> StoredPlan | None:
    """The user's draft, if that has drags or pins. Else it is the current plan, or an answer that was
    accepted since, so that no time is promised twice."""
    if (choice := (desk := Desk(shop, user)).choice) is None:
        return None
    if board := desk.hand_made():
        return desk.as_plan(board)
    return (Acceptance.objects.filter(choice=choice).order_by("id").last() or choice).plan


def has_same_basis(question: Question, shop: Shop, user: Any) -> bool:
    return (basis := basis_of(shop, user)) is not None and basis.pk == question.basis_id


def is_fresh(question: Question, shop: Shop, user: Any) -> bool:
    is_recent = present(shop) - question.now <= grace(shop.parsed_clock)
    return shop.edition == question.edition and is_recent and has_same_basis(question, shop, user)


class Situation:
    """The shop at the present, with a valid plan in the order of its basis. Making one stores nothing.

    `whole` is the shop as it is, and `problem` is that without what is on hold or has been `let_go`.
    It has the pins of the user's draft, where what was dragged is pinned too.
    """

    def __init__(self, shop: Shop, user: Any, now: int | None = None) -> None:
        storage.shared(shop)  # before the lock, so that nobody waits for that
        with transaction.atomic():
            storage.lock(shop)
            self.shop, self._floor, basis = shop, ShopProgress(shop), basis_of(shop, user)
            self._edition, self._draft = shop.edition, Desk(shop, user).hand_made()
        if basis is None or basis.run.problem.clock != shop.parsed_clock:
            raise InputError(
                "The answer starts from the current plan. Solve the shop, and publish that plan."
            )
        self.basis, now = basis, present(shop) if now is None else now
        self._update = self._floor.brought_to(now)
        self.loaded = self._update.after
        self.whole, self.freeze_until = self._update.problem, frozen_until(shop, now)
        try:
            made = makeable(self._floor.holds.applied(self._with_pins_of_draft()))
            found = self.carried(basis, made.problem)
        except NoPlanError as error:
            raise InputError(str(error)) from None
        self.problem, self.plan, self.let_go = found.problem, found.plan, made.let_go + found.let_go

    def _with_pins_of_draft(self) -> Problem:
        if (board := self._draft) is None:
            return self.whole
        drafted, changed = board.with_drags_pinned, {}
        for key in {*map(int, board.pins), *board.dragged} & board.edition.steps.keys():
            step, pin = self._floor.steps[key], drafted.operation(board.edition.steps[key]).pin
            if not pin or pin.start is None or pin.start >= self.whole.now:
                changed[step] = replace(self.whole.operation(step), pin=pin)
        return self.whole.with_operations(changed)

    def carried(self, row: StoredPlan, problem: Problem) -> Workable:
        old = translated(row.run.problem, row.unpack(), problem)
        return timing_of(self.shop).carried_over(row.run.problem, old, problem, self.freeze_until)

    def question(self, user: Any) -> dict[str, Any]:
        """The fields that all questions have."""
        shop = self.shop
        return {
            "shop": shop,
            "asked_by": user,
            "edition": self._edition,
            "now": self.problem.now,
            "basis": self.basis,
        }

    def accept(
        self, edit: Callable[[Sources], None], found: Workable, user: Any, how: str, label: str
    ) -> Accepted:
        """Makes the `edit` to the shop, and puts the plan in the draft. The shop must be locked."""
        shop, let_go, desk = self.shop, self.let_go + found.let_go, Desk(self.shop, user)
        figures, floor = desk.before_a_change(), ShopProgress(shop)
        is_same = floor.loaded is self._floor.loaded
        recording.store(floor, self._update if is_same else floor.brought_to(self.whole.now), user)
        with storage.changing(shop) as change:
            edit(change.sources)
        made = undoing.difference(change.before, change.sources)
        drafted = self._draft
        olds = counterparts(drafted.problem, found.problem).tolist() if drafted else []
        repinned = [step for step, old in enumerate(olds) if drafted and old in drafted.repinned]
        old = translated(self.basis.run.problem, self.basis.unpack(), found.problem)
        row = lifecycle.record_plan(
            shop,
            found.problem,
            timing_of(shop).in_the_same_order(found.problem, found.plan, old),
            user,
            self.basis,
            how,
            self._floor.current,
            let_go=let_go,
            repinned=repinned,
        )
        desk.take(row, label, drafted.dragged if drafted else ())
        desk.note_change(made, row.run_id, figures)
        assert desk.draft
        Acceptance.objects.create(draft=desk.draft, plan=row, choice=shop.choices.latest("id"))
        return Accepted(row, let_go)


def record_trial(
    basis: StoredPlan,
    problem: Problem,
    plan: Plan,
    user: Any,
    title: str,
    let_go: tuple[Concession, ...] = (),
) -> StoredPlan:
    return lifecycle.record_plan(
        basis.run.shop, problem, plan, user, basis, "trial", trial=title, let_go=let_go
    )
