"""How far ahead the model must look."""

from solvers.model.problem import UNIT_SECONDS, Machine, Problem, longest_changeover

_MAX_WEEKS = 26  # every shift in the horizon makes the model larger


def horizon(problem: Problem) -> tuple[int, bool]:
    """A last tick, and whether some best plan is sure to end by it.

    Once nothing is pinned, closed or unreleased any more, it is enough to do one thing at a time.
    """
    machines = {machine.name: machine for machine in problem.machines}
    changeover = {name: longest_changeover(machine) for name, machine in machines.items()}
    settled = max(
        problem.now,
        int(problem.arrays.release.max()),
        *(pin.start for pin in problem.arrays.pins.values()),
        *(end for machine in problem.machines for _, end in machine.closed),
    )
    week = 7 * 86400 // UNIT_SECONDS[problem.clock.unit] if problem.clock else 0
    plain = waiting = 0
    for job in problem.jobs:
        for operation in job.operations:
            needs = {name: time + changeover[name] for name, time in operation.machines.items()}
            plain += operation.lag + max(needs.values())
            waiting += week * max(
                _weeks(machines[name], time, week) for name, time in needs.items()
            )
    allowed = _MAX_WEEKS * week + 5 * plain
    return settled + plain + min(waiting, allowed), waiting <= allowed


def _weeks(machine: Machine, work: int, week: int) -> int:
    """Enough weeks for the work, counting on the longest shift alone, and on a change of clocks."""
    if not machine.shifts:
        return 0
    minutes = max(len(set(s.days)) * (s.minutes[1] - s.minutes[0]) for s in machine.shifts)
    return work * 7 * 24 * 60 // (minutes * week) + 3
