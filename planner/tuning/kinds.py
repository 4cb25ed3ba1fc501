"""The kinds of problem, each of which may have a default preset."""

from solvers import Problem
from solvers.model.features import Feature, features_of
from solvers.registry import choose_solver

KINDS = {
    "job-shop": "Job shop",
    "flexible": "Job shop with alternative machines",
    "flow-shop": "Flow shop",
    "completion": "One machine, lead time",
    "tardiness": "One machine, lateness",
    "any": "Any other shop",
}


def kind_of(problem: Problem, objectives: tuple[str, ...]) -> str:
    """A kind is the set of problems that one default solver is built for."""
    match choose_solver("auto", problem, objectives).name:
        case "tabu-relink":
            return "flexible" if Feature.ALTERNATIVES in features_of(problem) else "job-shop"
        case "pareto-local-search":
            return "flow-shop"
        case "iterated-dynasearch":
            return "completion" if objectives == ("weighted_completion",) else "tardiness"
    return "any"
