"""Gives the later goals of the rank their turns, each among the plans that are as good in the earlier."""

from collections.abc import Iterator
from contextlib import suppress

from solvers.algorithms.generalshop.context import Context, Round
from solvers.algorithms.generalshop.exchange import PhaseEnded
from solvers.algorithms.generalshop.lists.cooling import Cooler
from solvers.algorithms.generalshop.lists.scalarisation import delay_costs, later_goal
from solvers.algorithms.generalshop.search_state import INFEASIBLE, Solution, best_of
from solvers.analysis.bounds import lower_bound
from solvers.model.objectives import EARLY_FINISHES, MOVES
from solvers.timetable.schedule import COLUMNS

_OWN_SHARE = 0.9  # of the time that is left, for a goal that is not the last
_FINISHES_SHARE = 0.2  # of the budget at most, for early finishes
_IDLE_ROUNDS = 3  # without a gain, after which a goal has settled
_ROOMY = 0.1  # of the budget. With less, a round could not find back once it had left a limit.
_HEAT = 4  # for early finishes, which have few moves to come a long way


def pursue_later_goals(context: Context, cooler: Cooler, best: Solution) -> Solution:
    """Each goal is a phase. All islands must come with the same solution."""
    island = context.island
    goals = [*island.objectives, *island.goals.then]
    for place, name in enumerate(island.goals.then, 1):
        if name == MOVES or best.value >= INFEASIBLE:
            break
        until = 1 if name == goals[-1] else 1 - (1 - _OWN_SHARE) * (1 - island.progress)
        if name == EARLY_FINISHES:
            until = min(island.progress + _FINISHES_SHARE, until)
        bound = lower_bound(island.problem, name)
        rounds = _rounds(context, cooler, best, goals[: place + 1], until)
        with suppress(PhaseEnded):
            while best.rank[place] > bound and (found := next(rounds, None)):
                best = best_of((best, found))
                if context.exchange.has_ended:
                    break
        best = context.exchange.end_phase(best)
    cooler.sweeper.seek(cooler.state.objectives)
    return context.judge.judge(best)  # it may be another rank's, and a proof needs it here


def _rounds(
    context: Context, cooler: Cooler, best: Solution, goals: list[str], until: float
) -> Iterator[Solution]:
    """Yields its best after each slice. Early finishes get one round, as small gains there never end."""
    island, state, columns = context.island, cooler.state, [COLUMNS.index(name) for name in goals]
    cooler.sweeper.seek(columns[-1:])
    idle = 0
    while island.progress < until and idle < _IDLE_ROUNDS:
        state.load(best)
        share, costs = until - island.progress, delay_costs(state, island.problem.arrays)
        goal = later_goal(state, costs, columns, share < _ROOMY or goals[-1] == EARLY_FINISHES)
        cool = cooler.together if cooler.can_share else cooler.alone
        for _ in cool(
            goal, Round(island, share, context.moves), _HEAT if goals[-1] == EARLY_FINISHES else 1
        ):
            yield state.best_member() or best
        found = best_of(context.exchange.gather(state.best_member() or best))
        idle, best = 0 if found.rank[: len(goals)] < best.rank[: len(goals)] else idle + 1, found
        yield best
        if goals[-1] == EARLY_FINISHES:
            return
