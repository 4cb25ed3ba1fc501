"""Every solver. `auto` takes the first one that fits, so the strongest come first."""

from typing import Any

from solvers.algorithms.cpsat import cp_sat
from solvers.algorithms.flowshop import annealing, local_search
from solvers.algorithms.generalshop import dispatch, shop_search
from solvers.algorithms.jobshop import neuro_tabu, neuro_tabu_relink, tabu_relink, two_level
from solvers.algorithms.singlemachine import ant_colony, dynasearch, iterated_dynasearch
from solvers.model.errors import InputError
from solvers.model.problem import Problem
from solvers.search.declaration import Solver
from solvers.search.goals import Goals

SOLVERS: dict[str, Solver[Any]] = {
    solver.name: solver
    for solver in (
        iterated_dynasearch.SOLVER,
        tabu_relink.SOLVER,
        local_search.SOLVER,
        shop_search.SOLVER,
        dispatch.SOLVER,
        neuro_tabu.SOLVER,
        neuro_tabu_relink.SOLVER,
        two_level.SOLVER,
        annealing.SOLVER,
        dynasearch.SOLVER,
        ant_colony.SOLVER,
        cp_sat.SOLVER,
    )
}


def choose_solver(
    name: str,
    problem: Problem,
    objectives: tuple[str, ...],
    backend: str = "threads",
    replans: bool = False,
    asked: Goals | None = None,
) -> Solver[Any]:
    if name == "auto":
        for solver in SOLVERS.values():
            if backend in solver.backends and not solver.why_unsupported(
                problem, objectives, replans, asked
            ):
                return solver
        raise InputError(f"No solver for this problem runs on the {backend} back end.")
    if name not in SOLVERS:
        raise InputError(f"There is no solver {name!r}. Choose from auto, {', '.join(SOLVERS)}.")
    if reason := SOLVERS[name].why_unsupported(problem, objectives, replans, asked):
        raise InputError(reason)
    if backend not in (offered := SOLVERS[name].backends):
        raise InputError(f"{name} has no {backend!r} back end; it runs on: {', '.join(offered)}.")
    return SOLVERS[name]
