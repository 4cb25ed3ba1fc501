"""`solve`, the one entry point. It owns the clock, the stop rules and the progress reports."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from solvers.analysis.infeasibility import refuse_if_impossible
from solvers.checking.checker import check
from solvers.model.baseline import GONE, Baseline
from solvers.model.errors import BeyondLimitsError, InputError, InvalidPlanError, NoPlanError
from solvers.model.objectives import MOVES, choose_objectives, evaluate
from solvers.model.plan import Plan, Progress, Result
from solvers.model.problem import Problem
from solvers.registry import choose_solver
from solvers.scheduling.remaining import Remaining
from solvers.scheduling.repair import fault_in, repair, with_forced_moves
from solvers.search.backends import mpi, threads
from solvers.search.backends.choice import MAX_WORKERS, capacity, why_unavailable
from solvers.search.backends.task import Task
from solvers.search.declaration import Solver
from solvers.search.goals import Goals, asked_goals, completed, most_moves
from solvers.search.history import Find, History
from solvers.search.incumbents import Incumbents
from solvers.search.stop import Stop, Stopwatch

Found = TypeVar("Found", Progress, Result)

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
    initial: Plan | Sequence[Plan] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    *,
    workers: int | None = None,
    from_plan: Plan | None = None,
    max_moves: int | None = None,
    freeze_until: int | None = None,
    then: str | Sequence[str] | None = None,
    at_most: Mapping[str, int] | None = None,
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
        initial: A valid plan to start from, or several, such as an earlier front.
        on_progress: Called up to four times a second, on this thread.
        workers: How many threads, ranks or devices search; by default all that there are.
        from_plan: The plan that the floor works to, as `read_plan` gives it. It need not fit any more.
            The search starts from it, and the objective "moves" counts against it.
        max_moves: The most moves that a plan may have. With 0, every machine keeps its queue.
        freeze_until: What `from_plan` starts before this tick keeps its machine and order, and nothing
            is put ahead of it.
        then: With one objective, the goals that decide in turn between plans that tie in it. Lateness,
            changeovers and early finishes follow, or the moves where those are counted.
        at_most: Limits on any objectives, by their names. Every plan of the result meets them.

    Returns:
        The plans, each of which has passed `check`, and why the search ended.

    Raises:
        InputError: The request cannot be taken.
        NoPlanError: No plan exists, or none was found.
    """
    objectives = choose_objectives(problem, objectives)
    goals, stop = asked_goals(objectives, then, at_most), stop or Stop()
    asked = {
        "time_limit": stop.seconds if math.isfinite(stop.seconds) else None,
        "iterations": stop.iterations,
        "target": stop.target,
        "then": list(goals.then),
        "at_most": dict(goals.at_most),
        "max_moves": max_moves,
        "freeze_until": freeze_until,
        "from_plan": from_plan is not None,
        "initial": bool(initial),
    }
    max_moves = most_moves(max_moves, at_most)
    baseline = _baseline(problem, goals.names, from_plan, max_moves, freeze_until)
    chosen = choose_solver(solver, problem, objectives, backend, bool(baseline), goals)
    goals = completed(goals, problem, bool(baseline)) if chosen.ranks or baseline else goals
    settings = chosen.read_parameters(parameters or {})
    if reason := why_unavailable(backend):
        raise InputError(f"The {backend} back end is not available here: {reason}")
    workers = capacity(backend) if workers is None else workers
    given = (initial,) if isinstance(initial, Plan) else tuple(initial or ())
    _check_request(problem, seed, workers, given)
    refuse_if_impossible(problem)
    if baseline and MOVES in objectives and len(objectives) > 1:
        baseline, _ = with_forced_moves(problem, baseline)
    if from_plan and not (baseline or given):
        with suppress(NoPlanError):
            given = (repair(problem, from_plan, steps_aside=True),)

    gpu_search = chosen.gpu_search if backend == "gpu" else None
    task = Task(chosen.search, gpu_search, settings, seed, workers, given, baseline)
    search = _Search(chosen, backend, goals, stop, on_progress)
    result = (
        _of_what_is_left(search, problem, task)
        if problem.arrays.progress
        else search.run(problem, task)
    )
    values = settings.model_dump()
    return replace(
        result, seed=seed, parameters=values, backend=backend, workers=workers, asked=asked
    )


