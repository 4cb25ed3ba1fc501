"""`shop-search` against the plan that the floor works to: rounds of annealing that pay for each move.

A round aims at a number of moves. The price of a move rises while the order has more, and falls while
it has fewer.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count

import numpy as np

from solvers.algorithms.generalshop.context import Round, new_context
from solvers.algorithms.generalshop.dispatch import keep_the_order
from solvers.algorithms.generalshop.lists.later_goals import pursue_later_goals
from solvers.algorithms.generalshop.lists.move_count import THAWED
from solvers.algorithms.generalshop.lists.opening import add_starts
from solvers.algorithms.generalshop.lists.rounds import Annealer
from solvers.algorithms.generalshop.search_state import INFEASIBLE
from solvers.algorithms.generalshop.settings import Settings
from solvers.model.arrays import NOBODY
from solvers.model.baseline import Baseline
from solvers.model.objectives import MOVES
from solvers.search.island import Island

# For a front: each round's aim, in terms of "a few moves", and its share of the time.
_CAREFUL = ((0, 0.1), (0.25, 0.2), (1, 0.7))
_BOLD = ((np.inf, 0.75), (3, 0.25))
_FIRST_GOAL = 0.75  # of the time that is left, where later goals count before the moves


def _aims(island: Island, baseline: Baseline, has_new_work: bool) -> Iterator[tuple[int, float]]:
    """Small shops finish these rounds early, and go on with random aims."""
    size, forced = len(island.problem.arrays), baseline.forced
    few = baseline.few(island.problem) - forced
    most = size if baseline.max_moves is None else min(baseline.max_moves, size)
    if island.objectives == (MOVES,):
        most = 0
    is_front = MOVES in island.objectives and most > 0
    if is_front:
        rounds = _CAREFUL + _BOLD if island.size == 1 else (_CAREFUL, _BOLD)[island.rank % 2]
        wanted = [
            (int(min(forced * (aim > 0) + aim * few, most)), share)
            for aim, share in rounds
            if aim or has_new_work
        ]
        for turn, (aim, share) in enumerate(wanted):
            yield aim, (1 - island.progress) * share / sum(each[1] for each in wanted[turn:])
    while True:
        aim = int((most + 2) ** island.random.random()) - 1 if is_front else most
        yield aim, (1 - island.progress) / (1 if len(island.objectives) == 1 else 3)


def replan(island: Island, settings: Settings, baseline: Baseline) -> None:
    problem, kept = island.problem, keep_the_order(island, baseline)
    has_new_work = bool(((baseline.plan.machine == NOBODY) & (problem.arrays.shortest > 0)).any())
    if baseline.max_moves == 0 and not has_new_work:
        return
    island.iteration_budget(1)
    context = new_context(island, settings, [*kept, *island.given])
    if context.starts[0].value >= INFEASIBLE + THAWED:
        return  # no move leads back into the frozen window
    annealer, best = Annealer(context), context.starts[0]
    first, has_more = best, island.goals.then[0] != MOVES
    for turn, (aim, share) in zip(count(), _aims(island, baseline, has_new_work), strict=False):
        round_ = Round(island, share * (_FIRST_GOAL if has_more else 1), context.moves)
        if aim == len(problem.arrays) and baseline.freeze_until is None and turn < 5:
            deque(add_starts(context, annealer, share), maxlen=0)
        for best in annealer.calmly(first, aim, round_, turn):
            if len(island.objectives) == 1 and best.value <= island.lower_bound:
                break
            if has_more and (context.exchange.has_ended or island.has_settled):
                break
        if has_more:
            best = pursue_later_goals(context, annealer.cooler, context.exchange.end_phase(best))
        if len(island.objectives) == 1 and best.value <= island.lower_bound:
            island.conclude()
        if island.has_settled:
            island.settle()
        island.iteration_budget(1)
