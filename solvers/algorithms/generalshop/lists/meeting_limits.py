"""Finds a first solution within the limits, by making what they limit the goal for a while.

A price on the excess alone seldom gets there from a start that was made for another goal.
"""

from collections.abc import Iterator

from solvers.algorithms.generalshop.context import Context
from solvers.algorithms.generalshop.lists.rounds import Annealer
from solvers.algorithms.generalshop.lists.scalarisation import delay_costs, to_the_limits
from solvers.algorithms.generalshop.search_state import Solution

_ROUNDS = (0.4, 0.4)  # shares of the budget. It goes on to the next only while it has to.
_TUNING = 0.35  # of a round


def is_beyond_limits(context: Context) -> bool:
    """Whether all starts are, in what is no objective. All islands decide alike."""
    judge, excesses = context.judge, []
    for start in context.starts if context.island.goals.at_most else ():
        judge.load(start)
        excesses.append(judge.side_excess(judge.totals))
    return min(excesses, default=0) > 0


def meet_limits(context: Context, annealer: Annealer) -> Iterator[Solution]:
    """Adds to the context's starts, and yields what it finds on the way."""
    island, state, tuner = context.island, annealer.state, annealer.tuner

    def distance(solution: Solution) -> tuple[float, ...]:
        state.load(solution)
        return *state.faults(state.totals), solution.value

    def nearest(*solutions: Solution) -> Solution:
        """It is left loaded."""
        state.load(found := min(solutions, key=distance))
        return found

    best = nearest(*context.starts)
    for share in _ROUNDS:
        round_ = context.new_round(context.moves, share)
        if tuner:  # the best rule within the limits, if there is one
            best = nearest(best, tuner.tune(annealer.goal().weights, round_, _TUNING / 2))
        if state.side_excess(state.totals):
            goal = to_the_limits(state, delay_costs(state, island.problem.arrays))
            if tuner:
                best = nearest(best, tuner.tune(goal.weights, round_, _TUNING))
            for _ in annealer.cooler.alone(goal, round_, annealer.unit(goal)):
                yield annealer.best
                if not state.side_excess(annealer.cooler.sweeper.totals):
                    break
            state.decode()
            best = nearest(best, state.solution, *filter(None, [state.best_member()]))
        if not state.side_excess(state.totals):
            break
    context.starts, context.is_opened = [best], True
    yield best
