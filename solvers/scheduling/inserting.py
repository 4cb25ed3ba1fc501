"""Finds places for the operations of new orders in a valid plan.

All other work keeps its machine, its people and its order. It may be delayed, up to a latest end each.
"""

from collections.abc import Iterator

import numpy as np

from solvers.kernels.compiling import kernel
from solvers.model.arrays import FOREVER, NOBODY, Array
from solvers.model.baseline import Baseline
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.setting_up import parts_of
from solvers.model.working_time import Hours, day_length, last_exception
from solvers.scheduling.repair import order_of
from solvers.scheduling.slot_trials import TRIAL, Sweep, try_slots
from solvers.timetable.decoder import assign, decode_on, new_schedule
from solvers.timetable.schedule import VIOLATION, Schedule, choose, clear
from solvers.timetable.shop_arrays import ANYONE, FAR, LATEST, ShopArrays
from solvers.timetable.timing import Timetable
from solvers.timetable.wishes import Wishes, joins_in

_STRETCH = 30  # the calendars reach this many times as far as the new work is long
_EXTRA_SLOTS = 100  # for an operation with people, whose place matters between its machine's too
_DETOURS = 0.15  # the chance that a random pass turns down an operation's best place


def _lead_time(problem: Problem, work: int, since: int) -> int:
    """More than new work should take from then on, with holidays and machines that work once a week."""
    owners: list[Hours] = [*problem.machines, *problem.resources]
    week = 7 * day_length(problem.clock)
    closed_until = max(last_exception(each, problem.clock) for each in owners)
    return _STRETCH * work + 12 * week + min(max(closed_until - since, 0), 104 * week) + 1


