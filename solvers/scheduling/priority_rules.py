"""Simple priority rules, which give a first plan at once."""

from collections.abc import Iterator

import numpy as np

from solvers.model.arrays import NEVER, Array
from solvers.model.problem import Problem
from solvers.timetable.timing import Timed, Timetable
from solvers.timetable.wishes import Wishes


def priority_rules(problem: Problem) -> Iterator[Array]:
    """For each rule that suits the problem, a key for every operation; the lowest goes first."""
    arrays = problem.arrays
    before, after = arrays.work_before, arrays.work_after
    work_by_weight = (after + arrays.shortest) / (arrays.inherited(arrays.weight) + 1e-9)
    latest = arrays.latest_ends()
    rules = [-after, work_by_weight, before - after, arrays.shortest]
    if (arrays.due < NEVER).any():
        due = -arrays.inherited(-arrays.due)
        rules += [due, due - after]
    if (arrays.deadline < NEVER).any():
        yield latest
    # Whatever leads up to a pin has no time to lose, under any rule.
    pinned_later = arrays.needed_by_pins(arrays.pins)
    for keys in rules:
        yield np.where(pinned_later < NEVER // 2, pinned_later - NEVER, keys)


def by_rule(
    problem: Problem, keys: Array, timetable: Timetable | None = None, wishes: Wishes | None = None
) -> Timed:
    """Work joins the queue that would finish it first, and a free machine takes its lowest key."""
    arrays, timetable = problem.arrays, timetable or Timetable(problem)
    if problem.same_order:
        return timetable.in_order(arrays.job_by_job(keys[arrays.first]), wishes)
    return timetable.dispatched(np.argsort(keys, kind="stable"), wishes)


def as_list(timetable: Timetable, keys: Array, wishes: Wishes | None = None) -> Timed:
    """Places the lowest key first, whatever the time, so that it gets the resources first."""
    arrays = timetable.problem.arrays
    needed_for = -arrays.pushed_backwards(-keys.argsort().argsort(), 0 * arrays.arc_lag)
    return timetable.in_order(arrays.sorted_by(needed_for), wishes)


def rule_plans(problem: Problem) -> Iterator[Timed]:
    """One plan for each rule, and a second where there are resources."""
    yield from (by_rule(problem, keys) for keys in priority_rules(problem))
    if problem.arrays.use_name and not problem.same_order:
        yield from (as_list(Timetable(problem), keys) for keys in priority_rules(problem))
