"""A planner's draft: adding to it, undoing, improving and publishing."""

from contextlib import suppress
from functools import partial
from typing import Any

from django.db import transaction

from planner.board import edits, state
from planner.board.models import Draft
from planner.board.state import Board
from planner.plans import choices, publishing
from planner.runs import lifecycle, live
from planner.runs.models import Choice
from planner.runs.models import Plan as StoredPlan
from planner.runs.packing import pack
from planner.runs.requests import new_request, short_seconds
from planner.shops import promised, storage
from planner.shops.edits import undoing
from planner.shops.models import Shop
from planner.shops.present import frozen_until, present
from planner.shops.records import Record
from solvers import InputError, NoPlanError, check
from solvers.model.objectives import evaluate

_MAX_STEPS = 200  # that can be undone


class Desk:
    """One user's view of a shop's plan. `locked` gives one that may be changed."""

    def __init__(self, shop: Shop, user: Any) -> None:
        self.shop, self.user = shop, user
        self.choice: Choice | None = shop.choices.select_related("chosen_by").first()
        self.draft = shop.drafts.filter(user=user).first()

    @classmethod
    def locked(cls, shop: Shop, user: Any) -> "Desk":
        storage.lock(shop)
        return cls(shop, user)

    @property
    def edition(self) -> state.Edition:
        return state.edition_of(self.shop, self.shop.edition)

    def published(self) -> Board:
        if self.choice is None:
            raise InputError("The shop has no current plan.")
        return state.board_of_plan(self.edition, self.choice.plan_id)

    def board(self) -> Board:
        """Raises `InputError` or `NoPlanError` if there is nothing valid to show."""
        if self.draft is None:
            return self.published()
        return state.board_of_step(self.edition, self._step_id())

    def _step_id(self) -> int:
        assert self.draft
        return self.draft.steps.values_list("pk", flat=True).get(number=self.draft.position)

    @property
    def version(self) -> str:
        """It changes whenever the board does."""
        shown = (
            f"step-{self._step_id()}" if self.draft else f"choice-{self.choice and self.choice.pk}"
        )
        return f"{self.shop.edition.hex}-{shown}"

    @property
    def overtaken_by(self) -> Choice | None:
        is_overtaken = self.draft and self.choice and self.draft.choice_id != self.choice.pk
        return self.choice if is_overtaken else None

    def refuse_while_improving(self) -> None:
        if self.draft and self.draft.run and self.draft.run.active:
            raise InputError("The draft is being improved. Stop that first, or wait.")

    def moved(self, drag: edits.Drag) -> tuple[Board, int | None]:
        """What the board would be after that drag, and the step that dragging back would then restore.

        A bar that is dragged straight back restores the step before, so drags can be taken back in turn.
        """
        board, (earlier, its_origin) = self.board(), self._before_last_drag()
        after = edits.moved(board, drag, None if board.is_retimed else earlier)
        return after, its_origin if after is earlier else self.draft.position if self.draft else 0

    def _before_last_drag(self) -> tuple[Board | None, int | None]:
        """The board from which a drag made the present one, if that still fits, and its `dragged_from`."""
        if self.draft is None:
            return None, None
        steps = self.draft.steps.values_list("pk", "dragged_from")
        origin = steps.filter(number=self.draft.position).values("dragged_from")
        if (row := steps.filter(number__in=origin).first()) is None:
            return None, None
        board = state.board_of_step(self.edition, row[0])
        return (None, None) if board.is_retimed else (board, row[1])

    def add(
        self,
        board: Board,
        label: str,
        dragged_from: int | None = None,
        source: StoredPlan | None = None,
    ) -> None:
        """It takes the place of all that could have been redone."""
        self.refuse_while_improving()
        check(board.problem, board.plan)
        source = source or self._taken()
        if self.draft is None:
            try:
                self._begin(self.published(), "")
            except (InputError, NoPlanError):  # there is nothing to go back to
                self._begin(board, label, source)
                return
        assert self.draft
        self.draft.position, self.draft.run = self.draft.position + 1, None
        self.draft.steps.filter(number__gte=self.draft.position).delete()
        self.draft.steps.filter(
            number__lt=self.draft.position - _MAX_STEPS, change__isnull=True
        ).delete()
        self._store(board, label, source, dragged_from)
        self.draft.save()

    def _begin(self, board: Board, label: str, source: StoredPlan | None = None) -> None:
        self.draft = self.shop.drafts.create(user=self.user, choice=self.choice)
        self._store(board, label, source)

    def _store(
        self, board: Board, label: str, source: StoredPlan | None, dragged_from: int | None = None
    ) -> None:
        assert self.draft
        self.draft.steps.create(
            number=self.draft.position,
            label=label,
            frozen_id=board.edition.frozen(self.shop),
            schedule=pack(board.plan),
            pins=board.pins,
            dragged=list(board.dragged),
            dragged_from=dragged_from,
            source=source,
        )

    def step(self, way: int, takes_back: bool = False) -> None:
        """Undoes with -1, and redoes with 1. What it `takes_back` from the shop cannot be redone."""
        self.refuse_while_improving()
        if self.draft and self.draft.steps.filter(number=self.draft.position + way).exists():
            if way < 0 and takes_back and self._take_back(number=self.draft.position):
                self.draft.steps.filter(number__gte=self.draft.position).delete()
            self.draft.position += way
            self.draft.save()
            self.board()  # raises if that step no longer fits the shop

    def _take_back(self, **which: int) -> bool:
        assert self.draft
        if made := [step.change for step in self.draft.changing_steps().filter(**which)]:
            with storage.changing(self.shop) as change:
                for each in made:
                    undoing.take_back(change.sources, each["made"])
            self.draft.acceptances.filter(plan__run__in=[each["run"] for each in made]).delete()
            transaction.on_commit(partial(live.publish_floor, self.shop.pk))
        return bool(made)

    def discard(self, takes_back: bool = False) -> None:
        """Unless it `takes_back` what the draft has changed in the shop, that stays."""
        if self.draft:
            if takes_back:
                self._take_back()
            if self.draft.run and self.draft.run.active:
                transaction.on_commit(lambda run=self.draft.run: lifecycle.stop_run(run))  # type: ignore[misc]
            self.draft.delete()
            self.draft = None

    def before_a_change(self) -> dict[str, float]:
        """Begins a draft while the shop is as it was. Returns the figures of the published plan on it."""
        self.refuse_while_improving()
        published = self.published()
        if self.draft is None:
            self._begin(published, "")
        return published.figures

    def note_change(self, made: Record, run: int, figures: dict[str, float]) -> None:
        """The latest step has `made` a change to the shop, which Undo and Discard can take back."""
        assert self.draft
        change = {"made": made, "run": run, "figures": figures}
        self.draft.steps.filter(number=self.draft.position).update(change=change)
        transaction.on_commit(partial(live.publish_floor, self.shop.pk))

    def published_figures(self) -> dict[str, float]:
        """To set a draft's against. They are from before any change that it has made to the shop."""
        first = self.draft.changing_steps().last() if self.draft else None
        return first.change["figures"] if first else self.published().figures

    def hand_made(self) -> Board | None:
        """The draft, if it has drags or pins that an answer must keep."""
        if self.draft and not self.overtaken_by:
            step = self.draft.steps.only("pins", "dragged").get(number=self.draft.position)
            with suppress(InputError, NoPlanError):
                return self.board() if step.pins or step.dragged else None
        return None

    def as_plan(self, board: Board) -> StoredPlan:
        """The draft as a trial, which nobody can publish. What was dragged is pinned in it."""
        if self.draft and self.draft.plan and self.draft.plan_version == self.version:
            return self.draft.plan
        row = lifecycle.record_plan(
            self.shop,
            board.with_drags_pinned,
            board.plan,
            self.user,
            self.source(),
            "by hand",
            trial="A draft",
        )
        if self.draft:
            self.draft.plan, self.draft.plan_version = row, self.version
            self.draft.save(update_fields=["plan", "plan_version"])
        return row

    def take(self, row: StoredPlan, label: str = "", dragged: tuple[int, ...] = ()) -> None:
        """Puts a run's plan into the draft, whose pins stay. It has left the `dragged` steps in place."""
        StoredPlan.objects.filter(pk=row.pk).update(kept=True)
        planned, edition = row.run.problem, self.edition
        own = self.draft.steps.get(number=self.draft.position).pins if self.draft else {}
        pins = own | state.hand_made_pins(row.run, edition)
        self.add(
            state.carried_over(Board(edition, row.unpack(), pins, dragged), planned),
            label or f"Take {str(row.run).lower()}",
            source=None if row.run.trial else row,
        )

    def improve(self) -> None:
        """The search keeps the pins, and what was dragged stays where it is too."""
        self.refuse_while_improving()
        board = self.board()
        problem, source, start = board.with_drags_pinned, self.source(), self.as_plan(board)
        until = frozen_until(self.shop, present(self.shop))
        goal = source.run.main_goal
        kept = source.run.goals_beside(goal, problem)
        request = new_request(
            problem,
            objectives=[goal],
            then=kept.then if until or kept.limited else source.run.rank_after([goal]),
            at_most=evaluate(problem, board.plan, kept.limited),
            time_limit=short_seconds(source.run),
            based_on=start,
            floor_plan=start if until else None,
            freeze_until=until,
            promised=promised.of_shop(self.shop),
        )
        if self.draft is None:
            self._begin(board, "")
        assert self.draft
        self.draft.run = lifecycle.start_run(
            self.shop, problem, self.user, request, trial="A draft, improved"
        )
        self.draft.save()

    def collect(self) -> str:
        """Makes the result of an improvement that has ended the next step, or says why it cannot."""
        if not (self.draft and (run := self.draft.run)) or run.active:
            return ""
        Draft.objects.filter(pk=self.draft.pk).update(run=None)
        self.draft.run = None
        try:
            if best := run.front.first():
                board = Board(
                    self.edition, best.unpack(), (shown := self.board()).pins, shown.dragged
                )
                self.add(state.carried_over(board, run.problem), "Improve the rest")
        except (InputError, NoPlanError) as error:
            return f"The improved plan no longer fits the shop. {error}"
        return ""

    def _taken(self) -> StoredPlan | None:
        if self.draft is None:
            return None
        return self.draft.steps.only("source").get(number=self.draft.position).source

    def source(self) -> StoredPlan:
        """The plan whose goal and time the draft takes over."""
        if plan := self._taken() or (
            self.choice.plan if self.choice else choices.latest_plan(self.shop)
        ):
            return plan
        raise InputError(
            "The run that this draft came from has been deleted. Solve the shop again."
        )

    def losses(self) -> list[str]:
        """What publishing the draft would lose."""
        if self.draft is None:
            return []
        board, own = self.board(), self.draft.choice
        begun_at = own.chosen_at if own else self.shop.created_at
        let_go = {each.job for each in board.let_go}
        return publishing.losses(
            self.shop, board.problem, board.plan, begun_at, board.repinned, let_go
        )

    def publish(self, note: str, over: int | None, seen: str) -> None:
        """The user has `seen` that version, and agreed to replace the choice with the id `over`."""
        if self.draft is None:
            raise InputError("There is no draft. It may have been published from another tab.")
        self.refuse_while_improving()
        if (rival := self.overtaken_by) and rival.pk != over:
            raise InputError("Someone else has published a plan meanwhile. Nothing was published.")
        if seen != self.version:
            raise InputError(
                "The shop or the draft has changed since you saw it. Look it over, and publish again."
            )
        board, floor = self.board(), self.choice.plan if self.choice else None
        row = lifecycle.record_plan(
            self.shop,
            board.problem,
            board.plan,
            self.user,
            self.source(),
            "by hand",
            floor,
            let_go=board.let_go,
            repinned=board.repinned,
        )
        self.discard()
        self.choice = publishing.publish(row, self.user, note)
