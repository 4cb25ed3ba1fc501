"""Gives work its times, for all callers but the search, which drives the kernels itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from solvers.model.arrays import FOREVER, NEVER, NOBODY, Array, TimePin
from solvers.model.calendar import Calendars, team_of
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.setting_up import parts_of
from solvers.model.working_time import day_length
from solvers.timetable.causes import Causes, read_causes, replay
from solvers.timetable.decoder import assign, decode_deciding, new_schedule
from solvers.timetable.dispatching import new_dispatch, play
from solvers.timetable.earliest import (
    Earliest,
    each_by_itself,
    soonest,
    unqueued,
    with_certain_hours,
)
from solvers.timetable.placing import TRY, place_compiled
from solvers.timetable.schedule import PLACEMENT, Schedule
from solvers.timetable.shop_arrays import (
    ANYONE,
    ShopArrays,
    has_a_choice,
    new_shop_arrays,
    with_hours,
    with_machines,
    with_pins,
)
from solvers.timetable.windows import Windows, first_windows
from solvers.timetable.wishes import Wishes, joins_in

Outcome = TypeVar("Outcome")

_REBOOKINGS, _ASSUMPTIONS = 3, 4
_KEPT_EARLIEST = 3  # for different sets of pins


@dataclass(frozen=True, eq=False)
class Timed(Plan):
    """A plan that may miss deadlines and pins, so it needs a check. An end from NEVER on fits nowhere.

    Attributes:
        order: In which the operations were placed.
        overruns: For each operation, by how much its pin is missed.
    """

    order: Array = field(kw_only=True)
    overruns: Array = field(kw_only=True)

    @property
    def misses_pins(self) -> bool:
        return bool(self.overruns.view(np.int64).any())


class Booked(NamedTuple):
    """The work that is booked first, and the state in which it leaves the shop."""

    plan: Timed
    shop: ShopArrays
    schedule: Schedule

    def ready_on_each_machine(self, operation: int) -> set[int]:
        """When its release and the work that has begun let it start, whatever its people."""
        shop, schedule, found = unqueued(self.shop), self.schedule, set()
        step = shop.steps[operation]
        step["end_use"], step["end_team"], step["has_setters"] = (
            step["first_use"],
            step["first_use"],
            False,
        )
        if self.shop.steps["pinned"][operation]:
            step["earliest"] = 0
        is_fact = np.append(shop.steps["begun"], False)
        schedule = schedule._replace(end=schedule.end * is_fact, sent=schedule.sent * is_fact[:-1])
        for option in range(*shop.option_start[operation : operation + 2]):
            step["machine"] = shop.option_machine[option]
            step["duration"] = shop.option_duration[option]
            place_compiled(shop, schedule, operation, TRY)
            found.add(int(schedule.placement["arrival"][0]))
        return found


class _Compiled(NamedTuple):
    windows: Windows
    shop: ShopArrays  # without pins


class Timetable:
    """Any thread may use it. All those of one problem share its arrays, so one is cheap to make."""

    def __init__(
        self,
        problem: Problem,
        pins: Mapping[int, TimePin] | None = None,
        hours: Problem | None = None,
    ) -> None:
        """It can have other `pins`, and the calendars of a problem that differs only in its `hours`."""
        self.problem, self._arrays, self._kept = problem, problem.arrays, problem.arrays.derived
        self.pins, self._hours = problem.arrays.pins if pins is None else pins, hours or problem
        if _Compiled not in self._kept:
            windows = first_windows(problem)
            self._kept[_Compiled] = _Compiled(windows, new_shop_arrays(problem, windows.rows))
        if hours:
            windows, shop = self._kept[_Compiled]
            self._kept = {_Compiled: _Compiled(windows, with_hours(shop, hours, windows.rows))}

    def shop_for(self, *plans: Plan, spare: int = 1, beyond: int = 0) -> ShopArrays:
        """A private copy, whose calendars have room for the plans that many times over and `beyond`."""
        windows, shop = self._kept[_Compiled]
        wider = windows
        for plan in plans:
            wider = wider.covering(self.problem, plan, spare, beyond)
        if wider is not windows:
            shop = with_hours(shop, self._hours, wider.rows)
            if spare == 1 and not beyond:
                self._kept[_Compiled] = _Compiled(wider, shop)
        return with_pins(shop, self.problem, self.pins).private()

    def in_order(self, order: Array, wishes: Wishes | None = None) -> Timed:
        """Places the operations in an order that keeps the arcs."""

        def work(shop: ShopArrays, schedule: Schedule, starts: Array) -> None:
            schedule.order[:] = order
            if wishes and wishes.loads is not None:
                shop.steps["joins"] = joins_in(order, shop.steps["machine"], wishes.loads)
            decode_deciding(shop, schedule, starts, np.zeros(len(shop.machines), np.int64))

        return self._timed(work, wishes or Wishes())

    def dispatched(
        self,
        order: Array,
        wishes: Wishes | None = None,
        planned: Array | None = None,
        steps_aside: Array | bool = True,
    ) -> Timed:
        """Plays the shop forwards. A free machine takes, of the work that has come, the first in the order.

        But it waits for an operation that has a `planned` start and stands ahead of that. If this
        `steps_aside`, it waits for at most a working day.
        """
        comes = 0 if planned is None else self.earliest().ready
        day, size = day_length(self.problem.clock), len(order)

        def work(shop: ShopArrays, schedule: Schedule, starts: Array) -> None:
            columns = (NOBODY if planned is None else planned), comes, steps_aside
            given = (np.broadcast_to(column, size) for column in columns)
            play(shop, schedule, new_dispatch(shop, order, *given, day), starts)

        return self._timed(work, wishes or Wishes())

    def booked(self, wishes: Wishes | None = None) -> Booked:
        """Only the work that is pinned or has begun. All else starts and ends at 0."""
        states = []

        def work(shop: ShopArrays, schedule: Schedule, starts: Array) -> None:
            starts[:] = shop.steps["earliest"] * shop.steps["pinned"]
            states.append((shop, schedule))

        plan = self._timed(work, wishes or Wishes())
        return Booked(plan, *states[-1])

    def earliest(self) -> Earliest:
        """Only resources that leave no choice count. A pinned operation is ready no sooner than its pin."""
        known = self._kept.setdefault(Earliest, {})
        if (found := known.get(key := frozenset(self.pins.items()))) is None:
            found = self._soonest(with_certain_hours)
            self._kept[Earliest] = dict([*known.items(), (key, found)][-_KEPT_EARLIEST:])
        return found

    def staffed_alone(self, machine: Array | None = None) -> Earliest:
        """Each operation with its whole team, from its earliest start on, in a shop with no other work.

        It may take any of its machines, unless they are given.
        """
        ready = self.earliest().ready

        def relaxed(shop: ShopArrays) -> ShopArrays:
            if machine is not None:
                shop = with_machines(shop, machine)
            return each_by_itself(shop, ready)

        return self._soonest(relaxed)

    def causes(self, plan: Plan) -> Causes:
        """The plan is valid, and may come from any solver. They are kept for as long as it lives."""
        known = self._kept.setdefault(Causes, WeakKeyDictionary())
        if plan not in known:
            known[plan] = self._replayed(plan)
        return known[plan]

    def _replayed(self, plan: Plan) -> Causes:
        arrays, floors = (
            self._arrays,
            {"not_before": self.resumptions(plan), "keeps_until": FOREVER},
        )
        wishes = Wishes.like(self.problem, plan, bridges=True, **floors)
        shop, schedule = self._booked(self.shop_for(plan), wishes)
        schedule.order[:] = arrays.sorted_by(
            arrays.loads_last(np.where(arrays.begun, -NEVER, plan.start))
        )
        if wishes.loads is not None:
            shop.steps["joins"] = joins_in(schedule.order, plan.machine, wishes.loads)
        placements, lacked = np.zeros(len(plan.start), PLACEMENT), np.full(len(plan.start), NOBODY)
        replay(
            shop,
            schedule,
            plan.start.astype(np.int64),
            plan.resources.astype(np.int64),
            placements,
            lacked,
        )
        return read_causes(self.problem, plan, shop, schedule, placements, lacked)

    def resumptions(self, plan: Plan) -> Array:
        """When each operation that is under way goes on in a valid plan, and 0 for all others."""
        arrays, calendars = self._arrays, Calendars(self._hours)
        found = np.zeros(len(arrays), np.int64)
        for step, fact in arrays.progress.items():
            if arrays.setup[step]:
                found[step] = parts_of(self.problem, plan).setup_start[step]
            elif fact.left and step not in arrays.rides_with:
                hours = calendars.together(
                    int(plan.machine[step]), team_of(self.problem, plan, step)
                )
                found[step] = hours.place(
                    hours.start_to_do(fact.left, int(plan.end[step])), fact.left
                )[0]
        found[list(arrays.rides_with)] = found[list(arrays.rides_with.values())]
        return found

    def _booked(self, shop: ShopArrays, wishes: Wishes) -> tuple[ShopArrays, Schedule]:
        steps = shop.steps
        wishes.write(shop, self.problem)
        if not wishes.bridges:
            shop = shop._replace(pins=shop.pins.copy())
            shop.pins["bridge"] = FOREVER
        turns = np.argsort(steps["earliest"][shop.facts["operation"]], kind="stable")
        shop, schedule = shop._replace(facts=shop.facts[turns]), new_schedule(shop)
        machine = np.full(len(steps), NOBODY) if wishes.machine is None else wishes.machine
        # A pin that has lost its people to another may get them if it picks first.
        for _ in range(_REBOOKINGS if has_a_choice(shop)[shop.pinned].any() else 1):
            assign(shop, schedule, machine.astype(np.int64))
            if not (missed := schedule.overruns["hours"][shop.pinned] > 0).any():
                break
            shop = shop._replace(pinned=shop.pinned[np.argsort(~missed, kind="stable")])
        return shop, schedule

    def _widening(self, attempt: Callable[[ShopArrays], tuple[Outcome, Array, Array]]) -> Outcome:
        """Writes out more of the calendars until all work fits, or never will.

        The attempt also gives when each operation was ready, and its end.
        """
        windows, shop = self._kept[_Compiled]
        while True:
            outcome, ready, end = attempt(with_pins(shop, self.problem, self.pins).private())
            if (windows := windows.widened(self.problem, ready, end)) is None:
                return outcome
            shop = with_hours(shop, self._hours, windows.rows)
            self._kept[_Compiled] = _Compiled(windows, shop)

    def _worked(
        self, shop: ShopArrays, work: Callable[[ShopArrays, Schedule, Array], None], wishes: Wishes
    ) -> tuple[ShopArrays, Schedule, Array]:
        """It is done again while the setters of a pin have other changeovers to do than were assumed."""
        is_unsure = shop.steps["pinned"] & shop.steps["has_setters"]
        for turns_left in reversed(range(_ASSUMPTIONS if is_unsure.any() else 1)):
            own = shop.private() if turns_left else shop
            if len(own.details):
                own.details["needed"] = wishes.changeovers
            own, schedule = self._booked(own, wishes)
            work(own, schedule, starts := np.zeros(len(shop.steps), np.int64))
            if not turns_left or (own.details["needed"] == own.details["assumed"])[is_unsure].all():
                break
            least = own.details["assumed"] * (turns_left == 1)
            wishes = replace(wishes, changeovers=np.maximum(own.details["needed"], least))
        return own, schedule, starts

    def _timed(self, work: Callable[[ShopArrays, Schedule, Array], None], wishes: Wishes) -> Timed:
        arrays = self._arrays

        def attempt(shop: ShopArrays) -> tuple[Timed, Array, Array]:
            shop, schedule, starts = self._worked(shop, work, wishes)
            ready, end = shop.steps["earliest"].astype(np.int64), schedule.end[:-1]
            comes = np.where(arrays.arc_overlaps, starts[arrays.arc_before], end[arrays.arc_before])
            np.maximum.at(ready, arrays.arc_after, comes + arrays.arc_lag)
            starts[shop.facts["operation"]] = shop.facts["start"]
            resources = shop.uses["picked"].astype(np.int64)
            is_over = (arrays.begun & (shop.steps["duration"] == 0))[arrays.use_operation]
            first = shop.candidates[shop.uses["first_candidate"]]
            resources[is_over] = np.where(
                shop.uses["wanted"] == ANYONE, first, shop.uses["wanted"]
            )[is_over]
            machine = shop.steps["machine"].astype(np.int64)
            plan = Timed(
                machine,
                starts,
                end,
                resources=resources,
                order=schedule.order.astype(np.int64),
                overruns=schedule.overruns,
            )
            return plan, ready, np.where(schedule.overruns["hours"] > 0, NEVER, end)

        return self._widening(attempt)

    def _soonest(self, relaxed: Callable[[ShopArrays], ShopArrays]) -> Earliest:
        facts, _, booked = self.booked()

        def attempt(shop: ShopArrays) -> tuple[Earliest, Array, Array]:
            shop = relaxed(unqueued(shop))
            assign(shop, schedule := new_schedule(shop), facts.machine)
            schedule.end[:], schedule.sent[:] = booked.end, booked.sent
            found = Earliest(facts.start.copy(), schedule.end[:-1], np.ones(len(shop.steps), bool))
            soonest(shop, schedule, self._arrays.topological_order, found)
            return found, np.where(self._arrays.begun, NEVER, found.ready), found.end

        return self._widening(attempt)


def without_future_pins(problem: Problem) -> Timetable:
    """A pin in the past says that the work has started, and so it stays."""
    pins = problem.arrays.pins
    return Timetable(problem, {step: pin for step, pin in pins.items() if pin.start < problem.now})
