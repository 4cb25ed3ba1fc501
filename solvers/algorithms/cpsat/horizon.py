"""How far ahead the model must look."""

from contextlib import suppress

from solvers.checking.checker import check
from solvers.model.arrays import NEVER
from solvers.model.changeovers import longest_changeover
from solvers.model.errors import InvalidPlanError
from solvers.model.limits import UNIT_SECONDS
from solvers.model.problem import Machine, Problem
from solvers.model.working_time import last_exception
from solvers.scheduling.priority_rules import rule_plans

_MAX_WEEKS = 26  # every shift in the horizon makes the model larger


def horizon(problem: Problem, objective: str) -> tuple[int, bool]:
    """A last tick, and whether some best plan is sure to end by it."""
    # Weeks of shifts that no good plan reaches make the model slow to load.
    if objective == "makespan" and any(machine.shifts for machine in problem.machines):
        for plan in (each for each in rule_plans(problem) if each.end.max() < NEVER):
            with suppress(InvalidPlanError):
                check(problem, plan)
                return int(plan.end.max()), True
    return _for_any_plan(problem)


def _for_any_plan(problem: Problem) -> tuple[int, bool]:
    """Once nothing is pinned, closed or unreleased any more, it is enough to do one thing at a time."""
    machines = {machine.name: machine for machine in problem.machines}
    changeover = {name: longest_changeover(machine) for name, machine in machines.items()}
    settled = max(
        problem.now,
        int(problem.arrays.operation_release.max()),
        *(pin.start for pin in problem.arrays.pins.values()),
        *(last_exception(machine, problem.clock) for machine in problem.machines),
    )
    week = 7 * 86400 // UNIT_SECONDS[problem.clock.unit] if problem.clock else 0
    plain = waiting = 0
    for job in problem.jobs:
        for operation in job.operations:
            times = problem.arrays.names.times(operation, job)
            needs = {name: time + changeover[name] for name, time in times.items()}
            plain += operation.lag + max(needs.values())
            waiting += week * max(
                _weeks(machines[name], time, week) for name, time in needs.items()
            )
    allowed = _MAX_WEEKS * week + 5 * plain
    return settled + plain + min(waiting, allowed), waiting <= allowed


def _weeks(machine: Machine, work: int, week: int) -> int:
    """Enough weeks for the work, counting on the longest shift alone, and on a change of clocks."""
    return min(
        (
            (work * 7 * 24 * 60 // (len(set(s.days)) * (s.minutes[1] - s.minutes[0]) * week) + 3)
            * s.every_weeks
            for s in machine.shifts
            if not s.last_day
        ),
        default=0,
    )
