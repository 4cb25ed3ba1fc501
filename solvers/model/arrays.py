"""A problem compiled to arrays, once, for all solvers and analyses.

Operations are numbered job by job. The order of work is in the arcs alone, and not in that numbering.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.model.changeovers import changeover, has_changeovers, toolings
from solvers.model.consistency import parts_first
from solvers.model.names import Names, batch_share, batch_work, exact, size_of

if TYPE_CHECKING:
    from solvers.model.problem import Job, Operation, Problem

Array = NDArray[Any]

NEVER = 2**40  # stands for a missing due date or deadline
FOREVER = 2**62  # later than any time, and worse than any value
NOBODY = -1  # stands for a missing operation, machine or resource


class TimePin(NamedTuple):
    machine: str
    start: int


def _column(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


def _rows_between(firsts: Array, ends: Array) -> dict[int, range]:
    some = np.flatnonzero(ends > firsts)
    return dict(
        zip(some.tolist(), map(range, firsts[some].tolist(), ends[some].tolist()), strict=True)
    )


class ProblemArrays:
    """Columns for the jobs, the operations, the arcs between them, and their choices of machine."""

    def __init__(self, problem: "Problem") -> None:
        jobs = problem.jobs
        operations = [operation for job in jobs for operation in job.operations]
        self.names = names = Names(problem)

        # One row a machine.
        self.machine_index = names.machines
        self.unlimited = np.array([machine.unlimited for machine in problem.machines])
        self._machines = problem.machines
        self.has_changeovers = (
            np.array(list(map(has_changeovers, self._machines))) & ~self.unlimited
        )
        self.takes_loads = np.array([bool(machine.load_capacity) for machine in problem.machines])

        # One row a job. Its operations have the numbers from `first` to `last`.
        steps = _column(len(job.operations) for job in jobs)
        self.last = np.cumsum(steps) - 1
        self.first = self.last - steps + 1
        self.release = _column(job.release for job in jobs)
        self._read_dates(jobs)

        # One row an operation.
        self.job = np.repeat(np.arange(len(jobs)), steps)
        self.tooling, self.first_tooling = toolings(problem)
        self.family = [each.family for each in self.tooling]
        self.size = [size_of(each, job) for job in jobs for each in job.operations]
        # An operation that has begun is only what is left of it: it has one machine, no arcs into
        # it and no setup but for its setters, and may pause.
        self.progress = {i: each.progress for i, each in enumerate(operations) if each.progress}
        self.begun = np.zeros(len(operations), bool)
        self.begun[list(self.progress)] = True
        self.pausable = np.array([operation.pausable for operation in operations]) | self.begun
        pins = {i: o.pin for i, o in enumerate(operations) if o.pin and not o.progress}
        self.pins = {i: TimePin(p.machine, p.start) for i, p in pins.items() if p.start is not None}
        # A pin in the past also says that the work has started.
        self.started = self.begun.copy()
        self.started[[i for i, pin in self.pins.items() if pin.start < problem.now]] = True
        self.held = {i: pin.machine for i, pin in pins.items() if pin.start is None}
        self.setup = _column(operation.setup for operation in operations) * ~self.begun
        self.has_setters = np.array([bool(operation.setup_uses) for operation in operations])
        for index, fact in self.progress.items():
            self.setup[index] = fact.setup_left * self.has_setters[index]
        own_release = _column(operation.release for operation in operations)
        self.operation_release = np.maximum(own_release, self.release[self.job])
        # For those that send pieces ahead, the share of their job's pieces in one batch.
        self.batch_share = {
            index: batch_share(each.send_ahead, jobs[self.job[index]].quantity)
            for index, each in enumerate(operations)
            if each.send_ahead and (not each.progress or each.progress.left)
        }

        # One row an arc: `arc_after` starts no sooner than `arc_lag` after `arc_before` ends.
        # Every arc into an operation stands before every arc out of it.
        self.topological_order = np.arange(len(operations))
        self.arc_before = np.flatnonzero(self.job[:-1] == self.job[1:])
        self.arc_after = self.arc_before + 1
        chains = self.arc_before, self.arc_after
        if self.progress or any(each.after is not None or each.needs for each in operations):
            self._link(problem, operations)
        self.is_chains = all(map(np.array_equal, chains, (self.arc_before, self.arc_after)))
        self.arc_lag = _column(operation.lag for operation in operations)[self.arc_before]
        # Along these arcs the later operation may start once the first batch is done.
        self.arc_overlaps = np.isin(self.arc_before, list(self.batch_share))
        self.arc_overlaps &= self.job[self.arc_before] == self.job[self.arc_after]

        # One row an option; those of operation i run from option_start[i] to option_start[i + 1].
        times = [names.times(each, job) for job in jobs for each in job.operations]
        for index, machine in self.held.items():  # a pin of the machine alone leaves one option
            times[index] = {machine: times[index][machine]}
        self.first_batch_left: dict[int, int] = {}  # for those that are under way and send ahead
        for index, fact in self.progress.items():
            if share := self.batch_share.get(index):
                setup, given = operations[index].setup, operations[index].machines
                whole = times[index].get(fact.machine, min(given.values()))
                done = whole - (fact.left or 0)
                self.first_batch_left[index] = max(
                    setup + batch_work(whole, setup, share) - done, 0
                )
            times[index] = {fact.machine: fact.left or 0}
        self.rides_with = self._loads_under_way()
        for rider, leader in self.rides_with.items():
            times[rider], self.setup[rider] = (
                times[leader],
                self.setup[leader] * self.has_setters[rider],
            )
        choices = _column(map(len, times))
        self.option_start = np.concatenate(([0], np.cumsum(choices)))
        self.option_operation = np.repeat(np.arange(len(operations)), choices)
        self.option_machine = _column(names.machines[name] for each in times for name in each)
        self.option_duration = _column(time for each in times for time in each.values())
        self.shortest = np.minimum.reduceat(self.option_duration, self.option_start[:-1])

        self._read_uses(operations)

    def _loads_under_way(self) -> dict[int, int]:
        """For the operations in one, that which has the most left, and whose people the load holds."""
        leaders, found = dict[tuple[str, int], int](), {}
        for index, fact in sorted(self.progress.items(), key=lambda item: -(item[1].left or 0)):
            if fact.end is None and self.takes_loads[self.machine_index[fact.machine]]:
                leader = leaders.setdefault((fact.machine, fact.start), index)
                if leader != index and self.progress[leader].left:
                    found[index] = leader
        return found

    def _read_uses(self, operations: list["Operation"]) -> None:
        """One row for each key of an operation's `uses` and then of its `setup_uses`."""
        uses = _column(len(each.uses) for each in operations)
        counts = uses + _column(len(each.setup_uses) for each in operations)
        self.use_start = np.concatenate(([0], np.cumsum(counts)))
        self.setup_use_start = self.use_start[:-1] + uses
        self.use_operation = np.repeat(np.arange(len(operations)), counts)
        self.use_is_setup = np.arange(counts.sum()) >= self.setup_use_start[self.use_operation]
        rows = [
            row for each in operations for row in (*each.uses.items(), *each.setup_uses.items())
        ]
        self.use_name, self.use_units = [name for name, _ in rows], [units for _, units in rows]
        self.use_candidates = list(map(cache(self.names.able), self.use_name))
        self.parts_a_unit = self._parts_a_unit(set(rows))
        parts = self.parts_a_unit[[able[0] for able in self.use_candidates]]
        self.use_parts = np.rint(parts * np.array(self.use_units)).astype(np.int64)

    def _parts_a_unit(self, uses: set[tuple[str, float]]) -> Array:
        """Solvers count each resource in parts that make all its shares whole. A skill has one kind."""
        parts, has_grown = np.ones(len(self.names.resources), np.int64), True
        while has_grown:
            before = parts.copy()
            for name, units in uses:
                able = self.names.able(name)
                parts[able] = math.lcm(exact(units).denominator, *parts[able].tolist())
            has_grown = (parts != before).any()
        return parts

    def _read_dates(self, jobs: tuple["Job", ...]) -> None:
        self.due = _column(NEVER if job.due is None else job.due for job in jobs)
        self.deadline = _column(NEVER if job.deadline is None else job.deadline for job in jobs)
        self.weight = _column(job.weight for job in jobs)

    def with_dates_of(self, jobs: tuple["Job", ...]) -> "ProblemArrays":
        """It shares all that does not depend on due dates, deadlines and weights."""
        arrays = object.__new__(ProblemArrays)
        vars(arrays).update(vars(self), derived={})
        arrays._read_dates(jobs)
        return arrays

    def _link(self, problem: "Problem", operations: list["Operation"]) -> None:
        """Sets the arcs where routes branch, jobs need others or work has begun.

        Whoever needs a job waits only for its final steps, as all others end before those.
        """
        index = {job.name: number for number, job in enumerate(problem.jobs)}
        first, last = self.first.tolist(), self.last.tolist()
        linked = map(index.__getitem__, parts_first(problem))
        final_steps: dict[int, list[int]] = {}
        order: list[int] = []
        arcs: list[tuple[int, int]] = []
        is_plain = [not (each.progress or each.needs) and each.after is None for each in operations]
        is_chain = np.minimum.reduceat(is_plain, self.first).tolist()
        for job in dict.fromkeys((*linked, *range(len(first)))):
            steps, awaited = range(first[job], last[job] + 1), set[int]()
            order += steps
            if is_chain[job]:
                arcs += pairwise(steps)
                final_steps[job] = [last[job]]
                continue
            for step in steps:
                if operations[step].progress:
                    continue
                after, needs = operations[step].after, operations[step].needs
                own = (
                    steps[: step - steps[0]][-1:]
                    if after is None
                    else [steps[n - 1] for n in after]
                )
                parts = (final for name in needs for final in final_steps[index[name]])
                arcs += [(before, step) for before in dict.fromkeys((*own, *parts))]
                awaited.update(own)
            final_steps[job] = [step for step in steps if step not in awaited]
        self.topological_order = np.array(order)
        self.arc_before, self.arc_after = _column(chain(*arcs)).reshape(-1, 2).T.copy()

    def __len__(self) -> int:
        return len(self.job)

    def __getstate__(self) -> dict[str, Any]:
        """The cached lists are quicker to make again than to send to a rank."""
        return {name: value for name, value in vars(self).items() if not hasattr(type(self), name)}

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """Where higher layers keep what they work out from the problem. Nothing in it may refer to that."""
        return {}

    @cached_property
    def predecessors(self) -> list[tuple[tuple[int, int], ...]]:
        """For each operation, those that it waits for, each with its lag."""
        found: list[tuple[tuple[int, int], ...]] = [()] * len(self)
        for before, after, lag in self._arcs(self.arc_lag):
            found[after] += ((before, lag),)
        return found

    @cached_property
    def successors(self) -> list[tuple[int, ...]]:
        """For each operation, those that wait for it."""
        found: list[tuple[int, ...]] = [()] * len(self)
        for before, after, _ in self._arcs(self.arc_lag):
            found[before] += (after,)
        return found

    @cached_property
    def options(self) -> list[tuple[tuple[int, int], ...]]:
        """For each operation, its machines, each with the time that it takes there."""
        pairs = tuple(zip(self.option_machine.tolist(), self.option_duration.tolist(), strict=True))
        return [pairs[start:end] for start, end in pairwise(self.option_start.tolist())]

    @cached_property
    def senders(self) -> dict[int, list[tuple[int, int]]]:
        """For each operation that may overlap some predecessors, those with their lags."""
        found: dict[int, list[tuple[int, int]]] = {}
        arcs = np.column_stack((self.arc_before, self.arc_after, self.arc_lag))
        for before, after, lag in arcs[self.arc_overlaps].tolist():
            found.setdefault(after, []).append((before, lag))
        return found

    @cached_property
    def uses(self) -> dict[int, range]:
        """For each operation that uses resources to run, those rows."""
        return _rows_between(self.use_start[:-1], self.setup_use_start)

    @cached_property
    def setup_uses(self) -> dict[int, range]:
        return _rows_between(self.setup_use_start, self.use_start[1:])

    @cached_property
    def may_load(self) -> Array:
        """Whether each operation has a machine that takes loads."""
        return np.maximum.reduceat(self.takes_loads[self.option_machine], self.option_start[:-1])

    def use_work(self, durations: Array) -> Array:
        """For each use, the working time for which it is held, without any changeover."""
        setting = (self.setup * self.has_setters)[self.use_operation]
        return np.where(self.use_is_setup, setting, durations[self.use_operation] - setting)

    @cached_property
    def _use_kinds(self) -> tuple[Array, Array]:
        """A number for each use's name, and for each of those whether each resource can serve it."""
        numbers = {name: number for number, name in enumerate(dict.fromkeys(self.use_name))}
        able = np.zeros((len(numbers), len(self.names.resources) + 1), bool)
        for name, number in numbers.items():
            able[number, self.names.able(name)] = True
        return _column(map(numbers.__getitem__, self.use_name)), able

    def can_serve(self, resources: Array) -> Array:
        """For each use, whether the resource given for it is the one named, or has the skill."""
        kinds, able = self._use_kinds
        return able[kinds, resources.clip(NOBODY, able.shape[1] - 1)]

    def batch(self, sender: int, operation: int, duration: int) -> int:
        """The operation's work on one of the sender's batches, if it takes that long in all."""
        return batch_work(duration, int(self.setup[operation]), self.batch_share[sender])

    def _arcs(self, values: Array, step: int = 1) -> Iterable[tuple[int, int, int]]:
        columns = (column[::step].tolist() for column in (self.arc_before, self.arc_after, values))
        return zip(*columns, strict=True)

    def step_number(self, operation: int) -> int:
        """Its place in its job, from 1."""
        return int(operation - self.first[self.job[operation]] + 1)

    def sorted_by(self, keys: Array) -> Array:
        """The operations by rising key. No arc may lead to a lower key; equal ones keep the arcs."""
        order = self.topological_order
        return order[np.argsort(keys[order], kind="stable")]

    def loads_last(self, starts: Array) -> Array:
        """Keys in the order of the starts. A load follows all that starts with it, its pins first."""
        if not self.may_load.any():
            return starts
        ties = 2 * (self.may_load & (self.shortest > 0))
        ties[list(self.pins)] //= 2
        return self.pushed_forwards(3 * starts + ties, 0 * self.arc_lag)

    def job_by_job(self, keys: Array) -> Array:
        """The operations of one job after another, by each job's key, but parts before their users."""
        keys = keys[self.job]
        if not self.is_chains:
            ranks = np.unique(keys, return_inverse=True)[1].tolist()
            for before, _, job in self._arcs(self.job[self.arc_after]):
                head = self.first[job]
                ranks[head] = max(ranks[head], ranks[self.first[self.job[before]]])
            keys = np.array(ranks)[self.first[self.job]]
        return self.sorted_by(keys)

    @cached_property
    def is_initial(self) -> Array:
        """Whether each operation waits for no step of its own job."""
        initial = np.ones(len(self), bool)
        initial[self.arc_after[self.job[self.arc_before] == self.job[self.arc_after]]] = False
        return initial

    def job_starts(self, start: Array) -> Array:
        """The earliest of each job's operations' times."""
        return np.minimum.reduceat(start, self.first)

    def job_ends(self, end: Array) -> Array:
        """The latest of each job's operations' times."""
        return np.maximum.reduceat(end, self.first)

    def or_quickest(self, machine: Array) -> Array:
        """The given machines, and its quickest for each operation that has NOBODY."""
        options = np.lexsort((self.option_duration, self.option_operation))[self.option_start[:-1]]
        return np.where(machine < 0, self.option_machine[options], machine)

    def durations_on(self, machine: Array) -> Array:
        """Each operation's time on the machine given for it, or -1 where it cannot run there."""
        chosen = self.option_machine == machine[self.option_operation]
        durations = np.full(len(self), -1, np.int64)
        durations[self.option_operation[chosen]] = self.option_duration[chosen]
        return durations

    def changeover(self, machine: int, earlier: int, later: int) -> int:
        """The working time that the machine needs between two operations, or before its first."""
        if not self.has_changeovers[machine]:
            return 0
        old = self.first_tooling[machine] if earlier == NOBODY else self.tooling[earlier]
        return changeover(self._machines[machine], old, self.tooling[later])

    def pushed_forwards(self, values: Array, gains: Array) -> Array:
        """Raises each value to its predecessors' values, plus the gain of the arc between."""
        result = values.tolist()
        for before, after, gain in self._arcs(gains):
            if (value := result[before] + gain) > result[after]:
                result[after] = value
        return np.array(result, np.int64)

    def pushed_backwards(self, values: Array, gains: Array) -> Array:
        """Raises each value to its successors' values, plus the gain of the arc between."""
        result = values.tolist()
        for before, after, gain in self._arcs(gains, step=-1):
            if (value := result[after] + gain) > result[before]:
                result[before] = value
        return np.array(result, np.int64)

    def _least_batches(self, of: Array) -> Array:
        """For each arc that overlaps, the least work that one of its two ends has on a batch."""
        pairs = np.column_stack((self.arc_before, of, self.shortest[of]))[self.arc_overlaps]
        return _column(self.batch(*row) for row in pairs.tolist())

    @cached_property
    def start_gaps(self) -> Array:
        """For each arc, the least time from the earlier operation's start to the later one's."""
        work, senders = self.shortest[self.arc_before], self.arc_before[self.arc_overlaps]
        work[self.arc_overlaps] = self.setup[senders] + self._least_batches(self.arc_before)
        return work + self.arc_lag

    @cached_property
    def end_gaps(self) -> Array:
        """For each arc, the least time from the earlier operation's end to the later one's."""
        work = self.shortest[self.arc_after]
        work[self.arc_overlaps] = self._least_batches(self.arc_after)
        return work + self.arc_lag

    @cached_property
    def work_before(self) -> Array:
        """The least work and lags on the longest path that leads to each operation."""
        return self.pushed_forwards(np.zeros(len(self), np.int64), self.start_gaps)

    @cached_property
    def work_after(self) -> Array:
        """The least work and lags on the longest path that follows each operation."""
        return self.pushed_backwards(np.zeros(len(self), np.int64), self.end_gaps)

    def inherited(self, values: Array) -> Array:
        """For each operation, the largest value among its job and the jobs that wait for it."""
        values = values[self.job]
        return values if self.is_chains else self.pushed_backwards(values, 0 * self.arc_lag)

    def latest_ends(
        self, deadline: Array | None = None, pins: Mapping[int, TimePin] | None = None
    ) -> Array:
        """When each operation must end for the deadlines and the pins that follow it.

        Both are the problem's unless they are given. It is about NEVER where neither follows.
        """
        latest = (self.deadline if deadline is None else deadline)[self.job]
        pins = self.pins if pins is None else pins
        if self.is_chains and not pins:
            return latest - self.work_after
        starts = np.full(len(self), 2 * NEVER)
        starts[list(pins)] = [pin.start for pin in pins.values()]
        whole = ~self.arc_overlaps
        np.minimum.at(
            latest, self.arc_before[whole], (starts[self.arc_after] - self.arc_lag)[whole]
        )
        return -self.pushed_backwards(-latest, self.end_gaps)

    def needed_by_pins(self, pins: Mapping[int, TimePin]) -> Array:
        """The `latest_ends` for those pins alone."""
        no_deadline = np.full(len(self.deadline), NEVER)
        return self.latest_ends(no_deadline, pins) if pins else no_deadline[self.job]
