"""`solve`, the one entry point. It owns the clock, the stop rules and the progress reports."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from solvers.analysis.infeasibility import refuse_if_impossible
from solvers.checking.checker import check
from solvers.model.errors import InputError, InvalidPlanError, NoPlanError
from solvers.model.objectives import choose_objectives
from solvers.model.plan import Plan, Progress, Result
from solvers.model.problem import Problem
from solvers.registry import choose_solver
from solvers.search.backends import mpi, threads
from solvers.search.backends.choice import MAX_WORKERS, capacity, why_unavailable
from solvers.search.backends.task import Task
from solvers.search.incumbents import Incumbents
from solvers.search.stop import Stop, Stopwatch

_WATCH_SECONDS = 0.05
_REPORT_SECONDS = 0.25
_REPORT_SHARE = 0.1  # reports on a large shop come less often, so that the search keeps its cores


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

    Args:
        problem: The shop and its orders.
        objectives: The names of what to minimise, as docs/formats.md lists them. By default they
            suit the problem.
        solver: A name from docs/solvers.md, or "auto" for the best one that takes the problem.
        parameters: Values for the solver's parameters, which docs/parameters.md lists.
        stop: When to end; after ten seconds by default.
        seed: Starts the random numbers. With one worker and an iteration limit, it decides the
            result.
        backend: Where to search: "threads", "mpi" or "gpu".
        initial: A valid plan to start from.
        on_progress: Called up to four times a second, on this thread.
        workers: How many threads, ranks or devices search; by default all that there are.

    Returns:
        The plans, each of which has passed `check`, and why the search ended.

    Raises:
        InputError: The request cannot be taken.
        NoPlanError: No plan exists, or none was found.
    """
    objectives = choose_objectives(problem, objectives)
    chosen = choose_solver(solver, problem, objectives, backend)
    settings = chosen.read_parameters(parameters or {})
    if reason := why_unavailable(backend):
        raise InputError(f"The {backend} back end is not available here: {reason}")
    workers = capacity(backend) if workers is None else workers
    _check_request(problem, seed, workers, initial)
    refuse_if_impossible(problem)

    gpu_search = chosen.gpu_search if backend == "gpu" else None
    task = Task(chosen.search, gpu_search, settings, seed, workers, initial, chosen.tidies)
    in_this_process = backend == "threads" or (backend == "gpu" and workers == 1)
    with Stopwatch() as stopwatch:
        incumbents = Incumbents(problem, objectives, stop or Stop(), stopwatch, chosen.tidies)
        with (threads if in_this_process else mpi).islands(task, incumbents):
            _watch(incumbents, on_progress)
    return _result(chosen.name, incumbents)


def _result(solver: str, incumbents: Incumbents) -> Result:
    plans = incumbents.checked_plans()
    if not plans:
        closest = (
            incumbents.last_violation and f" In the closest attempt, {incumbents.last_violation}"
        )
        raise NoPlanError(
            incumbents.error or f"{solver} found no plan in the time; one may still exist.{closest}"
        )
    # A proof stands, whatever ended the tidying after it.
    is_optimal = incumbents.is_proven and incumbents.stop_reason != "failed"
    reason = "optimal" if is_optimal else incumbents.stop_reason
    # A plan of value 0 is optimal before any bound has been worked out.
    bound = (incumbents.lower_bound or 0) if reason == "optimal" else incumbents.lower_bound
    return Result(
        solver,
        reason,
        incumbents.halted_at,
        incumbents.iterations,
        bound,
        plans,
        incumbents.error,
    )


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


def _watch(incumbents: Incumbents, on_progress: Callable[[Progress], None] | None) -> None:
    """Apply the stop rules and report progress until the search halts."""
    stop, stopwatch = incumbents.stop, incumbents.stopwatch
    next_report = 0.0
    while not incumbents.halted.wait(_WATCH_SECONDS):
        if stopwatch.seconds >= stop.seconds:
            incumbents.halt("time_limit")
        elif stop.requested and stop.requested():
            incumbents.halt("stopped")
        elif on_progress and (began := time.monotonic()) >= next_report:
            plans = incumbents.checked_plans()
            on_progress(
                Progress(
                    plans,
                    stopwatch.seconds,
                    incumbents.iterations,
                    incumbents.lower_bound,
                    stopwatch.compiling,
                )
            )
            cost = time.monotonic() - began
            next_report = began + max(_REPORT_SECONDS, min(cost / _REPORT_SHARE, cost + 2))
