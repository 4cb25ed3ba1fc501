"""Local search on the disjunctive graph: tabu search for the makespan, and descent for sums."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from solvers.algorithms.generalshop.breeding import breed, walk_on
from solvers.algorithms.generalshop.context import DETAILS, PEOPLE, Context, Method
from solvers.algorithms.generalshop.graph.arrays import HORIZON, new_graph
from solvers.algorithms.generalshop.graph.descent import Ends, descend, new_ends
from solvers.algorithms.generalshop.graph.editing import load
from solvers.algorithms.generalshop.graph.tabu import tabu_search
from solvers.algorithms.generalshop.search_state import Solution
from solvers.algorithms.jobshop import tardiness_search
from solvers.algorithms.jobshop.instance import NODES_PER_SLICE, JobShopInstance
from solvers.algorithms.jobshop.neighbourhood import new_moves
from solvers.algorithms.jobshop.tabu import Rules, new_expiry_table
from solvers.algorithms.jobshop.tabu_relink import Settings, WorkloadWeightBandit
from solvers.algorithms.jobshop.walk import new_walk
from solvers.model.arrays import NEVER, Array
from solvers.model.changeovers import longest_changeover
from solvers.model.features import Feature
from solvers.model.objectives import SUMS, dues_and_weights
from solvers.model.problem import Problem
from solvers.timetable.shop_arrays import mean_changeover, mean_duration

_NODES_PER_SLICE = 3_000_000  # about 20 ms
_DESCENT_PATIENCE = 0.2  # of the tabu search's
_BRANCHED_PATIENCE = 0.15  # where routes branch, more and shorter searches do better
_TRIFLE = 0.02  # of the mean duration: a changeover that is not worth a move of its own


class Walker:
    """Loads solutions into the graph, and runs a kernel `search(graph, walk, *tools, budget)` on it."""

    def __init__(self, context: Context) -> None:
        self._context, shop = context, context.shop
        self.graph, self.machine_of = new_graph(shop)
        self._operation_of = np.repeat(np.arange(len(shop.steps)), np.diff(shop.option_start))
        self._walk = new_walk(len(shop.steps), context.island.random)
        # Each operation of a block may search a whole queue for its place.
        queue = len(shop.steps) // len(shop.machines) * (len(shop.option_machine) > len(shop.steps))
        self._per_slice = _NODES_PER_SLICE // (len(shop.option_machine) + queue**2 + 100)

    def load(self, solution: Solution) -> None:
        graph, walk = self.graph, self._walk
        chosen = self._context.shop.option_machine == solution.machine[self._operation_of]
        walk.best_order[:], walk.best_machine[:] = solution.order, graph.option_anchor[chosen]
        load(graph, walk.best_order, walk.best_machine)

    def improve(
        self, search: Callable[..., int], tools: tuple[Any, ...], patience: float, start: Solution
    ) -> Iterator[Solution]:
        self.load(start)
        search = partial(search, self.graph, self._walk, *tools)
        return walk_on(self._context, self._walk, search, self._per_slice, patience, self._found)

    def new_ends(self) -> Ends:
        problem, [objective] = self._context.island.problem, self._context.island.objectives
        jobs, column = _costly_jobs(problem, objective), np.full(len(problem.jobs), -1)
        column[jobs] = np.arange(len(jobs))
        columns = np.where(self._context.shop.steps["final"], column[problem.arrays.job], -1)
        due, weight = dues_and_weights(problem, objective)
        return new_ends(self.graph, columns, due[jobs], weight[jobs])

    def _found(self) -> Solution:
        """The decoder gives resources out in the order of the list, so that should be first come."""
        graph, walk = self.graph, self._walk
        found = Solution(walk.best_order, self.machine_of[walk.best_machine])
        if not len(self._context.shop.uses):
            return found
        order, machine = graph.order.copy(), graph.machine.copy()
        load(graph, walk.best_order, walk.best_machine)
        starts = graph.forwards.nodes["end"] - graph.forwards.nodes["duration"]
        load(graph, order, machine)
        return found._replace(order=found.order[np.argsort(starts[found.order], kind="stable")])


def _tabu(context: Context) -> Iterator[Solution]:
    walker, shop, usual = Walker(context), context.shop, Settings()
    graph = walker.graph
    bandit = WorkloadWeightBandit(context.island.problem, context.island.random)
    rules = Rules(
        usual.tenure, usual.spread, len(shop.option_machine) > len(shop.steps), bandit.weight
    )
    trifle, expiry = _TRIFLE * mean_duration(shop), new_expiry_table(graph)
    least_saving = int(trifle) + 1 if mean_changeover(shop) > trifle else 0
    moves = new_moves(20 * len(shop.steps) + len(shop.option_machine), len(graph.machine))

    patience = 1 if context.island.problem.arrays.is_chains else _BRANCHED_PATIENCE

    def improve(start: Solution) -> Iterator[Solution]:
        expiry.fill(0)
        tools = moves, expiry, rules, least_saving
        for found in walker.improve(tabu_search, tools, patience, start):
            yield found
        bandit.learn(found.value)

    return breed(context, "tabu", improve)


def _costly_jobs(problem: Problem, objective: str) -> Array:
    arrays = problem.arrays
    has_date = (arrays.due < NEVER) | (objective == "weighted_completion")
    return np.flatnonzero(has_date | (arrays.deadline < NEVER))


def _descent(context: Context) -> Iterator[Solution]:
    walker = Walker(context)
    return breed(
        context,
        "descent",
        partial(walker.improve, descend, (walker.new_ends(),), _DESCENT_PATIENCE),
    )


def _plain_descent(context: Context) -> Iterator[Solution]:
    """With no calendars to follow, the job shop's own kernel is over twice as fast."""
    shop, [objective] = JobShopInstance(context.island.problem), context.island.objectives
    walk = new_walk(shop.size, context.island.random)
    ends, per_slice = (
        tardiness_search.new_ends(shop, objective),
        NODES_PER_SLICE // (shop.size + 100),
    )
    search = partial(tardiness_search.descend, shop.graph, walk, ends)

    def improve(start: Solution) -> Iterator[Solution]:
        walk.best_order[:] = start.order
        shop.solution(start.order, start.machine.astype(int) + shop.size)
        found = partial(Solution, walk.best_order, start.machine)
        return walk_on(context, walk, search, per_slice, _DESCENT_PATIENCE, found)

    return breed(context, "descent", improve)


