"""Turns a wish for a run into a request, by the presets and within the site's limits."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from planner.runs.capacity import site_capacity
from planner.runs.lifecycle import Request
from planner.runs.limits import PlanLimits
from planner.runs.models import Plan, Run
from planner.runs.order import SHORT_SECONDS
from planner.shops.promised import of_shop as promised_dates
from planner.tuning.kinds import kind_of
from planner.tuning.models import Limits, Preset
from solvers import InputError, Problem
from solvers.model.objectives import MOVES, choose_objectives
from solvers.registry import SOLVERS, choose_solver
from solvers.relaxing.promises import as_deadlines
from solvers.search.goals import Goals, asked_goals, most_moves
from solvers.search.stop import DEFAULT_SECONDS, Stop


@contextmanager
def _about(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error), field) from None


def new_request(
    problem: Problem,
    *,
    objectives: Sequence[str] = (),
    preset: Preset | None = None,
    solver: str = "auto",
    parameters: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    backend: str = "threads",
    workers: int | None = None,
    seed: int | None = None,
    based_on: Plan | None = None,
    floor_plan: Plan | None = None,
    max_moves: int | None = None,
    freeze_until: int | None = None,
    relax: bool = True,
    promised: Mapping[str, int] | None = None,
    then: Sequence[str] = (),
    at_most: Mapping[str, int] | None = None,
    iterations: int | None = None,
    target: int | None = None,
) -> Request:
    """Raises an `InputError` that names the argument at fault.

    The `promised` dates become deadlines, unless a solver is asked for by name that knows none.
    """
    limits, capacity = Limits.current(), site_capacity()
    if backend not in capacity:
        raise InputError(f"No worker has the {backend} back end.", "backend")
    most = min(capacity[backend], limits.most_workers)
    if workers and workers > most:
        raise InputError(f"A run can have at most {most}.", "workers")
    limits.check_seconds(time_limit or 0, "time_limit")
    with _about("objectives"):
        objectives = choose_objectives(problem, objectives)
    with _about("then"):
        asked_goals(objectives, then, None)
    with _about("at_most"):
        goals = asked_goals(objectives, then, at_most)
    max_moves = most_moves(max_moves, at_most)
    replans = MOVES in goals.names or max_moves is not None or freeze_until is not None
    if replans and floor_plan is None:
        raise InputError(
            "Moves and a frozen window need the plan that the floor works to.", "from_plan"
        )
    if preset and solver not in ("auto", preset.solver):
        raise InputError(f"That preset is for {preset.solver}.", "solver")
    name, promised = preset.solver if preset else solver, dict(promised or {})
    dated = as_deadlines(problem, promised)
    is_unable = name in SOLVERS and SOLVERS[name].why_unsupported(dated, objectives, replans)
    problem, promised = (problem, {}) if is_unable or backend == "gpu" else (dated, promised)
    if preset is None and solver == "auto":
        preset = _default_preset(problem, objectives, backend, replans, goals)
    with _about("preset" if preset else "solver"):
        chosen = choose_solver(
            preset.solver if preset else solver, problem, objectives, backend, replans, goals
        )
    with _about("parameters"):
        values = chosen.read_parameters(
            {**(preset.parameters if preset else {}), **(parameters or {})}
        )
    return Request(
        objectives=objectives,
        solver=chosen.name,
        parameters=values.model_dump(),
        time_limit=time_limit or min(Stop(iterations=iterations).seconds, limits.longest_run),
        iteration_limit=iterations,
        target=target,
        backend=backend,
        workers=workers or (most if most < capacity[backend] else None),
        seed=secrets.randbelow(10**6) if seed is None else seed,
        preset=preset.name if preset else "",
        based_on=based_on,
        floor_plan=floor_plan,
        max_moves=max_moves,
        freeze_until=freeze_until,
        relaxes=relax,
        promised=promised,
        then=goals.then,
        at_most=dict(goals.at_most),
    )


def _default_preset(
    problem: Problem, objectives: tuple[str, ...], backend: str, replans: bool, goals: Goals
) -> Preset | None:
    """The admin's choice for this kind of problem, unless its solver would refuse this one."""
    preset = Preset.objects.filter(
        default_for=kind_of(
            problem, tuple(name for name in objectives if name != MOVES) or objectives
        )
    ).first()
    solver = preset and SOLVERS[preset.solver]
    return (
        preset
        if solver
        and backend in solver.backends
        and not solver.why_unsupported(problem, objectives, replans, goals)
        else None
    )


def rerun_request(plan: Plan, limits: PlanLimits, stays_near: bool = False) -> Request:
    """Goes on from a plan and its whole front, with the goals, time and limits on moves of its run."""
    run = plan.run
    calm = {"max_moves": run.max_moves, "freeze_until": run.freeze_until} if run.floor_plan else {}
    request = new_request(
        as_deadlines(run.problem, limits.dates(run.problem)),
        at_most={name: most for name, most in limits.at_most.items() if name != MOVES},
        objectives=run.objectives if run.floor_plan else run.goals,
        then=run.then if run.floor_plan else run.rank_after(run.goals),
        time_limit=usual_seconds(run),
        based_on=plan,
        floor_plan=run.floor_plan,
        promised=promised_dates(run.shop),
        **calm,  # type: ignore[arg-type]
    )
    let_go = [each for each in run.let_go if each["kind"] != "promise"]  # those are tried again
    request = replace(
        request,
        relaxes=run.relaxes,
        let_go=let_go,
        repinned=run.repinned,
        at_most=limits.at_most,
        on_time={"orders": limits.orders, "customers": limits.customers},
        extends=True,
        stays_near=stays_near and len(run.goals) > 1,
    )
    return replace(request, few_moves=run.few_moves, is_upset=run.is_upset) if calm else request


def usual_seconds(run: Run) -> float:
    """Those for a search that follows it. A run by iterations has no time that it wanted."""
    seconds = min(run.time_limit, DEFAULT_SECONDS) if run.iteration_limit else run.time_limit
    return min(seconds, Limits.current().longest_run)


def short_seconds(run: Run) -> float:
    """For a search at which a planner sits and waits, whatever time that run had."""
    return min(usual_seconds(run), SHORT_SECONDS)
