"""`solve`, the one entry point. It owns the clock, the stop rules and the progress reports."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from solvers.backends import threads
from solvers.board import Board
from solvers.checker import check
from solvers.errors import InputError, InvalidPlanError, NoPlanError
from solvers.general.impossible import refuse_if_impossible
from solvers.island import Island
from solvers.objectives import choose_objectives
from solvers.plan import Plan, Progress, Result
from solvers.problem import Problem
from solvers.registry import choose_solver
from solvers.stop import Stop, Stopwatch

MAX_WORKERS = 256
_WATCH_SECONDS = 0.05
_REPORT_SECONDS = 0.25
_REPORT_SHARE = 0.1  # reports on a large shop come less often, so that the search keeps its cores


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), MAX_WORKERS)
    return min(os.cpu_count() or 1, MAX_WORKERS)


def solve(
    problem: Problem,
    objectives: str | Sequence[str] | None = None,
    solver: str = "auto",
    parameters: Mapping[str, Any] | None = None,
    stop: Stop | None = None,
    seed: int = 0,
    backend: str = "threads",
    initial: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    *,
    workers: int | None = None,
) -> Result:
    """Search for the best plan, or for the Pareto front of two or three objectives.

    Every plan that is reported or returned has passed `check`. `workers` defaults to all cores.
    Raises `InputError` for a request that cannot be taken and `NoPlanError` if no plan is found.
    """
    objectives = choose_objectives(problem, objectives)
    chosen = choose_solver(solver, problem, objectives)
    settings = chosen.read_parameters(parameters or {})
    workers = available_cores() if workers is None else workers
    if backend not in chosen.backends:
        offered = ", ".join(chosen.backends)
        raise InputError(f"{chosen.name} has no {backend!r} back end; it runs on: {offered}.")
    _check_request(problem, seed, workers, initial)

    refuse_if_impossible(problem)

    def search(island: Island) -> None:
        if initial:
            island.offer_plan(initial)
        chosen.search(island, settings)

    with Stopwatch() as stopwatch:
        board = Board(problem, objectives, stop or Stop(), stopwatch)
        with threads.islands(search, board, workers, seed, initial):
            _watch(board, on_progress)

    plans = board.checked_plans()
    if not plans:
        raise NoPlanError(
            f"{chosen.name} found no plan that keeps every rule; one may still exist."
        )
    bound = board.lower_bound
    if board.stop_reason == "optimal":
        bound = plans[0].objectives[objectives[0]]
    return Result(chosen.name, board.stop_reason, board.halted_at, board.iterations, bound, plans)


def _check_request(problem: Problem, seed: int, workers: int, initial: Plan | None) -> None:
    if seed < 0:
        raise InputError("The seed must not be negative.")
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"The number of workers must be from 1 to {MAX_WORKERS}.")
    if initial:
        try:
            check(problem, initial)
        except InvalidPlanError as error:
            raise InputError(f"The starting plan does not fit the problem: {error}") from None


def _watch(board: Board, on_progress: Callable[[Progress], None] | None) -> None:
    """Apply the stop rules and report progress until the search halts."""
    stop, stopwatch = board.stop, board.stopwatch
    next_report = 0.0
    while not board.halted.wait(_WATCH_SECONDS):
        if stopwatch.seconds >= stop.seconds:
            board.halt("time_limit")
        elif stop.requested and stop.requested():
            board.halt("stopped")
        elif on_progress and (began := time.monotonic()) >= next_report:
            plans = board.checked_plans()
            on_progress(
                Progress(
                    plans,
                    stopwatch.seconds,
                    board.iterations,
                    board.lower_bound,
                    stopwatch.compiling,
                )
            )
            cost = time.monotonic() - began
            next_report = began + max(_REPORT_SECONDS, min(cost / _REPORT_SHARE, cost + 2))