@dataclass(frozen=True)
class _Search:
    """A request that has been checked."""

    solver: Solver[Any]
    backend: str
    goals: Goals
    stop: Stop
    on_progress: Callable[[Progress], None] | None

    def run(self, problem: Problem, task: Task) -> Result:
        # A GPU is always driven by a process of its own. Only its end clears a fault, and frees all memory.
        in_this_process = self.backend == "threads"
        with Stopwatch() as stopwatch:
            incumbents = Incumbents(problem, self.goals, self.stop, stopwatch, task.baseline)
            with (threads if in_this_process else mpi).islands(task, incumbents):
                _watch(
                    incumbents, self.on_progress, self.stop.settles and self.backend == "threads"
                )
        return _result(self.solver.name, incumbents)


def _of_what_is_left(search: _Search, whole: Problem, task: Task) -> Result:
    """Searches the work that remains, and tells of plans, values and bounds as those of the whole."""
    known = task.given[0] if task.given else task.baseline.plan if task.baseline else None
    goals, objectives = search.goals, search.goals.objectives
    remaining = Remaining(whole, known, marks_begun_jobs="flow_time" in goals.names)
    if (problem := remaining.problem) is None:
        nothing = np.zeros(0, np.int64)
        plan = remaining.lifted(Plan(nothing, nothing, nothing, dict.fromkeys(objectives, 0)))
        if fault := goals.beyond_limits(evaluate(whole, plan, goals.at_most)):
            raise NoPlanError(f"All work is finished, and {fault}", proven=True)
        best, history = plan.objectives[objectives[0]], History(whole, objectives)
        history.note(Find(0.0, 0, tuple(plan.objectives.values())))
        return Result(
            search.solver.name, "optimal", 0.0, 0, best, (plan,), history=history.entries()
        )
    if reason := search.solver.why_unsupported(problem, objectives):
        raise InputError(f"{reason} Work that has begun counts as a closed period of its machine.")
    offset = remaining.offset(objectives[0])

    def lifted(found: Found) -> Found:
        is_bounded = found.lower_bound is not None and remaining.is_exact
        bound = (found.lower_bound or 0) + offset if is_bounded else None
        plans, history = tuple(map(remaining.lifted, found.plans)), found.history
        if plans and len(named := {*objectives} - {MOVES}) == 1:
            [goal] = named
            best = [min(each.objectives[goal] for each in some) for some in (plans, found.plans)]
            history = [{**each, "value": each["value"] + best[0] - best[1]} for each in history]
        return replace(found, plans=plans, lower_bound=bound, history=history)

    def within_limits(found: Found) -> Found:
        """Finished work alone may be beyond them, which the search cannot see."""
        plans = (p for p in found.plans if not goals.excess(evaluate(whole, p, goals.at_most)))
        return replace(found, plans=tuple(plans))

    def narrowed(plan: Plan) -> Plan | None:
        left = remaining.with_stand_ins(remaining.narrowed(plan))
        if left and fault_in(problem, left):  # work under way has other times there
            with suppress(NoPlanError):
                return repair(problem, remaining.narrowed(plan))
            return None
        return left

    if task.baseline:
        task = replace(
            task, baseline=replace(task.baseline, plan=remaining.narrowed(task.baseline.plan))
        )
    task = replace(task, given=tuple(filter(None, map(narrowed, task.given))))
    stop, tell = search.stop, search.on_progress
    stop = stop if stop.target is None else replace(stop, target=stop.target - offset)
    limits = {name: max(most - remaining.offset(name), 0) for name, most in goals.at_most.items()}
    search = replace(
        search,
        goals=replace(goals, at_most=limits),
        stop=stop,
        on_progress=tell and (lambda found: tell(within_limits(lifted(found)))),
    )
    try:
        result = lifted(search.run(problem, task))
    except BeyondLimitsError as error:
        raise _beyond_limits(whole, goals, lifted(error.nearest)) from None
    except NoPlanError as error:
        is_proven = error.proven and remaining.is_exact
        raise NoPlanError(remaining.reworded(str(error)), proven=is_proven) from None
    if result.stop_reason == "optimal" and not remaining.is_exact:
        result = replace(result, stop_reason="finished")
    if not (allowed := within_limits(result)).plans:
        missed = replace(result, plans=result.plans[:1], lower_bound=None, history=[])
        raise _beyond_limits(whole, goals, missed)
    return allowed


