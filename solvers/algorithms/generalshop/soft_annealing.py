"""The job shop's annealing on soft paths, for large shops whose routes are chains.

It keeps each operation's machine, and sees no calendar, lag or changeover. The decoder tells it how
late each order really is.
"""

from collections.abc import Iterator

from solvers.algorithms.generalshop.context import DETAILS, Context, Method
from solvers.algorithms.generalshop.search_state import Solution
from solvers.algorithms.jobshop.instance import JobShopInstance
from solvers.algorithms.jobshop.path_annealing import PathAnnealer
from solvers.analysis.load import working_time
from solvers.model.arrays import FOREVER
from solvers.model.objectives import SUMS, dues_and_weights
from solvers.model.problem import Problem

_LEAST_OPERATIONS = 500
_LEAST_STEPS = 8  # of a job, on average; with shorter routes the choice of machines matters more


def _search(context: Context) -> Iterator[Solution]:
    island, judge, best = context.island, context.judge, context.starts[0]
    problem, [objective] = island.problem, island.objectives
    shop, arrays = JobShopInstance(problem), problem.arrays
    releases = working_time(
        problem, best.machine[arrays.first], 0 * shop.releases + problem.now, shop.releases
    )
    annealer = PathAnnealer(island, shop, releases)
    (due, weights) = dues_and_weights(problem, objective)
    while True:
        round_, order = context.new_round(FOREVER), best.order
        annealer.begin(shop.solution(order, best.machine.astype(int) + shop.size))
        judge.load(best)
        lateness = judge.schedule.end[arrays.last] - due
        while (cooled := round_.elapsed) < 1:
            if objective == "makespan":
                order = annealer.shorten(order, cooled)
            else:
                order = annealer.hasten(order, cooled, weights, lateness)
            found = judge.judge_around_pins(Solution(order, best.machine))
            lateness = judge.schedule.end[arrays.last] - due
            best = min(best, found, key=lambda each: each.value)
            yield best
        context.exchange.send("paths", best)
        best = min([best, *context.exchange.take("paths")], key=lambda each: each.value)
        yield best


def _suits(problem: Problem, objective: str) -> bool:
    arrays = problem.arrays
    is_large = len(arrays) >= max(_LEAST_OPERATIONS, _LEAST_STEPS * len(problem.jobs))
    return bool(objective in ("makespan", *SUMS) and arrays.option_duration.all() and is_large)


SOFT_ANNEALING = Method(_search, _suits, DETAILS, ())
