"""The methods that `shop-search` may use besides the annealing of lists, and the choice among them."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from solvers.algorithms.generalshop.context import Context, Method
from solvers.algorithms.generalshop.graph.walks import GRAPH_SEARCH
from solvers.algorithms.generalshop.justification import JUSTIFICATION
from solvers.algorithms.generalshop.lists import rounds
from solvers.algorithms.generalshop.permutation import PERMUTATION
from solvers.algorithms.generalshop.queues.annealing import QUEUE_SEARCH
from solvers.algorithms.generalshop.search_state import Solution
from solvers.algorithms.generalshop.soft_annealing import SOFT_ANNEALING
from solvers.model.features import features_of
from solvers.model.problem import Problem

Search = Iterator[Solution]

# In the order of their turns: the narrower a method, the likelier it is to win where it suits.
METHODS = (QUEUE_SEARCH, PERMUTATION, JUSTIFICATION, SOFT_ANNEALING, GRAPH_SEARCH)
# For each heat: a method's share of the budget, and how far behind the best it may be to go on.
_HEATS = ((0.03, 0.06), (0.05, 0.0))
_TINY = 30  # operations; so few are best left to the annealing of lists, which can reach every plan


def methods_for(problem: Problem, objectives: tuple[str, ...]) -> list[Method]:
    """Fronts are left to the annealing of lists."""
    features = set(features_of(problem))
    able = [each for each in METHODS if len(objectives) == 1 and features <= each.tolerates]
    return [each for each in able if each.suits(problem, objectives[0])]


def parameters_for(problem: Problem, objectives: tuple[str, ...]) -> set[str]:
    """Those that some method reads for this problem."""
    names = {name for method in methods_for(problem, objectives) for name in method.parameters}
    return names | set(rounds.PARAMETERS) - ({"rule_share"} if problem.same_order else set())


def turn(context: Context, search: Search, share: float) -> Search:
    """Lets a search run for that share of the budget."""
    context.turn_ends = context.island.progress + share
    for solution in search:
        yield solution
        if context.island.progress >= context.turn_ends:
            return


def race(context: Context, annealing: Search) -> Generator[Solution, None, list[Search]]:
    """Gives every method a short turn, and those near the best a longer one. Returns the winners."""
    island, is_tiny = context.island, len(context.shop.steps) <= _TINY
    methods = [] if island.goals.at_most else methods_for(island.problem, island.objectives)
    searches = [*(each.search(context) for each in methods), annealing]
    factors = [*(1 - each.slow_start(island.problem, island.objectives[0]) for each in methods), 1]
    running, scores = list(range(len(searches))), np.full(len(searches), math.inf)
    for share, doubt in _HEATS:
        if len(running) == 1:
            break
        for index in running:
            for solution in turn(context, searches[index], share):
                scores[index] = min(scores[index], float(solution.value) * factors[index])
                yield solution
            if doubt:  # not every method has had its turn
                island.keep_from_settling()
        scores = np.min(context.exchange.gather(scores.copy()), axis=0)
        is_near = scores <= scores.min() * (1 + doubt)
        is_near[-1] |= is_tiny
        running = np.flatnonzero(is_near).tolist()
    return [searches[index] for index in running]