class Inserter:
    """Only one thread may use it."""

    def __init__(self, problem: Problem, old: Baseline) -> None:
        """The old plan has NOBODY for a new operation, and the others have no arc from a new one."""
        self._problem, arrays, timetable = problem, problem.arrays, Timetable(problem)
        self._is_new, self._is_frozen = old.plan.machine == NOBODY, old.frozen(problem)
        self._is_kept = ~arrays.begun & ~self._is_new

        last = max(int(old.plan.end.max()), int(arrays.operation_release.max()), problem.now)
        self._old = plan = Plan(
            arrays.or_quickest(old.plan.machine),
            *(np.where(self._is_new, last, times) for times in (old.plan.start, old.plan.end)),
            resources=np.where(self._is_new[arrays.use_operation], ANYONE, old.plan.resources),
        )
        work = int(
            arrays.shortest[self._is_new].sum()
            + arrays.arc_lag[self._is_new[arrays.arc_after]].sum()
        )
        shop = timetable.shop_for(plan, beyond=_lead_time(problem, work, last))
        shop.steps["deadline"] = FAR  # those of an order that is not all there yet mean nothing
        resumptions = timetable.resumptions(plan)
        starts = np.where(
            self._is_kept, plan.start, np.maximum(shop.steps["earliest"], resumptions)
        )
        self._earliest = np.minimum(starts, LATEST)
        turns = np.argsort(resumptions[shop.facts["operation"]], kind="stable")
        self._shop = shop._replace(keeps_turns=True, facts=shop.facts[turns])
        order = order_of(problem, plan)
        self._order = order[np.argsort(self._is_new[order], kind="stable")]
        wishes, self._run_starts = (
            Wishes.like(problem, plan),
            parts_of(problem, plan).run_start * ~self._is_new,
        )
        if len(shop.details):
            shop.details["assumed"] = wishes.changeovers
        if wishes.loads is not None:
            shop.steps["joins"] = joins_in(self._order, plan.machine, wishes.loads)
        self._schedule, self._starts = new_schedule(self._shop), np.zeros(len(arrays), np.int64)
        self._latest = np.where(arrays.begun, FAR, np.minimum(arrays.deadline[arrays.job], FAR))
        self._urgency = arrays.work_after + arrays.shortest
        # A delay is passed on over a lag or a changeover, which may span a weekend.
        passed_on = arrays.arc_lag.max(initial=0) + shop.changeovers.max()
        self._reach = (
            FOREVER if problem.same_order else int(passed_on) + 3 * day_length(problem.clock)
        )

    def plan(
        self, latest_ends: Array, random: np.random.Generator | None = None, behind: int = 0
    ) -> Plan | None:
        """One pass, in which each new operation in turn takes the place where it ends first.

        With `random`, it strays from that. It goes `behind` all work that ends by that tick. The plan is
        not checked.
        """
        latest = np.minimum(np.where(self._is_kept, latest_ends, FAR), self._latest)
        is_free = latest.min() >= FAR and not len(self._shop.pinned)
        # Trials that stop early are nearly always right, and a pass fails if one was not.
        for reach in dict.fromkeys((-FOREVER if is_free else self._reach, FOREVER)):
            if plan := self._pass(latest.copy(), random, behind, reach):
                return plan
        return None

    def _pass(
        self, latest: Array, random: np.random.Generator | None, behind: int, reach: int
    ) -> Plan | None:
        shop, schedule = self._shop, self._schedule
        shop.steps["earliest"] = self._earliest
        if len(shop.details):
            shop.details["runs_from"] = self._run_starts
        schedule.order[:], shop.uses["wanted"] = self._order, self._old.resources
        assign(shop, schedule, self._old.machine)
        self._decode(size := int(np.count_nonzero(~self._is_new)))
        for unit in self._units(random):
            if not self._insert(
                unit, self._make_way(unit, size, behind), size, latest, random, reach
            ):
                return None
            self._decode(size := size + len(unit))
            latest[unit] = schedule.end[unit]
            for step in unit.tolist():
                uses = shop.uses[slice(*self._problem.arrays.use_start[step : step + 2])]
                uses["wanted"] = uses["picked"]
        columns = shop.steps["machine"], self._starts, schedule.end[:-1], shop.uses["picked"]
        machine, start, end, resources = (column.astype(np.int64) for column in columns)
        if (end > latest).any() or schedule.totals[VIOLATION]:
            return None
        begun = self._problem.arrays.begun
        start[begun], is_over = self._old.start[begun], begun[self._problem.arrays.use_operation]
        return Plan(
            machine, start, end, resources=np.where(is_over, self._old.resources, resources)
        )

    def _decode(self, size: int) -> None:
        """What is placed never starts sooner again, so that sorting the order changes no time."""
        placed, details = self._number(size), self._shop.details
        _decode_first(self._shop, self._schedule, size, self._starts)
        if len(details):
            details["runs_from"][placed] = details["run_start"][placed]
        self._shop.steps["earliest"][placed] = np.minimum(self._starts[placed], LATEST)

    def _number(self, size: int) -> Array:
        """Notes the positions of the operations that are placed, and returns those."""
        placed = self._schedule.order[:size]
        self._schedule.position[:] = len(self._order)
        self._schedule.position[placed] = np.arange(size)
        return placed

    def _units(self, random: np.random.Generator | None) -> Iterator[Array]:
        """What is inserted at a time, the most urgent first. Where none may overtake, that is an order."""
        arrays, new = self._problem.arrays, self._order[self._is_new[self._order]]
        if self._problem.same_order:
            yield from np.split(new, np.flatnonzero(np.diff(arrays.job[new])) + 1)
            return
        noise = random.uniform(0.6, 1.4, len(new)) if random else 1
        keys = dict(zip(new.tolist(), (-self._urgency[new] * noise).tolist(), strict=True))
        for step in keys:
            keys[step] = max([keys[step], *(keys[each] for each, _ in arrays.predecessors[step])])
        yield from np.array(sorted(keys, key=keys.__getitem__))[:, None]

    def _insert(
        self,
        unit: Array,
        first: int,
        size: int,
        latest: Array,
        random: np.random.Generator | None,
        reach: int,
    ) -> bool:
        shop, order, step = self._shop, self._schedule.order, int(unit[0])
        order[size : size + len(unit)] = unit
        trials = self._trials(unit, first, size)
        wanted = np.full(len(shop.machines), 2 if random else 1)
        known = self._schedule.end.copy()
        sweep = Sweep(trials, wanted, size, len(unit), latest, known, reach, not random)
        try_slots(shop, self._schedule, sweep, self._starts)
        places = trials[trials["end"] != NOBODY]
        places = places[np.lexsort((-places["slot"], places["end"]))].tolist()
        if not places:
            return False
        while random and len(places) > 1 and random.random() < _DETOURS:
            del places[0]
        slot, option, _ = places[0]
        if option != NOBODY:
            _choose(shop, step, int(shop.option_machine[option]), int(shop.option_duration[option]))
        order[slot : size + len(unit)] = np.concatenate((unit, order[slot:size]))
        return True

    def _make_way(self, unit: Array, size: int, behind: int) -> int:
        """Puts first all that is over before the new work can start. Returns the position after that."""
        order, ends = self._schedule.order[:size], self._schedule.end
        awaited = [arc for step in unit.tolist() for arc in self._problem.arrays.predecessors[step]]
        if self._problem.same_order:
            places = np.flatnonzero(
                np.isin(order, [before for before, _ in awaited]) | (ends[order] <= behind)
            )
            return int(places.max(initial=-1)) + 1
        release = self._shop.steps["earliest"][unit[0]]
        is_ahead = ends[order] > max(
            [behind, release, *(ends[before] + lag for before, lag in awaited)]
        )
        order[:] = order[np.lexsort((self._starts[order], is_ahead))]
        return size - int(np.count_nonzero(is_ahead))

    def _trials(self, unit: Array, first: int, size: int) -> Array:
        """The positions and machines worth a trial. None is ahead of work in the frozen window."""
        problem, shop, order, step = self._problem, self._shop, self._number(size), int(unit[0])
        machines, blocks = shop.steps["machine"][order], []
        is_frozen = self._is_frozen[order] & ~problem.arrays.unlimited[machines]
        for option in (
            [NOBODY] if problem.same_order else range(*shop.option_start[step : step + 2])
        ):
            if problem.same_order:
                slots = np.flatnonzero(np.diff(problem.arrays.job[order], prepend=NOBODY))
                frozen = np.flatnonzero(is_frozen)
            else:
                has_queue = not problem.arrays.unlimited[machine := shop.option_machine[option]]
                slots = np.flatnonzero((machines == machine) & has_queue)
                frozen = slots[is_frozen[slots]]
            since = max(first, frozen.max(initial=-1) + 1)
            if (
                step in problem.arrays.uses or step in problem.arrays.setup_uses
            ) and not problem.same_order:
                slots = np.union1d(slots, np.arange(since, size, size // _EXTRA_SLOTS + 1))
            slots = np.append(slots[slots >= since], size)
            for own in shop.steps["machine"][unit].tolist() if problem.same_order else [machine]:
                slots = self._between_loads(slots, order, own)
            blocks.append(block := np.full(len(slots), NOBODY, TRIAL))
            block["slot"], block["option"] = slots, option
        trials = np.concatenate(blocks)
        return trials[np.argsort(trials["slot"], kind="stable")]

    def _between_loads(self, slots: Array, order: Array, machine: int) -> Array:
        """Those that part no load. Right behind one, new work joins it if it can."""
        if not self._problem.arrays.takes_loads[machine]:
            return slots
        steps = self._shop.steps[order]
        queue = np.flatnonzero(
            (steps["machine"] == machine) & (steps["duration"] > 0) & ~steps["begun"]
        )
        has_joined = np.append(self._shop.details["has_joined"][order[queue]], False)
        return slots[has_joined[np.searchsorted(queue, slots)] == 0]


@kernel
def _decode_first(shop: ShopArrays, schedule: Schedule, size: int, starts: Array) -> None:
    clear(schedule)
    schedule.written[0] = size
    decode_on(shop, schedule, np.int64(0), size, starts)


@kernel
def _choose(shop: ShopArrays, operation: int, machine: int, duration: int) -> None:
    choose(shop, operation, machine, duration)
