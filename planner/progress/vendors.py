"""What is out at each vendor, when it is due back, and what goes out next."""

from dataclasses import dataclass, field, replace

from planner.labels import step_label
from planner.progress.estimating import Estimator
from planner.progress.floor import ShopProgress
from planner.shops.models import Shop
from planner.shops.present import present
from solvers import Problem
from solvers.model.arrays import NEVER
from solvers.model.calendar import Calendar
from solvers.model.limits import UNIT_SECONDS
from solvers.model.names import times_of


@dataclass(frozen=True)
class Consignment:
    """One step at a vendor.

    Attributes:
        sent: When it went out, or else when the current plan sends it, if that has it.
        due_back: Its lead time after that, in the vendor's working time.
        overdue: The ticks by which one that is out has missed that.
        is_assumed: Whether nobody has reported when it went out.
        is_ready: Whether all that it waits for is done.
    """

    vendor: str
    order: str
    step: str
    quantity: float
    is_out: bool
    sent: int | None
    due_back: int | None
    overdue: int = 0
    is_assumed: bool = False
    is_ready: bool = True


@dataclass
class Vendor:
    name: str
    out: list[Consignment] = field(default_factory=list)
    coming: list[Consignment] = field(default_factory=list)

    @property
    def overdue(self) -> int:
        return sum(each.overdue > 0 for each in self.out)


def vendors_of(shop: Shop) -> list[Vendor]:
    """As of the present. What is due first comes first, and held work does not go out."""
    if not (shop.has_vendors() and shop.jobs.exists()):
        return []
    floor, now = ShopProgress(shop), present(shop)
    floor = floor.with_sources(floor.brought_to(now).after.sources)
    found = {each.name: Vendor(each.name) for each in floor.problem.machines if each.unlimited}
    problem, guess = floor.problem, Estimator(floor.problem, floor.plan, now)
    is_held = floor.holds.left_out(problem)
    for step in range(len(problem.arrays)):
        status, job = floor.status(step), problem.jobs[problem.arrays.job[step]]
        fact = status.progress
        name = fact.machine if fact else guess.planned_machine(step)
        if name not in found or status.state == "finished":
            continue
        if not fact and (is_held[step] or not floor.loaded.pieces(step)):
            continue
        about = name, job.name, step_label(problem, step), floor.loaded.pieces(step)
        if fact:
            due = _due_back(problem, step, name, fact.start)
            late = max(now - due, 0) if due is not None else 0
            is_assumed = "start" in status.assumed
            found[name].out.append(Consignment(*about, True, fact.start, due, late, is_assumed))
        else:
            sent, due = guess.planned_times(step) or (None, None)
            is_ready = all(floor.status(s).state == "finished" for s in guess.routes.before(step))
            found[name].coming.append(Consignment(*about, False, sent, due, is_ready=is_ready))
    for vendor in found.values():
        vendor.out.sort(key=lambda each: NEVER if each.due_back is None else each.due_back)
        vendor.coming.sort(key=lambda e: (not e.is_ready, NEVER if e.sent is None else e.sent))
    return list(found.values())


def _due_back(problem: Problem, step: int, name: str, sent: int) -> int | None:
    """A calendar begins at tick 0, so work that went out before that is counted whole weeks later."""
    times, machine = times_of(problem, step), problem.machines[problem.arrays.machine_index[name]]
    week = 7 * 86400 // UNIT_SECONDS[problem.clock.unit] if problem.clock else 1
    ahead = max(-(sent // week), 0) * week
    closed = tuple((start + ahead, end + ahead) for start, end in machine.closed)
    if not (time := times.get(name, min(times.values()))):
        return sent
    end = Calendar([replace(machine, closed=closed)], problem).place(sent + ahead, time)[1]
    return end - ahead if end < NEVER else None
