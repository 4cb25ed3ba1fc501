"""The work that is left of a problem with progress, as a problem without any.

Solvers see only that. So they need know nothing of progress, and finished work costs them no time.
"""

from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from solvers.checking.checker import check
from solvers.model.arrays import NEVER, NOBODY
from solvers.model.calendar import Calendars, demand_of, team_of
from solvers.model.changeovers import Tooling, starts_set_up
from solvers.model.errors import NoPlanError
from solvers.model.objectives import MOVES, evaluate
from solvers.model.plan import Plan
from solvers.model.problem import Job, Machine, Operation, Pin, Problem
from solvers.model.setting_up import parts_of
from solvers.timetable.timing import Timetable
from solvers.timetable.wishes import Wishes


class Remaining:
    """Work under way is given its times here. A stand-in of no length marks its end.

    If it holds resources, the stand-in is pinned to a copy of its machine that has no queue.
    """

    def __init__(
        self, whole: Problem, plan: Plan | None = None, marks_begun_jobs: bool = False
    ) -> None:
        """Work under way keeps the people that it has in the `plan`, if they can go on with it.

        If it `marks_begun_jobs`, each ends with a stand-in at the present, which fixes its first start.
        """
        self._whole, arrays = whole, whole.arrays
        wishes = Wishes.like(whole, plan, machine=None, runs_from=0) if plan else None
        self._booked = Timetable(whole).booked(wishes)
        self._facts, self._last = self._booked.plan, self._booked.schedule.machines["last"].tolist()
        self._under_way = [step for step in arrays.progress if arrays.shortest[step]]
        for step in np.flatnonzero(self._facts.end >= NEVER)[:1]:
            name = whole.describe_operation(step)
            raise NoPlanError(f"The rest of {name} fits into no shift of its machine and people.")
        self._resumed, is_kept = Timetable(whole).resumptions(self._facts), ~arrays.begun
        for step in self._under_way:
            is_followed = any(
                arrays.job[each] == arrays.job[step] for each in arrays.successors[step]
            )
            is_kept[step] = not is_followed or step in arrays.uses or arrays.setup[step] > 0
        self._is_kept = is_kept
        steps, begun = np.flatnonzero(is_kept), np.flatnonzero(arrays.begun)
        begun = begun[np.isin(arrays.job[begun], arrays.job[steps]) & marks_begun_jobs]
        marked, firsts = np.unique(arrays.job[begun], return_index=True)
        self._parts = parts_of(whole, self._facts)
        self._being_set = [
            s for s in self._under_way if arrays.setup[s] and s not in arrays.rides_with
        ]
        added = np.array([*self._being_set, *begun[firsts]], np.int64)
        turns = np.argsort(arrays.job[added], kind="stable")
        places = np.searchsorted(arrays.job[steps], arrays.job[added[turns]], "right")
        self._marks = dict.fromkeys(marked.tolist(), whole.now)
        for step, pin in arrays.pins.items():  # its job may even have ended before the present
            if (job := int(arrays.job[step])) in self._marks:
                self._marks[job] = min(self._marks[job], pin.start)
        # The number in the whole of each of its operations, and the end of each that is a stand-in.
        self.steps = np.insert(steps, places, added[turns])
        ends = np.array([*self._parts.setup_end[self._being_set], *self._marks.values()], np.int64)
        self._ends = np.insert(self._facts.end[steps], places, ends[turns])
        self._uses = np.flatnonzero(~arrays.begun[arrays.use_operation])
        self._copies: dict[int, Machine] = {}
        self._lifted: WeakKeyDictionary[Plan, Plan] = WeakKeyDictionary()
        # Whether its best plan is the best of the whole. That fails where a choice has been made here.
        self.is_exact = not self._has_choices()
        self.problem = self._problem() if len(self.steps) else None

    def _has_choices(self) -> bool:
        whole, arrays, calendars = self._whole, self._whole.arrays, Calendars(self._whole)
        if self._being_set:
            return True
        machines = self._facts.machine[
            [s for s in self._under_way if s not in arrays.rides_with]
        ].tolist()
        queues = [machine for machine in machines if not arrays.unlimited[machine]]
        for step in arrays.uses.keys() & self._under_way:
            alone = calendars.together(
                int(self._facts.machine[step]), team_of(whole, self._facts, step)
            )
            has_waited = alone.place(whole.now, 1)[0] < self._resumed[step]
            if has_waited or any(len(arrays.use_candidates[use]) > 1 for use in arrays.uses[step]):
                return True
        return len(set(queues)) < len(queues)

    def _problem(self) -> Problem:
        whole, arrays = self._whole, self._whole.arrays
        machines, self._toolings = list(whole.machines), dict[int, Tooling]()
        for index, machine in enumerate(whole.machines):
            if (last := self._last[index]) != NOBODY and arrays.begun[last]:
                machines[index] = self._as_left_by(machine, index, last)
        self._open = {whole.jobs[job].name for job in np.unique(arrays.job[self.steps])}
        jobs = [self._job(n, job) for n, job in enumerate(whole.jobs) if job.name in self._open]
        return replace(whole, machines=(*machines, *self._copies.values()), jobs=tuple(jobs))

    def _as_left_by(self, machine: Machine, index: int, last: int) -> Machine:
        """It is set up for that operation, and closed until that has ended."""
        tooling, free = self._whole.arrays.tooling[last], max(int(self._facts.end[last]), 0)
        since = 0
        for step in self._whole.arrays.pins:  # those from before that keep their time
            is_past, end = self._facts.start[step] < self._whole.now, int(self._facts.end[step])
            if self._facts.machine[step] == index and is_past and end <= free:
                since, self._toolings[step] = max(since, end), tooling
        machine = replace(
            machine, family=tooling.family or None, attributes=dict(tooling.attributes)
        )
        is_held = free > since and (free > self._whole.now or starts_set_up(machine))
        return replace(machine, closed=(*machine.closed, (since, free))) if is_held else machine

    def _job(self, number: int, job: Job) -> Job:
        arrays = self._whole.arrays
        steps = range(arrays.first[number], arrays.last[number] + 1)
        needs_others = any(operation.needs for operation in job.operations)
        is_touched = arrays.begun[steps.start : steps.stop].any() or self._toolings.keys() & steps
        if not (is_touched or needs_others):
            return job
        places = {step: n for n, step in enumerate((s for s in steps if self._is_kept[s]), 1)}
        operations = tuple(
            self._stand_in(step)
            if arrays.begun[step]
            else self._unstarted(step, job.operations[step - steps.start], places)
            for step in places
        )
        operations += tuple(self._setup_stand_in(step) for step in self._being_set if step in steps)
        if number in self._marks:
            operations += (
                replace(
                    self._marker(0), pin=Pin(self._whole.machines[0].name, self._marks[number])
                ),
            )
        # Neither its release nor its deadline holds for what has begun.
        deadline = None if arrays.begun[steps.start : steps.stop].all() else job.deadline
        release = min(job.release, self._whole.now) if is_touched else job.release
        return replace(job, operations=operations, release=release, deadline=deadline)

    def _unstarted(self, step: int, operation: Operation, places: dict[int, int]) -> Operation:
        arrays = self._whole.arrays
        release, after = int(arrays.operation_release[step]), []
        for before, lag in arrays.predecessors[step]:
            if not arrays.begun[before]:
                after += [places[before]] if before in places else []
            elif (before, lag) not in arrays.senders.get(step, ()):
                release = max(release, int(self._facts.end[before]) + lag)
            else:
                fed = self._booked.ready_on_each_machine(step)
                release = max(release, *fed)
                self.is_exact &= len(fed) == 1 and not (operation.uses or operation.setup_uses)
        return replace(
            self._as_tooled(step, operation) if step in self._toolings else operation,
            release=release if step in arrays.pins or release > self._whole.now else 0,
            after=None if after == [places[step] - 1][: places[step] - 1] else tuple(after),
            needs=tuple(name for name in operation.needs if name in self._open),
        )

    def _as_tooled(self, step: int, operation: Operation) -> Operation:
        """A pin of the past needs no changeover here. One by its setters joins its setup."""
        details, (family, attributes) = self._booked.shop.details, self._toolings[step]
        more = int(details["needed"][details["leader"][step]]) if operation.setup_uses else 0
        return replace(
            operation,
            machines={name: time + more for name, time in operation.machines.items()},
            setup=operation.setup + more,
            family=family or None,
            attributes=dict(attributes),
        )

    def _marker(self, machine: int) -> Operation:
        own = self._whole.machines[machine]
        return Operation({own.name: 0}, after=(), size=own.min_size)

    def _stand_in(self, step: int) -> Operation:
        arrays, start = self._whole.arrays, self._resumed[step]
        run = int(arrays.shortest[step] - arrays.setup[step])
        if step not in arrays.uses or step in arrays.rides_with or not run:
            return replace(
                self._marker(self._facts.machine[step]), release=int(self._facts.end[step])
            )
        return self._holder(
            step, self._parts.run_start[step] if arrays.setup[step] else start, run, False
        )

    def _setup_stand_in(self, step: int) -> Operation:
        return self._holder(step, self._resumed[step], int(self._whole.arrays.setup[step]), True)

    def _holder(self, step: int, start: int, work: int, sets_up: bool) -> Operation:
        whole, index = self._whole, int(self._facts.machine[step])
        if index not in self._copies:
            own = whole.machines[index]
            name = f"{own.name[:150]} (work under way, {index + 1})"
            self._copies[index] = Machine(
                name, own.shifts, own.closed, unlimited=True, overtime=own.overtime
            )
        name, demand = self._copies[index].name, demand_of(whole, self._facts, step, sets_up)
        uses = {whole.resources[resource].name: units for resource, units in demand.items()}
        return Operation({name: work}, pin=Pin(name, int(start)), after=(), uses=uses)

    @cached_property
    def _is_real(self) -> np.ndarray:
        """For each of its operations, whether that is no stand-in."""
        return ~self._whole.arrays.begun[self.steps]

    @cached_property
    def _real_uses(self) -> np.ndarray:
        return self._is_real[self.problem.arrays.use_operation] if self.problem else self._uses

    def narrowed(self, plan: Plan) -> Plan:
        """A plan of the whole in its own numbering. The stand-ins have NOBODY for a machine."""
        machine = np.where(self._is_real, plan.machine[self.steps], NOBODY)
        resources = np.full(len(self._real_uses), NOBODY)
        resources[self._real_uses] = plan.resources[self._uses] if len(plan.resources) else NOBODY
        return Plan(machine, plan.start[self.steps], plan.end[self.steps], resources=resources)

    def with_stand_ins(self, narrowed: Plan) -> Plan:
        """Gives them the places that they have in every plan."""
        assert self.problem
        arrays, real = self.problem.arrays, self._is_real
        machine = np.where(real, narrowed.machine, arrays.option_machine[arrays.option_start[:-1]])
        end = np.where(real, narrowed.end, self._ends)
        start = np.where(real, narrowed.start, end)
        for step in np.flatnonzero(~real & (arrays.shortest > 0)).tolist():
            start[step] = arrays.pins[step].start
        only = np.array([candidates[0] for candidates in arrays.use_candidates], np.int64)
        return Plan(
            machine, start, end, resources=np.where(self._real_uses, narrowed.resources, only)
        )

    def widened(self, plan: Plan) -> Plan:
        facts = self._facts
        columns = [facts.machine.copy(), facts.start.copy(), facts.end.copy()]
        for column, own in zip(columns, (plan.machine, plan.start, plan.end), strict=True):
            column[self.steps[self._is_real]] = own[self._is_real]
        resources = facts.resources.copy()
        resources[self._uses] = plan.resources[self._real_uses]
        return Plan(columns[0], columns[1], columns[2], resources=resources)

    def lifted(self, plan: Plan) -> Plan:
        """As a checked plan of the whole. The same plan always gives the same object."""
        if plan not in self._lifted:
            check(self._whole, whole := self.widened(plan))
            names = [name for name in plan.objectives if name != MOVES]
            values = plan.objectives | evaluate(self._whole, whole, names)
            self._lifted[plan] = replace(whole, objectives=values)
        return self._lifted[plan]

    def offset(self, objective: str) -> int:
        """What the finished jobs add to the objective of every plan."""
        if objective == MOVES or not self.problem:
            return 0
        latest = max(self._whole.now, self._facts.end.max())
        end = np.where(self._is_real, latest, self._ends)
        plan = Plan(0 * end, end, end, resources=np.zeros(len(self._real_uses), np.int64))
        whole = evaluate(self._whole, self.widened(plan), [objective])[objective]
        return whole - evaluate(self.problem, plan, [objective])[objective]

    def reworded(self, message: str) -> str:
        """With the step that a message names numbered as in the whole."""
        for own, step in enumerate(self.steps.tolist()):
            if self.problem and (name := f"{self.problem.describe_operation(own)} ") in message:
                return message.replace(name, f"{self._whole.describe_operation(step)} ")
        return message
