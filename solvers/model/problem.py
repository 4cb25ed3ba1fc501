"""The one problem model. Records check their own ranges, and `consistency` how they fit together."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, replace
from functools import cached_property
from typing import Annotated

from pydantic import Field, StrictBool
from pydantic.dataclasses import dataclass

from solvers.model.arrays import ProblemArrays
from solvers.model.clock import Clock, Overtime, Shift
from solvers.model.consistency import check_problem
from solvers.model.field_types import (
    RECORD,
    Amount,
    Attributes,
    Label,
    Moment,
    Name,
    Size,
    Ticks,
    Units,
    Uses,
)


def _check_periods(closed: tuple[tuple[int, int], ...]) -> None:
    for start, end in closed:
        if end <= start:
            raise ValueError(f"the closed period [{start}, {end}] must end after it starts")


@dataclass(frozen=True, slots=True, config=RECORD)
class Machine:
    """A place where operations are done, one at a time unless it is unlimited.

    Attributes:
        name: What operations call it. No two machines of a problem share one.
        shifts: When it works each week. With none, it works around the clock.
        closed: Periods in which it does not work, each as its first tick and the tick after its
            last.
        changeovers: The working time between two jobs, by the earlier one's family and then the
            later one's. A pair that is missing needs none.
        group: Its work centre. An operation that names the group can be done by any machine in it.
        efficiency: Its speed in per cent. At 50 it takes twice the time given, apart from setup.
        family: What it is set up for at tick 0.
        unlimited: Whether it takes any number of operations at once, with no changeovers, as a
            vendor does.
        overtime: Periods in which it works besides its shifts.
        min_size: The least size of an operation that it takes.
        max_size: The largest.
        load_capacity: The sizes that it takes together in one load, as an oven does.
        attributes: What it is set up for at tick 0, besides its family.
        attribute_changeovers: The working time between two operations that differ in an attribute,
            by that, the earlier value and the later one. "*" stands for any value.
        changeovers_overlap: Whether only the longest of those times and the family's counts.
    """

    name: Name
    shifts: tuple[Shift, ...] = ()
    closed: tuple[tuple[Moment, Moment], ...] = ()
    changeovers: dict[Name, dict[Name, Ticks]] = Field(default_factory=dict)
    _: KW_ONLY
    group: Name | None = None
    efficiency: Amount = 100
    family: Name | None = None
    unlimited: StrictBool = False
    overtime: tuple[Overtime, ...] = ()
    min_size: Size = 0
    max_size: Amount | None = None
    load_capacity: Amount | None = None
    attributes: Attributes = Field(default_factory=dict)
    attribute_changeovers: dict[Name, dict[Name, dict[Name, Ticks]]] = Field(default_factory=dict)
    changeovers_overlap: StrictBool = False

    def __post_init__(self) -> None:
        _check_periods(self.closed)
        if self.unlimited and self.load_capacity:
            raise ValueError("takes any number at once, and so cannot have a load capacity")
        if self.max_size and self.min_size > self.max_size:
            raise ValueError("its least size must not be above its largest")
        if any(shift.count for shift in self.shifts):
            raise ValueError("a machine's shift has no count; put several machines in a group")
        if any(period.count for period in self.overtime):
            raise ValueError("a machine's overtime has no count")


@dataclass(frozen=True, slots=True, config=RECORD)
class Resource:
    """A crew, a person or a tool, of which operations hold units while they work.

    Attributes:
        name: What operations call it. No machine, group, skill or other resource shares it.
        count: How many units it has, in each shift that has no count of its own.
        skills: What it can do. An operation that uses a skill gets one resource that has it.
        shifts: When it works each week. With none, it works around the clock.
        closed: Periods in which it is away, each as its first tick and the tick after its last.
        overtime: Periods in which it works besides its shifts, or with more units than they bring.
    """

    name: Name
    count: Units = 1
    skills: tuple[Name, ...] = ()
    shifts: tuple[Shift, ...] = ()
    closed: tuple[tuple[Moment, Moment], ...] = ()
    _: KW_ONLY
    overtime: tuple[Overtime, ...] = ()

    def __post_init__(self) -> None:
        _check_periods(self.closed)
        if not self.shifts and any((each.count or 0) > self.count for each in self.overtime):
            raise ValueError("overtime with more units than its count needs shifts")


@dataclass(frozen=True, slots=True, config=RECORD)
class Pin:
    """Where and when an operation must start, whatever the search would prefer.

    Attributes:
        machine: The name of one of the operation's machines.
        start: The tick at which it starts. It may be before the problem's `now`. With none, only the
            machine is fixed.
    """

    machine: Name
    start: Ticks | None = None


@dataclass(frozen=True, slots=True, config=RECORD)
class StepProgress:
    """What has happened to an operation. It is a fact, which no rule of the shop can overturn.

    Attributes:
        machine: The name of the machine that it was begun on.
        start: The tick at which it began.
        end: The tick at which it was finished, if it is.
        left: The working time that it still needs after the problem's `now`, if it is under way.
        setup_left: The part of that which is still setting up, and so needs its `setup_uses`.
    """

    machine: Name
    start: Moment
    _: KW_ONLY
    end: Moment | None = None
    left: Ticks | None = None
    setup_left: Ticks = 0

    def __post_init__(self) -> None:
        if (self.end is None) == (self.left is None):
            raise ValueError("needs either an end or the work that is left")
        if self.end is not None and self.end < self.start:
            raise ValueError("must not end before it starts")
        if self.setup_left > (self.left or 0):
            raise ValueError("its setup that is left is a part of the work that is left")


@dataclass(frozen=True, slots=True, config=RECORD)
class Operation:
    """One step of a job.

    Attributes:
        machines: Each machine or group that can do it, with the working time that it takes there.
        name: What is done, such as "Deburr". It need not be unique.
        lag: The elapsed time after its end before what waits for it may start.
        pausable: Whether it may stop over its machine's closed time, and go on afterwards.
        pin: Its fixed machine and start, if it has them.
        number: What the ERP calls this step, such as "0010". It is only a label.
        setup: The part of its time that depends on neither the quantity nor the machine's speed.
        family: Replaces its job's family.
        release: The tick before which it may not start, as when its material comes then.
        after: The earlier steps of its job that it waits for, counted from 1. None stands for the
            one before it.
        needs: The names of the jobs that must be finished before it starts.
        send_ahead: The pieces that go on at a time, so that the next steps can overlap with it.
        uses: The units that it holds of each resource, or of one resource with each skill. They
            may have three decimals.
        progress: What has been done of it. With any, it waits for nothing and its pin is ignored.
        setup_uses: Those that it holds for its changeover and its setup. With any, it holds its
            `uses` only for the rest.
        size: What it takes of a vessel or a load. None stands for its job's quantity.
        attributes: They replace its job's, key by key.
    """

    machines: dict[str, Ticks]
    name: Label = ""
    lag: Ticks = 0
    pausable: StrictBool = True
    pin: Pin | None = None
    _: KW_ONLY
    number: Label = ""
    setup: Ticks = 0
    family: Name | None = None
    release: Ticks = 0
    after: tuple[Annotated[int, Field(strict=True, ge=1)], ...] | None = None
    needs: tuple[Name, ...] = ()
    send_ahead: Amount | None = None
    uses: Uses = Field(default_factory=dict)
    progress: StepProgress | None = None
    setup_uses: Uses = Field(default_factory=dict)
    size: Size | None = None
    attributes: Attributes = Field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.machines:
            raise ValueError("needs at least one machine")
        if self.setup and self.setup > min(self.machines.values()):
            raise ValueError("its setup is a part of its time, and cannot be longer than that")


@dataclass(frozen=True, slots=True, config=RECORD)
class Job:
    """An order: operations that follow each other, unless they say what they wait for.

    Attributes:
        name: What the shop calls it. No two jobs of a problem share one.
        operations: Its route, from the first step to the last.
        family: The kind of product, which decides the changeovers before and after it.
        release: The tick before which none of it may start.
        due: The tick by which it should end. Ending later costs tardiness.
        deadline: The tick by which it must end.
        weight: How many times it counts in the weighted objectives.
        product: What it makes. It is only a label.
        customer: Whom it is for. It is only a label.
        quantity: How many pieces it makes. Its operations' times are for all of them.
        attributes: Such as its colour, which decide changeovers as its family does.
    """

    name: Name
    operations: tuple[Operation, ...]
    family: Name | None = None
    release: Ticks = 0
    due: Moment | None = None
    deadline: Moment | None = None
    weight: Annotated[int, Field(strict=True, ge=0, le=10**6)] = 1
    _: KW_ONLY
    product: Label = ""
    customer: Label = ""
    quantity: Amount = 1
    attributes: Attributes = Field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.operations:
            raise ValueError("needs at least one operation")
        for number, operation in enumerate(self.operations, 1):
            if operation.after and (later := max(operation.after)) >= number:
                raise ValueError(f"step {number} can wait only for earlier steps, not for {later}")


@dataclass(frozen=True, config=RECORD)
class Problem:
    """A shop and its orders. docs/formats.md has the rules that every plan must keep.

    Operations are numbered from 0, job by job in route order.

    Attributes:
        machines: All its machines. A plan refers to them by their index.
        jobs: The orders to plan; at least one.
        name: What pages and exports call it.
        clock: What the ticks mean. With none, times are plain numbers.
        now: The tick before which no operation may start, unless it is pinned there or has progress.
        same_order: Whether all machines must take the jobs in one common order.
        resources: Its crews, people and tools. A plan refers to them by their index.
    """

    machines: tuple[Machine, ...]
    jobs: tuple[Job, ...]
    name: Label = ""
    clock: Clock | None = None
    now: Ticks = 0
    same_order: StrictBool = False
    _: KW_ONLY
    resources: tuple[Resource, ...] = ()

    def __post_init__(self) -> None:
        check_problem(self)

    @cached_property
    def arrays(self) -> ProblemArrays:
        """The compiled form that solvers read. It is private, and may change in any release."""
        return ProblemArrays(self)

    def operation(self, index: int) -> Operation:
        """The operation with that number."""
        job = self.arrays.job[index]
        return self.jobs[job].operations[index - self.arrays.first[job]]

    def with_operations(
        self, changed: Mapping[int, Operation], *, now: int | None = None
    ) -> "Problem":
        """A copy in which the operations with these numbers are replaced, and perhaps `now` too."""
        if not changed and now in (None, self.now):
            return self
        jobs = list(self.jobs)
        for job in {int(self.arrays.job[index]) for index in changed}:
            numbered = enumerate(jobs[job].operations, int(self.arrays.first[job]))
            jobs[job] = replace(
                jobs[job], operations=tuple(changed.get(*step) for step in numbered)
            )
        return replace(self, jobs=tuple(jobs), now=self.now if now is None else now)

    def describe_operation(self, operation: int) -> str:
        """Names the operation with that number for a message, as "job 'WO-1', step 2"."""
        job = self.arrays.job[operation]
        return f"job {self.jobs[job].name!r}, step {self.arrays.step_number(operation)}"
