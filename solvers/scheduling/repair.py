"""Carries a plan over to a problem that has changed, keeping its order and machines where it can."""

import numpy as np

from solvers.analysis.infeasibility import refuse_if_impossible
from solvers.checking.checker import check
from solvers.model.arrays import NEVER, Array
from solvers.model.errors import InvalidPlanError, NoPlanError
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.simulation import Simulation


def counterparts(old: Problem, new: Problem) -> Array:
    """For each operation of the new problem, the old one of that job name and step, or -1."""
    index = {job.name: number for number, job in enumerate(old.jobs)}
    job = np.array([index.get(job.name, -1) for job in new.jobs])[new.arrays.job]
    step = old.arrays.first[job] + np.arange(len(new.arrays)) - new.arrays.first[new.arrays.job]
    return np.where((job >= 0) & (step <= old.arrays.last[job]), step, -1)


def translated(old: Problem, plan: Plan, new: Problem) -> Plan:
    """The plan in the new problem's numbering. What has no counterpart has machine -1."""
    source = counterparts(old, new)
    machines = np.array(
        [new.arrays.machine_index.get(machine.name, -1) for machine in old.machines]
    )
    machine = np.where(source >= 0, machines[plan.machine[source]], -1)
    return Plan(machine, plan.start[source], plan.end[source])


def job_places(problem: Problem, plan: Plan) -> Array:
    """Ranks that every machine follows. First starts alone mislead, as jobs may skip machines."""
    arrays = problem.arrays
    place = plan.start[arrays.first].argsort(kind="stable").argsort()
    earlier, later = (arrays.job[steps] for steps in plan.machine_neighbours())
    for _ in problem.jobs:
        behind = (earlier != later) & (place[later] <= place[earlier])
        if not behind.any():
            break
        np.maximum.at(place, later[behind], place[earlier[behind]] + 1)
    return place


def repair(problem: Problem, draft: Plan, hold: bool = False) -> Plan:
    """A valid plan close to a `translated` one. With `hold`, nothing starts sooner than it did."""
    refuse_if_impossible(problem)
    arrays, simulation = problem.arrays, Simulation(problem)
    known = draft.machine >= 0
    starts = np.where(known, draft.start, draft.end.max())
    for step, pin in arrays.pins.items():
        starts[step] = pin.start
    needed_by = arrays.latest_ends(deadlines=False) - arrays.shortest
    urgent = needed_by < NEVER // 2
    not_before = np.where(known & hold, draft.start, 0)

    # What leads up to a pin goes no sooner than it must; failing that, it goes first of all.
    orders = []
    for keys in (np.minimum(starts, needed_by), np.where(urgent, needed_by - NEVER, starts)):
        offset = arrays.job * 4 * NEVER  # keeps each job's own order, whatever the keys
        keys = np.maximum.accumulate(keys + offset) - offset
        orders.append(keys[arrays.first[arrays.job]] if problem.same_order else keys)
    if problem.same_order and (starts == draft.start)[known].all():
        as_it_was = Plan(draft.machine, starts, np.where(known, draft.end, starts))
        orders.insert(0, job_places(problem, as_it_was)[arrays.job])
    for keys in orders:
        plan = simulation.in_order(np.argsort(keys, kind="stable"), draft.machine, not_before)
        try:
            check(problem, plan)
        except InvalidPlanError as error:
            fault = error
        else:
            return plan
    raise NoPlanError(f"The rest could not be fitted around that: {fault}")