def _baseline(
    problem: Problem,
    objectives: tuple[str, ...],
    plan: Plan | None,
    max_moves: int | None,
    freeze_until: int | None,
) -> Baseline | None:
    """None where the plan is only one to start from."""
    counts_moves = MOVES in objectives or max_moves is not None or freeze_until is not None
    if plan is None:
        if counts_moves:
            raise InputError("Moves and a frozen window need the plan that the floor works to.")
        return None
    columns = plan.machine, plan.start, plan.end
    fits = all(each.shape == (len(problem.arrays),) and each.dtype.kind == "i" for each in columns)
    if not fits or not GONE <= plan.machine.min() <= plan.machine.max() < len(problem.machines):
        raise InputError(
            "The floor's plan is of another problem. `read_plan` matches it to this one."
        )
    if max_moves is not None and max_moves < 0:
        raise InputError("The most moves must not be negative.")
    return Baseline(plan, max_moves, freeze_until) if counts_moves else None


def _beyond_limits(problem: Problem, goals: Goals, nearest: Result) -> NoPlanError:
    fault = goals.beyond_limits(evaluate(problem, nearest.plans[0], goals.at_most))
    error = BeyondLimitsError(
        f"{nearest.solver} found no plan within the limits. In the nearest, {fault}"
    )
    error.nearest = nearest
    return error


def _result(solver: str, incumbents: Incumbents) -> Result:
    plans = incumbents.checked_plans()
    if not (plans or incumbents.error) and (nearest := incumbents.nearest_plan()):
        ending = "finished" if incumbents.stop_reason == "optimal" else incumbents.stop_reason
        missed = Result(
            solver, ending, incumbents.halted_at, incumbents.iterations, None, (nearest,)
        )
        raise _beyond_limits(incumbents.problem, incumbents.goals, missed)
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
        history=incumbents.history.entries(),
    )


def _check_request(problem: Problem, seed: int, workers: int, given: tuple[Plan, ...]) -> None:
    if seed < 0:
        raise InputError("The seed must not be negative.")
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"The number of workers must be from 1 to {MAX_WORKERS}.")
    for plan in given:
        try:
            check(problem, plan)
        except InvalidPlanError as error:
            raise InputError(f"The starting plan does not fit the problem: {error}") from None


def _watch(
    incumbents: Incumbents, on_progress: Callable[[Progress], None] | None, may_settle: bool
) -> None:
    """Apply the stop rules and report progress until the search halts."""
    stop, stopwatch = incumbents.stop, incumbents.stopwatch
    next_report = 0.0
    while not incumbents.halted.wait(_WATCH_SECONDS):
        was_paused = incumbents.is_paused
        incumbents.pause(bool(stop.paused and stop.paused()))
        if incumbents.is_paused != was_paused:
            next_report = 0.0
        if may_settle:
            incumbents.settle_if_idle()
        if stopwatch.seconds >= stop.seconds:
            incumbents.halt("time_limit")
        elif stop.requested and stop.requested():
            incumbents.halt("stopped")
        elif on_progress and (began := time.monotonic()) >= next_report:
            history, plans = incumbents.history.entries(), incumbents.checked_plans()
            on_progress(
                Progress(
                    plans,
                    stopwatch.seconds,
                    incumbents.iterations,
                    incumbents.lower_bound,
                    stopwatch.compiling,
                    history=history,
                )
            )
            cost = time.monotonic() - began
            next_report = began + max(_REPORT_SECONDS, min(cost / _REPORT_SHARE, cost + 2))
            if incumbents.is_paused:
                next_report = math.inf
