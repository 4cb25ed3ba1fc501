"""Simple priority rules, which give a first plan before any kernel is compiled."""

from collections.abc import Iterator

import numpy as np

from solvers.model.arrays import NEVER, Array
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.dispatching import Dispatcher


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
    pinned_later = arrays.latest_ends(deadlines=False)
    for keys in rules:
        yield np.where(pinned_later < NEVER // 2, pinned_later - NEVER, keys)


def rule_plans(problem: Problem) -> Iterator[Plan]:
    """One plan for each rule, and a second where there are resources. They may miss deadlines and pins."""
    dispatcher = Dispatcher(problem)
    yield from map(dispatcher.run, priority_rules(problem))
    if problem.arrays.use_name and not problem.same_order:
        yield from map(dispatcher.run_as_list, priority_rules(problem))
