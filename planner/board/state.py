"""What the board shows: the current plan or a draft, carried over to the shop as it stands.

Each part is kept for as long as the shop's `edition` is the same, since a drag asks many times a second.
"""

import json
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any
from uuid import UUID

import numpy as np

from planner.board.models import DraftStep
from planner.plans.chart_data import problem_columns
from planner.progress.floor import ShopProgress
from planner.runs import packing
from planner.runs.figures import plan_figures
from planner.runs.frozen import FrozenProblem
from planner.runs.models import Plan as StoredPlan
from planner.runs.models import Run
from planner.shops import other_columns, promised
from planner.shops.just_in_time import Timing, timing_of
from planner.shops.models import Shop
from planner.shops.present import frozen_until
from solvers import InputError, NoPlanError, Pin, Plan, Problem
from solvers.analysis.waits import Waits, unavoidable_tardiness, waits
from solvers.formats.problem_json import record_to_data
from solvers.model.arrays import Array
from solvers.model.baseline import Baseline
from solvers.model.loads import load_of
from solvers.model.matching import counterparts
from solvers.model.names import times_of
from solvers.model.objectives import tardiness
from solvers.relaxing.commitments import as_planned
from solvers.relaxing.concessions import Concession, Relaxed, about_step, step_name
from solvers.relaxing.orders import makeable, without_orders
from solvers.scheduling import events
from solvers.scheduling.repair import translated

Pins = dict[str, dict[str, Any] | None]  # by the id of an operation's row


class Edition:
    """The shop at one time."""

    def __init__(
        self, name: str, problem: Problem, keys: list[int], freeze_until: int | None = None
    ) -> None:
        """`keys` are the ids of its operations' rows. New work is fitted in after `freeze_until`."""
        self.name, self.problem, self.keys, self.freeze_until = name, problem, keys, freeze_until
        self.steps = {key: step for step, key in enumerate(keys)}
        self.frozen_id: int | None = None
        self.promised: dict[str, int] = {}
        self.lots: dict[int, float] = {}  # the pieces of each, by the id of its row
        self.timing = Timing()
        self.other_columns = other_columns.OtherColumns({}, {}, {})
        self.let_go: tuple[Concession, ...] = ()  # what it lacks of the shop, whatever the plan

    @cached_property
    def columns(self) -> dict[str, Any]:
        """With each operation's machines, whatever it is pinned to, since a draft may unpin it."""
        names, jobs = self.problem.arrays.names, self.problem.jobs
        options = [
            [names.machines[m] for m in names.times(s, job)] for job in jobs for s in job.operations
        ]
        other = self.other_columns.for_chart([job.name for job in jobs], self.keys)
        return {
            **problem_columns(self.problem),
            "keys": self.keys,
            "options": options,
            "other": other,
            "lots": {n: self.lots[key] for n, key in enumerate(self.keys) if key in self.lots},
            "promised": {
                n: self.promised[j.name] for n, j in enumerate(jobs) if j.name in self.promised
            },
        }

    def narrowed(self, problem: Problem, let_go: tuple[Concession, ...]) -> "Edition":
        """The same shop, without what is on hold or cannot be made."""
        keys = [self.keys[step] for step in counterparts(self.problem, problem).tolist()]
        name = f"{self.name}-{zlib.crc32(repr(keys).encode()):x}"
        edition = Edition(name, problem, keys, self.freeze_until)
        edition.promised, edition.timing, edition.lots = self.promised, self.timing, self.lots
        edition.let_go, edition.other_columns = self.let_go + let_go, self.other_columns
        return edition

    def step_of(self, key: int) -> int:
        if key not in self.steps:
            raise InputError("That operation has left the shop.")
        return self.steps[key]

    def frozen(self, shop: Shop) -> int:
        """The id of its stored copy, which may have been pruned since it was last asked for."""
        if not (
            self.frozen_id and FrozenProblem.objects.filter(pk=self.frozen_id, shop=shop).exists()
        ):
            self.frozen_id = FrozenProblem.of(shop, self.problem).pk
        return self.frozen_id


@lru_cache(maxsize=4)
def _pinned(edition: Edition, pins: str) -> Relaxed:
    """The edition with a draft's pins. One whose machine or time has gone is let go."""
    problem, changed, lost = edition.problem, {}, []
    for key, pin in json.loads(pins).items():
        if (step := edition.steps.get(int(key))) is None:
            continue
        operation = problem.operation(step)
        has_machine = not pin or pin["machine"] in times_of(problem, step)
        if not pin or (has_machine and pin.get("start", problem.now) >= problem.now):
            changed[step] = replace(operation, pin=pin and Pin(**pin))
        elif not operation.progress:
            why = (
                "its time has passed" if has_machine else f"{pin['machine']} cannot do it any more"
            )
            text = f"The pin of {step_name(problem, step)} is let go: {why}."
            lost.append(about_step(problem, "pin", step, text))
    return Relaxed(problem.with_operations(changed) if changed else problem, tuple(lost))


def with_pins(edition: Edition, pins: Pins) -> Relaxed:
    return _pinned(edition, json.dumps(pins, sort_keys=True))


