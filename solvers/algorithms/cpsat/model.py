"""The rules and the objectives as CP-SAT constraints."""

from collections.abc import Callable
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from solvers.algorithms.cpsat.horizon import horizon
from solvers.model.arrays import NEVER, NOBODY
from solvers.model.plan import Plan
from solvers.model.problem import Machine, Problem
from solvers.model.working_time import WorkingTime


class Booking(NamedTuple):
    """An operation on one of its machines. `begin` is on that machine's count of working time."""

    operation: int
    chosen: Any
    begin: Any
    duration: int


class ShopModel:
    """A problem as a CP-SAT model, with a method for each rule, and the way back from it to a plan."""

    def __init__(self, problem: Problem, objective: str, keep_going: Callable[[], object]) -> None:
        """`keep_going` is called often, and raises to abandon a model that takes too long."""
        self._problem, self._arrays, self._keep_going = problem, problem.arrays, keep_going
        self.model: Any = cp_model.CpModel()
        self._horizon, self.horizon_is_safe = horizon(problem, objective)
        self._start = [self._new_time() for _ in range(len(self._arrays))]
        self._end = [self._new_time() for _ in range(len(self._arrays))]
        self._changeovers: list[Any] = []
        self._chosen = self._add_choices()
        self._add_routes()
        self._first_batch = self._add_overlap()
        queues = [self._add_machine(i, machine) for i, machine in enumerate(problem.machines)]
        self._picks = self._add_resources()
        if problem.same_order:
            self._add_same_order(queues)
        self.model.minimize(self._objective(objective))
        self.proof_limit = NEVER**2 if self.horizon_is_safe else self._least_beyond(objective)

    def plan(self, value: Callable[[Any], int]) -> Plan:
        chosen = np.array([bool(value(literal)) for literal in self._chosen])
        start, end = (
            np.array([value(time) for time in times]) for times in (self._start, self._end)
        )
        resources = [next(r for r, on in picks.items() if value(on)) for picks in self._picks]
        machine = self._arrays.option_machine[chosen]
        return Plan(machine, start, end, resources=np.array(resources, np.int64))

    def hint(self, plan: Plan) -> None:
        for variable, time in zip(self._start, plan.start.tolist(), strict=True):
            self.model.add_hint(variable, time)
        used = self._arrays.option_machine == plan.machine[self._arrays.option_operation]
        for literal, is_used in zip(self._chosen, used.tolist(), strict=True):
            if literal is not True:
                self.model.add_hint(literal, is_used)

    def _new_time(self) -> Any:
        return self.model.new_int_var(0, self._horizon, "")

    def _add_choices(self) -> list[Any]:
        arrays = self._arrays
        chosen: list[Any] = []
        for operation, count in enumerate(np.diff(arrays.option_start).tolist()):
            literals = [self.model.new_bool_var("") for _ in range(count)] if count > 1 else [True]
            self.model.add_exactly_one(literals)
            if pin := arrays.pins.get(operation):
                machines = arrays.option_machine[len(chosen) : len(chosen) + count].tolist()
                self.model.add_bool_or(
                    [literals[machines.index(arrays.machine_index[pin.machine])]]
                )
                self.model.add(self._start[operation] == pin.start)
            else:
                self.model.add(self._start[operation] >= self._problem.now)
            chosen += literals
        return chosen

    def _add_routes(self) -> None:
        arrays = self._arrays
        for operation, predecessors in enumerate(arrays.predecessors):
            self._keep_going()
            start, job = self._start[operation], self._problem.jobs[arrays.job[operation]]
            self.model.add(start >= int(arrays.operation_release[operation]))
            for before, lag in predecessors:
                overlaps = (before, lag) in arrays.senders.get(operation, ())
                self.model.add(
                    (self._end[operation] if overlaps else start) >= self._end[before] + lag
                )
            if job.deadline is not None:
                self.model.add(self._end[operation] <= job.deadline)

    def _add_overlap(self) -> dict[int, Any]:
        """Returns when each sender's first batch is done. `_add_batches` ties that to its work."""
        done = {sender: self._new_time() for sender in self._arrays.batch_share}
        for operation, senders in self._arrays.senders.items():
            for sender, lag in senders:
                self.model.add(self._start[operation] >= done[sender] + lag)
        return done

    def _add_batches(self, booking: Booking, calendar: WorkingTime | None) -> None:
        """On this machine: when the first batch is done, and when work on the last one begins."""
        arrays, (operation, chosen, begin, duration) = self._arrays, booking

        def tick_of(done: int) -> Any:
            """The tick in which the work goes on after that much of it is done."""
            if calendar is None:
                return begin + done
            self._tie(tick := self._new_time(), begin + done, calendar, chosen)
            return tick

        if operation in arrays.batch_share:
            work = int(arrays.setup[operation]) + arrays.batch(operation, operation, duration)
            done = tick_of(work - 1) + 1 if work else self._start[operation]
            self.model.add(self._first_batch[operation] == done).only_enforce_if(chosen)
        for sender, lag in arrays.senders.get(operation, ()):
            if batch := arrays.batch(sender, operation, duration):
                last_begins = tick_of(duration - batch)
                self.model.add(last_begins >= self._end[sender] + lag).only_enforce_if(chosen)

    def _add_resources(self) -> list[dict[int, Any]]:
        """Returns a literal for each candidate of each use. No operation that uses one may pause."""
        arrays, model, picks = self._arrays, self.model, []
        holders: list[list[tuple[Any, int]]] = [[] for _ in self._problem.resources]
        for use, operation in enumerate(arrays.use_operation.tolist()):
            self._keep_going()
            picks.append({each: model.new_bool_var("") for each in arrays.use_candidates[use]})
            model.add_exactly_one(picks[-1].values())
            times = cp_model.Domain.from_values([time for _, time in arrays.options[operation]])
            span = (
                self._start[operation],
                model.new_int_var_from_domain(times, ""),
                self._end[operation],
            )
            for resource, picked in picks[-1].items():
                interval = model.new_optional_interval_var(*span, picked, "")
                holders[resource].append((interval, int(arrays.use_parts[use])))
        for record, parts, held in zip(
            self._problem.resources, arrays.parts_a_unit.tolist(), holders, strict=True
        ):
            if held:
                model.add_cumulative(*zip(*held, strict=True), record.count * parts)
        return picks

    def _finish(self, job: int) -> Any:
        """The latest end among the job's operations that no other of them waits for."""
        arrays = self._arrays
        ends = [
            self._end[operation]
            for operation in range(arrays.first[job], arrays.last[job] + 1)
            if all(arrays.job[after] != job for after in arrays.successors[operation])
        ]
        if len(ends) == 1:
            return ends[0]
        self.model.add_max_equality(finish := self._new_time(), ends)
        return finish

    def _add_machine(self, index: int, machine: Machine) -> list[Booking]:
        arrays, model, queue = self._arrays, self.model, []
        closes = machine.shifts or machine.closed
        calendar = WorkingTime(machine, self._problem.clock, self._horizon)
        for option in np.flatnonzero(arrays.option_machine == index):
            self._keep_going()
            operation = arrays.option_operation[option]
            duration = int(arrays.option_duration[option])
            chosen, start, end = self._chosen[option], self._start[operation], self._end[operation]
            begin = start
            if closes and duration:
                begin = self._new_time()
                self._tie(start, begin, calendar, chosen)
                self._tie(end - 1, begin + duration - 1, calendar, chosen)
            if begin is start or not arrays.pausable[operation]:
                constraint = model.add(end == start + duration)
                if chosen is not True:
                    constraint.only_enforce_if(chosen)
            booking = Booking(int(operation), chosen, begin, duration)
            self._add_batches(booking, None if begin is start else calendar)
            if duration and not machine.unlimited:
                queue.append(booking)
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(b.begin, b.duration, b.chosen, "")
            for b in queue
        )
        if arrays.has_changeovers[index] and queue:
            self._add_changeovers(index, queue)
        return queue

    def _tie(self, tick: Any, worked: Any, calendar: WorkingTime, chosen: Any) -> None:
        """The tick lies in a working period, and the machine has worked `worked` ticks before it."""
        period = self.model.new_int_var(0, len(calendar.starts) - 1, "")
        opens, closes, idle = (self._new_time() for _ in range(3))
        self.model.add_element(period, calendar.starts.tolist(), opens)
        self.model.add_element(period, (calendar.starts + calendar.lengths).tolist(), closes)
        self.model.add_element(period, (calendar.starts - calendar.worked_before).tolist(), idle)
        for relation in (opens <= tick, tick < closes, tick == worked + idle):
            self.model.add(relation).only_enforce_if(chosen)

    def _add_changeovers(self, machine: int, queue: list[Booking]) -> None:
        """Changeovers hold between neighbours only, so the sequence must be a tour of the queue."""
        model, outside = self.model, len(queue)
        arcs = [(outside, outside, model.new_bool_var(""))]
        for node, booking in enumerate(queue):
            is_first = model.new_bool_var("")
            arcs += [(outside, node, is_first), (node, outside, model.new_bool_var(""))]
            if time := self._arrays.changeover(machine, NOBODY, booking.operation):
                model.add(booking.begin >= time).only_enforce_if(is_first)
                self._changeovers.append(time * is_first)
            if booking.chosen is not True:
                arcs.append((node, node, ~booking.chosen))
        for a, b in permutations(range(len(queue)), 2):
            self._keep_going()
            follows = model.new_bool_var("")
            time = self._arrays.changeover(machine, queue[a].operation, queue[b].operation)
            model.add(queue[b].begin >= queue[a].begin + queue[a].duration + time).only_enforce_if(
                follows
            )
            arcs.append((a, b, follows))
            self._changeovers.append(time * follows)
        model.add_circuit(arcs)

    def _add_same_order(self, queues: list[list[Booking]]) -> None:
        model, job, count = self.model, self._arrays.job, len(self._problem.jobs)
        place = [model.new_int_var(0, count - 1, "") for _ in range(count)]
        ahead = {}
        for a, b in combinations(range(count), 2):
            self._keep_going()
            ahead[a, b] = model.new_bool_var("")
            ahead[b, a] = ~ahead[a, b]
            model.add(place[a] < place[b]).only_enforce_if(ahead[a, b])
            model.add(place[b] < place[a]).only_enforce_if(ahead[b, a])
        for queue in queues:
            for one, other in permutations(queue, 2):
                self._keep_going()
                if (pair := (job[one.operation], job[other.operation])) in ahead:
                    in_order = model.add(other.begin >= one.begin + one.duration)
                    in_order.only_enforce_if([ahead[pair], one.chosen, other.chosen])

    def _objective(self, name: str) -> Any:
        model, jobs = self.model, self._problem.jobs
        finishes = [self._finish(job) for job in range(len(jobs))]
        if name == "loads":  # it takes no shop that has any
            return 0
        if name == "changeover_time":
            return sum(self._changeovers)
        if name == "makespan":
            model.add_max_equality(makespan := self._new_time(), finishes)
            return makespan
        terms = []
        for number, (job, finish) in enumerate(zip(jobs, finishes, strict=True)):
            if name == "weighted_completion":
                terms.append(job.weight * finish)
            elif name == "flow_time":
                starts = self._start[self._arrays.first[number] : self._arrays.last[number] + 1]
                model.add_min_equality(first := self._new_time(), starts)
                terms.append(finish - first)
            elif job.due is not None and name == "late_jobs":
                terms.append(late := model.new_bool_var(""))
                model.add(finish <= job.due).only_enforce_if(~late)
            elif job.due is not None:
                lateness = model.new_int_var(0, self._horizon + abs(job.due), "")
                model.add_max_equality(lateness, [0, finish - job.due])
                terms.append(lateness * (job.weight if name == "weighted_tardiness" else 1))
        return sum(terms)

    def _least_beyond(self, name: str) -> int:
        """What any plan costs that ends after the horizon. Bounds above this prove nothing."""
        weight, late = self._arrays.weight, np.maximum(self._horizon - self._arrays.due, 0)
        costs = {
            "makespan": self._horizon,
            "weighted_completion": weight.min() * self._horizon,
            "total_tardiness": late.min(),
            "weighted_tardiness": (weight * late).min(),
        }
        return int(costs.get(name, 0))
