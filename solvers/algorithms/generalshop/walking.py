"""Runs a local search's kernel in slices, and has the judge look at what it finds."""

from collections.abc import Callable, Iterator

from solvers.algorithms.generalshop.portfolio import Context
from solvers.algorithms.generalshop.search_state import Solution
from solvers.algorithms.jobshop.walk import Walk
from solvers.model.arrays import FOREVER


def walk_on(
    context: Context,
    walk: Walk,
    search: Callable[[int], int],
    per_slice: int,
    patience: float,
    found: Callable[[], Solution],
    sees_pins: bool = True,
) -> Iterator[Solution]:
    """Walks until it has long gained nothing. Yields its best solution after each slice.

    `search` does up to so many iterations, `patience` is a share of the setting, and `found` reads the
    walk's best.
    """
    island, iterations = context.island, int(patience * context.settings.patience) + 1
    walk.state[0] = 0, FOREVER, 0, iterations, island.good_enough, False
    state, judged = walk.state[0], FOREVER + 1
    judge = context.judge.judge if sees_pins else context.judge.judge_around_pins
    while not state["over"]:
        island.spend(search(island.iteration_budget(context.slice_of(per_slice))))
        if state["best"] < judged:
            judged, best = state["best"], judge(found())
        yield best
