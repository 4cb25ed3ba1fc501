"""A schedule with the means to load solutions into it, judge them, and report the best."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.archive import EMPTY, NEW, REPORTED, Archive, keep, new_archive
from solvers.algorithms.generalshop.dispatch import offer_if_feasible
from solvers.algorithms.generalshop.lists.move_count import count_moves, new_floor
from solvers.kernels.compiling import kernel
from solvers.model.arrays import Array
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.setting_up import parts_of
from solvers.scheduling.repair import order_by, order_of
from solvers.search.crowding import least_crowded
from solvers.search.island import Island
from solvers.timetable.decoder import assign, decode, new_schedule
from solvers.timetable.details import IF_THERE
from solvers.timetable.schedule import (
    COLUMNS,
    MOVES,
    VIOLATION,
    Schedule,
)
from solvers.timetable.shop_arrays import ANYONE, LATEST, ShopArrays, has_a_choice
from solvers.timetable.wishes import joins_in, load_numbers

INFEASIBLE = (
    2**63
)  # a value from here on is that of a solution which breaks a pin, a deadline or a limit
_FULL, _ROOMY = 0.8, 0.6  # shares of the archive, before it is thinned and after


class Solution(NamedTuple):
    """An order of all operations that keeps the arcs, with their machines and resources."""

    order: Array
    machine: Array
    resources: Array | None = None  # None leaves them to the decoder
    value: int = 2 * INFEASIBLE  # of the first objective, once it has been judged
    holds: Array | None = (
        None  # the tick before which each operation may not start, for the flow time
    )
    ties: tuple[int, ...] = ()  # its values in the later goals
    joins: Array | None = None  # what each operation does about the load before it

    @property
    def rank(self) -> tuple[int, ...]:
        return self.value, *self.ties


def best_of(solutions: Iterable[Solution]) -> Solution:
    return min(solutions, key=lambda each: each.rank)


def solution_of(problem: Problem, plan: Plan) -> Solution:
    parts, loads = parts_of(problem, plan), load_numbers(problem, plan)
    order = order_of(problem, replace(plan, start=plan.start + parts.run_start - parts.setup_end))
    joins = None if loads is None else joins_in(order, plan.machine, loads)
    return Solution(order, plan.machine, plan.resources, holds=plan.start, joins=joins)


@kernel
def _keep(archive: Archive, shop: ShopArrays, schedule: Schedule) -> None:
    keep(archive, shop, schedule)


class SearchState:
    """Holds the arrays that the kernels change, and offers the island each plan that they archive."""

    def __init__(self, island: Island, shop: ShopArrays) -> None:
        self._island, self.shop = island, shop.private()
        self.schedule = new_schedule(shop)._replace(halted=island.halt_flag)
        self.starts = np.zeros(len(shop.steps), np.int64)
        problem, baseline = island.problem, island.baseline
        self.floor, self.releases = new_floor(problem, baseline), shop.steps["earliest"].copy()
        self.may_hold = shop.steps["initial"] & ~shop.steps["pinned"]
        grades = baseline.grades(problem) if baseline else np.zeros(0, np.int64)
        self.archive = new_archive(island.goals, grades, shop)
        self.objectives = self.archive.objectives.tolist()
        self._nearest = (
            np.inf,
            np.inf,
        )  # the least violation so far, with its excess over the limits
        self._reported: dict[int, Solution] = {}  # by slot, so that each is copied only once

    def _write(self, shop: ShopArrays, schedule: Schedule, solution: Solution) -> None:
        schedule.order[:] = solution.order
        shop.uses["wanted"] = ANYONE if solution.resources is None else solution.resources
        if shop.takes_loads:
            shop.steps["joins"] = IF_THERE if solution.joins is None else solution.joins
        if self.archive.holds.size:
            holds = self.releases if solution.holds is None else solution.holds
            holds = np.where(self.may_hold & (holds < LATEST), holds, 0)
            shop.steps["earliest"] = np.maximum(holds, self.releases)
        assign(shop, schedule, solution.machine.astype(np.int64))

    def plan_of(self, solution: Solution) -> Plan:
        """It works on copies, so any thread may call it while the search goes on."""
        shop, starts = self.shop.private(), np.zeros_like(self.starts)
        self._write(shop, schedule := new_schedule(shop), solution)
        decode(shop, schedule, starts)
        machine, resources = solution.machine.astype(np.int64), shop.uses["picked"].astype(np.int64)
        return Plan(machine, starts, schedule.end[:-1], resources=resources)

    @property
    def totals(self) -> Array:
        """Those of the latest decoding."""
        return self.schedule.totals.copy()

    @property
    def solution(self) -> Solution:
        """As it was last decoded."""
        steps = self.shop.steps
        columns = self.schedule.order, steps["machine"], self.shop.uses["picked"]
        return self._judged(self.schedule.totals, *columns, steps["earliest"], steps["joins"])

    def _judged(
        self,
        totals: Array,
        order: Array,
        machine: Array,
        resources: Array,
        holds: Array,
        joins: Array,
    ) -> Solution:
        archive = self.archive
        excess = sum(np.maximum(totals - archive.limits, 0).tolist())
        value = INFEASIBLE + excess if excess else int(totals[self.objectives[0]])
        held, ties = holds.copy() if archive.holds.size else None, totals[archive.then].tolist()
        loads = joins.copy() if archive.joins.size else None
        return Solution(
            order.copy(), machine.copy(), resources.copy(), value, held, tuple(ties), loads
        )

    def decode(self) -> None:
        """Works out the times of the whole order, after a kernel has changed it."""
        decode(self.shop, self.schedule, self.starts)
        if len(self.floor.operations):
            count_moves(self.shop, self.schedule, self.floor)
        _keep(self.archive, self.shop, self.schedule)

    def load(self, solution: Solution) -> None:
        self._write(self.shop, self.schedule, solution)
        self.decode()

    def judge(self, solution: Solution) -> Solution:
        """The same with its value and resources. The island hears of it if it is the best."""
        self.load(solution)
        self.report()
        return self.solution

    def judge_around_pins(self, solution: Solution) -> Solution:
        """For a method that cannot see pins. Work fills the gap before each, wherever that stood."""
        if len(self.shop.pinned) and not self.shop.keeps_turns:
            pinned = self.shop.pinned[
                np.argsort(self.shop.steps["earliest"][self.shop.pinned], kind="stable")
            ]
            others = solution.order[~self.shop.steps["pinned"][solution.order]]
            self.load(solution._replace(order=np.concatenate((others, pinned))))
            solution = solution._replace(order=order_by(self._island.problem, self.starts))
        return self.judge(solution)

    def restaff_a_pin(self, random: np.random.Generator) -> None:
        """Asks for other people for one pinned operation. No move can, since it is booked first."""
        shop, solution = self.shop, self.solution
        owners = self._island.problem.arrays.use_operation
        uses = np.flatnonzero((shop.steps["pinned"] & has_a_choice(shop))[owners])
        if len(uses) and solution.resources is not None:
            use = shop.uses[index := random.choice(uses)]
            resources = np.where(
                shop.steps["pinned"][owners], solution.resources.astype(int), ANYONE
            )
            resources[index] = random.choice(
                shop.candidates[use["first_candidate"] : use["end_candidate"]]
            )
            self.load(solution._replace(resources=resources))
            if self.schedule.booked_totals[VIOLATION]:
                self.load(solution)

    def load_best(self, solutions: list[Solution], weights: Array) -> None:
        def energy(solution: Solution) -> float:
            self.load(solution)
            return weights @ self.totals

        self.load(min(solutions, key=energy))

    def side_excess(self, totals: Array) -> float:
        """How far they are beyond the limits on what is no objective."""
        goals = self._island.goals
        named = dict(zip(COLUMNS, totals.tolist(), strict=True))
        return goals.excess(named | dict.fromkeys(goals.objectives, 0))

    def faults(self, totals: Array) -> tuple[int, float]:
        return totals[VIOLATION], self.side_excess(totals)

    def members(self) -> Array:
        """The archive's slots that hold a solution."""
        return np.flatnonzero(self.archive.status != EMPTY)

    def best_member(
        self, weights: Array | None = None, most_moves: int | None = None
    ) -> Solution | None:
        """By the weights of a schedule's totals, or else by the first objective."""
        slots = self.members()
        if most_moves is not None:
            slots = slots[self.archive.totals[slots, MOVES] <= most_moves]
        if not len(slots):
            return None
        values = self.archive.totals[slots][:, self.objectives]
        energies = values[:, 0] if weights is None else values @ weights[self.objectives]
        return self.member(slots[energies.argmin()])

    def member(self, slot: int) -> Solution:
        archive = self.archive
        if archive.status[slot] == REPORTED:
            return self._reported[slot]
        columns = archive.totals, archive.orders, archive.machines, archive.resources, archive.holds
        return self._judged(*(column[slot] for column in (*columns, archive.joins)))

    def report(self) -> None:
        """Offers the archive's new members or, while there are none, says what stands in the way."""
        archive = self.archive
        for slot in np.flatnonzero(archive.status == NEW).tolist():
            self._reported[slot], archive.status[slot] = self.member(slot), REPORTED
            build = partial(self.plan_of, self._reported[slot])
            self._island.offer(
                archive.totals[slot, self.objectives], build, self._reported[slot].ties
            )
        if np.count_nonzero(archive.status) > max(_FULL * len(archive.status), 3):
            self._make_room()
        if not (archive.status.any() or self._island.halted):
            self._report_attempt()

    def _make_room(self) -> None:
        slots, status = self.members(), self.archive.status
        values = self.archive.totals[slots][:, self.objectives]
        status[np.delete(slots, least_crowded(values, max(int(_ROOMY * len(status)), 3)))] = EMPTY

    def _report_attempt(self) -> None:
        totals = dict(zip(COLUMNS, self.totals.tolist(), strict=True))
        violation, excess = totals["violation"], self._island.goals.excess(totals)
        if (violation, excess) < self._nearest:
            self._nearest, build = (violation, excess), partial(self.plan_of, self.solution)
            if excess and not violation:
                self._island.offer_near_miss(excess, build)
            else:
                offer_if_feasible(self._island, build())