def _search(context: Context) -> Iterator[Solution]:
    problem, [objective] = context.island.problem, context.island.objectives
    if objective == "makespan":
        return _tabu(context)
    return (_plain_descent if tardiness_search.applies(problem, objective) else _descent)(context)


def _has_graph(problem: Problem) -> bool:
    """Whether there are queues to reorder, with times that fit into 32 bits."""
    arrays = problem.arrays
    work = np.maximum.reduceat(arrays.option_duration, arrays.option_start[:-1]).sum()
    work += arrays.arc_lag.sum() + max(map(longest_changeover, problem.machines)) * len(arrays)
    latest = max(
        problem.now, arrays.operation_release.max(), *(p.start for p in arrays.pins.values())
    )
    has_queues = not arrays.unlimited[arrays.option_machine].all()
    return bool(has_queues and work + latest < HORIZON // 2)


def _suits(problem: Problem, objective: str) -> bool:
    is_few = (
        objective in SUMS and 0 < len(_costly_jobs(problem, objective)) <= tardiness_search.MAX_JOBS
    )
    is_plain = tardiness_search.applies(problem, objective)
    return is_plain or ((objective == "makespan" or is_few) and _has_graph(problem))


GRAPH_SEARCH = Method(
    _search,
    _suits,
    DETAILS | PEOPLE | {Feature.LINKS, Feature.UNLIMITED},
    ("patience", "population"),
    # It cannot see resources, so with those its first results are all there is to go by.
    lambda problem, objective: 0.15 * (objective in SUMS and not problem.arrays.use_name),
)
