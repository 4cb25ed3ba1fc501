"""How a shop stands when a question is asked, and how an answer becomes part of it."""

from datetime import timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models.functions import Now

from planner.board.drafts import Desk
from planner.progress import recording
from planner.progress.floor import Floor
from planner.questions.models import Acceptance, Question
from planner.runs import lifecycle
from planner.runs.models import FrozenProblem
from planner.runs.models import Plan as StoredPlan
from planner.shops import storage
from planner.shops.models import Shop
from planner.shops.present import frozen_until, grace, present
from solvers import InputError, NoPlanError, Plan, Problem
from solvers.relaxing.concessions import Concession, Workable
from solvers.relaxing.orders import makeable
from solvers.relaxing.planning import carried_over
from solvers.scheduling.repair import translated

_KEPT_FOR = timedelta(days=7)
_NAMED = 6  # concessions in a message
_KEPT_TRIALS = 600  # plans of one shop


class Accepted(NamedTuple):
    plan: StoredPlan
    let_go: tuple[Concession, ...]

    def notice(self) -> str:
        texts = (each.text for each in self.let_go[:_NAMED])
        return " ".join(
            ("The plan is in your draft. Publish that to hand it to the floor.", *texts)
        )


def basis_of(shop: Shop) -> StoredPlan | None:
    """The current plan, or else an answer accepted since, so that no time is promised twice."""
    if (choice := shop.choices.first()) is None:
        return None
    return (Acceptance.objects.filter(choice=choice).order_by("id").last() or choice).plan


def has_same_basis(question: Question, shop: Shop) -> bool:
    return (basis := basis_of(shop)) is not None and basis.pk == question.basis_id


def is_fresh(question: Question, shop: Shop) -> bool:
    is_recent = present(shop) - question.now <= grace(shop.parsed_clock)
    return shop.edition == question.edition and is_recent and has_same_basis(question, shop)


class Situation:
    """The shop at the present, with a valid plan in the order of its basis. Making one stores nothing.

    `whole` is the shop as it is, and `problem` is that without what has been `let_go`.
    """

    def __init__(self, shop: Shop, now: int | None = None) -> None:
        with transaction.atomic():
            storage.lock(shop)
            self.shop, self._floor, basis = shop, Floor.to_show(shop), basis_of(shop)
            self._edition = shop.edition
        if basis is None or basis.run.problem.clock != shop.parsed_clock:
            raise InputError(
                "The answer starts from the current plan. Solve the shop, and publish that plan."
            )
        self.basis, now = basis, present(shop) if now is None else now
        self._update = self._floor.brought_to(now)
        self.whole, self.freeze_until = self._update.problem, frozen_until(shop, now)
        try:
            made = makeable(self.whole)
            found = self.carried(basis, made.problem)
        except NoPlanError as error:
            raise InputError(str(error)) from None
        self.problem, self.plan, self.let_go = found.problem, found.plan, made.let_go + found.let_go

    def carried(self, row: StoredPlan, problem: Problem) -> Workable:
        return carried_over(
            problem, translated(row.run.problem, row.unpack(), problem), self.freeze_until
        )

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

    def accept(self, whole: Problem, found: Workable, user: Any, how: str, label: str) -> Accepted:
        """Makes the shop hold the `whole` problem, and puts the plan in the draft. It must be locked."""
        shop, let_go = self.shop, self.let_go + found.let_go
        recording.store(self._floor, self._update, user)
        storage.store_problem(shop, whole)
        storage.mark_as_local(shop, [job.name for job in whole.jobs[len(self.whole.jobs) :]])
        row = lifecycle.record_plan(
            shop,
            found.problem,
            found.plan,
            user,
            self.basis,
            how,
            self._floor.current,
            let_go=let_go,
        )
        (desk := Desk(shop, user)).take(row, label)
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


@transaction.atomic
def forget_old_trials(shop: Shop) -> None:
    trials = shop.runs.exclude(trial="").order_by("-id")
    surplus = trials.values_list("pk", flat=True)[_KEPT_TRIALS : _KEPT_TRIALS + 1].first() or 0
    old = trials.filter(created_at__lt=Now() - _KEPT_FOR) | trials.filter(pk__lte=surplus)
    if frozen := set(old.values_list("frozen_id", flat=True)):
        storage.lock(shop)
        old.delete()
        FrozenProblem.unused().filter(pk__in=frozen).delete()