@lru_cache(maxsize=3)
def edition_of(shop: Shop, edition: UUID) -> Edition:
    """The shop's `edition` is given again, since shops are equal by their id alone."""
    floor = ShopProgress(shop)
    # The window counts from the last report, so that the board is the same whenever it is worked out.
    until = frozen_until(shop, floor.problem.now)
    whole = Edition(edition.hex, events.with_interruptions(floor.problem), floor.keys, until)
    whole.other_columns, whole.promised = other_columns.of_shop(shop), promised.of_shop(shop)
    whole.timing = timing_of(shop)
    lots = (step for steps in floor.loaded.lots.values() for step in steps)
    whole.lots = {floor.keys[step]: floor.loaded.pieces(step) for step in lots}
    made = makeable(floor.holds.applied(whole.problem))
    return whole if made.problem is whole.problem else whole.narrowed(*made)


@dataclass(frozen=True, eq=False)
class Board:
    """A valid plan of the shop as it stands."""

    edition: Edition
    plan: Plan
    pins: Pins = field(default_factory=dict)
    dragged: tuple[int, ...] = ()
    is_retimed: bool = False  # the shop has changed, and the plan was retimed to fit
    added_late: tuple[str, ...] = ()  # the orders that it was made without, and that are late in it
    stepped_aside: tuple[str, ...] = ()  # the orders that have lost a place in retiming
    relaxed: Relaxed | None = None  # by default, whatever the plan does not keep is let go

    @cached_property
    def _kept(self) -> Relaxed:
        pinned = with_pins(self.edition, self.pins)
        problem, let_go = self.relaxed or as_planned(pinned.problem, self.plan)
        return Relaxed(problem, self.edition.let_go + pinned.let_go + let_go)

    @property
    def problem(self) -> Problem:
        return self._kept.problem

    @property
    def let_go(self) -> tuple[Concession, ...]:
        return self._kept.let_go

    @cached_property
    def with_drags_pinned(self) -> Problem:
        """For a search that is to leave them where they are."""
        problem, plan = self.problem, self.plan
        pins = {
            step: Pin(problem.machines[plan.machine[step]].name, int(plan.start[step]))
            for dragged in map(self.edition.steps.get, self.dragged)
            if dragged is not None and not problem.arrays.begun[dragged]
            for step in load_of(problem, plan, dragged)
        }
        return problem.with_operations(
            {s: replace(problem.operation(s), pin=p) for s, p in pins.items()}
        )

    @property
    def repinned(self) -> list[int]:
        return [step for key in self.pins if (step := self.edition.steps.get(int(key))) is not None]

    @cached_property
    def releases(self) -> dict[str, int]:
        """By the name of each order that has not begun, when the plan starts it."""
        arrays = self.problem.arrays
        starts, has_begun = (
            arrays.job_starts(self.plan.start),
            np.maximum.reduceat(arrays.begun, arrays.first),
        )
        return {self.problem.jobs[job].name: int(starts[job]) for job in np.flatnonzero(~has_begun)}

    @cached_property
    def unavoidable(self) -> Array:
        return unavoidable_tardiness(self.problem)

    @cached_property
    def figures(self) -> dict[str, float]:
        return plan_figures(self.problem, self.plan)

    @cached_property
    def waits(self) -> Waits:
        return waits(self.problem, self.plan)


def hand_made_pins(run: Run, edition: Edition) -> Pins:
    """Those that were set or removed by hand for the run's plans."""
    planned, steps = run.problem, run.repinned_steps()
    olds = counterparts(planned, edition.problem).tolist() if steps else []
    pins = {
        key: planned.operation(old).pin
        for key, old in zip(edition.keys, olds, strict=False)
        if old in steps
    }
    return {str(key): record_to_data(pin) if pin else None for key, pin in pins.items()}


def carried_over(board: Board, planned: Problem) -> Board:
    """The board's plan is one of `planned`. Raises `NoPlanError` if the shop's clock has changed."""
    edition, problem = board.edition, with_pins(board.edition, board.pins).problem
    if planned.clock != problem.clock:
        raise NoPlanError("The shop's clock has changed.")
    old = translated(planned, board.plan, problem)
    found = edition.timing.carried_over(planned, old, problem, edition.freeze_until)
    if left_out := tuple(each for each in found.let_go if each.kind == "order"):
        names = {each.job for each in left_out}
        smaller = without_orders(edition.problem, names)
        return carried_over(replace(board, edition=edition.narrowed(smaller, left_out)), planned)
    problem, plan = found.problem, found.plan
    board = replace(board, plan=plan, relaxed=Relaxed(problem, found.let_go))
    if plan is old:
        return board
    known = {job.name for job in planned.jobs}
    late = (problem.jobs[job].name for job in np.flatnonzero(tardiness(problem, plan)))
    is_put_off = (
        Baseline(old).moved(problem, plan)
        & (plan.machine == old.machine)
        & (plan.start > old.start)
    )
    return replace(
        board,
        is_retimed=True,
        added_late=tuple(name for name in late if name not in known),
        stepped_aside=tuple(
            problem.jobs[job].name for job in np.unique(problem.arrays.job[is_put_off])
        ),
    )


@lru_cache(maxsize=4)
def board_of_plan(edition: Edition, plan_id: int) -> Board:
    row = StoredPlan.objects.get(pk=plan_id)
    return carried_over(Board(edition, row.unpack()), row.run.problem)


@lru_cache(maxsize=4)
def board_of_step(edition: Edition, step_id: int) -> Board:
    step = DraftStep.objects.get(pk=step_id)
    board = Board(edition, packing.unpack(bytes(step.schedule)), step.pins, tuple(step.dragged))
    if step.frozen_id == edition.frozen_id:
        return board
    planned = FrozenProblem.objects.only("digest").get(pk=step.frozen_id).thaw()
    return carried_over(board, planned)
