"""Values a plan's order of work under other working hours, hundreds of times a second."""

from dataclasses import replace

from solvers.model.objectives import evaluate
from solvers.model.plan import Plan
from solvers.model.problem import Job, Operation, Problem
from solvers.scheduling.repair import order_of
from solvers.timetable.timing import Timetable
from solvers.timetable.wishes import Wishes
from solvers.what_if.remedies import MoreHours


class Screen:
    """Its values only rank remedies, since they take no heed of pins and deadlines that are missed."""

    def __init__(self, problem: Problem, plan: Plan, goal: str) -> None:
        self._problem, self._goal = problem, goal
        self._order, self._wishes = (
            order_of(problem, plan),
            Wishes.like(problem, plan, runs_from=0),
        )
        # Without the orders, a changed copy takes no time to make.
        first = problem.machines[0]
        job = Job("Any", (Operation({first.name: 0}, size=first.min_size),))
        self._hours = replace(problem, jobs=(job,))

    def value(self, remedy: MoreHours | None) -> int:
        timetable = Timetable(self._problem, hours=remedy.applied(self._hours) if remedy else None)
        plan = timetable.in_order(self._order, self._wishes)
        return evaluate(self._problem, plan, [self._goal])[self._goal]
