"""What a placing is to keep of an earlier plan, and how that is told to the kernels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.model.loads import is_loaded, load_leaders
from solvers.model.objectives import changeovers
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.setting_up import parts_of, waits_for_other_work
from solvers.timetable.details import IF_THERE, OPENS, WAITS
from solvers.timetable.shop_arrays import ANYONE, LATEST, ShopArrays


@dataclass(frozen=True)
class Wishes:
    """Each has a row an operation, but for the resources.

    Attributes:
        machine: An operation that cannot have it takes the one that ends it soonest.
        resources: For each use. One that cannot serve it is replaced.
        keeps_until: If those resources would end the operation after this tick, and others sooner, it
            gets the others. By default it keeps them wherever they can do it at all.
        not_before: The tick before which it is not to start, or to go on if it is under way.
        bridges: Whether work may go ahead of a pin without room for the changeover to that, since other
            work is to come between them.
        loads: Neighbours on a machine that have the same number here share a load, if they can. One
            that has NOBODY joins the load before it only if that changes nothing.
        runs_from: The tick before which one with setters is not to run.
        changeovers: Those that the setters of pinned operations are first assumed to do.
        planned_runs: When each one with setters and operators was to run.
    """

    machine: Array | None = None
    resources: Array | None = None
    keeps_until: Array | int = NEVER - 1
    not_before: Array | int = 0
    bridges: bool = False
    loads: Array | None = None
    runs_from: Array | int = 0
    changeovers: Array | int = 0
    planned_runs: Array | None = None

    @classmethod
    def like(cls, problem: Problem, plan: Plan, **others: Any) -> "Wishes":
        """Those that keep a plan's machines, people and loads. It need not fit any more.

        Work that waited for its operator after its setup still does, or it would take the turn of another.
        """
        found = cls(plan.machine, plan.resources, plan.end, loads=load_numbers(problem, plan))
        if problem.arrays.has_setters.any():
            arrays, parts = problem.arrays, parts_of(problem, plan)
            is_run = (parts.setting > 0) & (arrays.setup_use_start > arrays.use_start[:-1])
            waits = waits_for_other_work(problem, plan)
            runs = parts.run_start * (waits | (is_run & (parts.idle == 0)))
            found = replace(found, runs_from=parts.run_start * waits, planned_runs=runs)
            if problem.arrays.pins:
                found = replace(
                    found, changeovers=changeovers(problem, plan)[load_leaders(problem, plan)]
                )
        return replace(found, **others)

    @classmethod
    def setters_at_work(cls, problem: Problem, plan: Plan) -> "Wishes":
        """Those that keep only the setters of the plan's work under way."""
        arrays = problem.arrays
        is_kept = arrays.use_is_setup & arrays.begun[arrays.use_operation]
        return cls(resources=np.where(is_kept, plan.resources, NOBODY)) if is_kept.any() else cls()

    def write(self, shop: ShopArrays, problem: Problem) -> None:
        """All but the machines, the bridges and the loads."""
        steps, floors = shop.steps, np.minimum(self.not_before, LATEST) * ~shop.steps["pinned"]
        steps["earliest"], steps["keeps_until"] = (
            np.maximum(steps["earliest"], floors),
            self.keeps_until,
        )
        if self.resources is not None and len(self.resources):
            shop.uses["wanted"] = np.where(
                problem.arrays.can_serve(self.resources), self.resources, ANYONE
            )
        if len(shop.details):
            shop.details["runs_from"], shop.details["assumed"] = self.runs_from, self.changeovers


def load_numbers(problem: Problem, plan: Plan) -> Array | None:
    """As `Wishes` takes them. It is None in a shop without loads."""
    if not problem.arrays.may_load.any():
        return None
    return np.where(is_loaded(problem, plan) & ~problem.arrays.begun, plan.start, NOBODY)


def joins_in(order: Array, machine: Array, loads: Array) -> Array:
    """Each operation's `joins`, with which that order gives those loads."""
    joins, queues = np.full(len(loads), IF_THERE, np.int8), order[loads[order] != NOBODY]
    queues = queues[np.argsort(machine[queues], kind="stable")]
    earlier, later = queues[:-1], queues[1:]
    joins[queues] = OPENS
    joins[later[(machine[earlier] == machine[later]) & (loads[earlier] == loads[later])]] = WAITS
    return joins
