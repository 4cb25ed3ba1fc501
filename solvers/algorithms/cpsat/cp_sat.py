"""`cp-sat`: OR-Tools' constraint solver, which can prove that a plan is the best there is."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from pydantic import Field

from solvers.model.errors import NoPlanError
from solvers.model.features import Feature
from solvers.model.objectives import OBJECTIVES, evaluate
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.search.declaration import Parameters, Solver
from solvers.search.extras import install_command
from solvers.search.island import Island

_MOST_CONFLICTS = 2**62


class Settings(Parameters):
    linearization: int = Field(
        1, ge=0, le=2, description="How much of the model CP-SAT also gives to its linear solver."
    )


def _extra_requirements(problem: Problem, objectives: tuple[str, ...]) -> str | None:
    try:
        import_module(
            "solvers.algorithms.cpsat.model"
        )  # now, so that loading it costs no search time
    except ImportError:
        return f"needs OR-Tools. Run: {install_command('exact')}"
    return None


@contextmanager
def _stopping(stop: Callable[[], None], island: Island) -> Iterator[threading.Event]:
    """Calls `stop` once the search is halted or paused, and tells whether it has."""
    returned, stopped = threading.Event(), threading.Event()

    def watch() -> None:
        while not returned.wait(0.02):
            if island.halted or island.is_paused:
                stopped.set()
                stop()

    threading.Thread(target=watch).start()
    try:
        yield stopped
    finally:
        returned.set()


def search(island: Island, settings: Settings) -> None:
    """CP-SAT has threads of its own, so the first island runs it with one for each island."""
    if island.rank > 0:
        return
    from ortools.sat.python import cp_model

    from solvers.algorithms.cpsat.model import ShopModel

    shop = ShopModel(island.problem, island.objectives[0], lambda: island.iteration_budget(1))
    if island.initial:
        shop.hint(island.initial)

    def prove(bound: float) -> None:
        # CP-SAT gives a float, which from 2**53 on may have been rounded upwards.
        island.prove(min(math.ceil(bound - 1e-6) - int(math.ulp(bound)), shop.proof_limit))

    class Reporter(cp_model.CpSolverSolutionCallback):
        best: Plan | None = None

        def on_solution_callback(self) -> None:
            self.best = shop.plan(self.value)
            island.offer_plan(self.best)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = island.size
    solver.parameters.random_seed = int(island.random.integers(2**31))
    solver.parameters.linearization_level = settings.linearization
    solver.parameters.catch_sigint_signal = False
    solver.best_bound_callback = prove
    reporter, was_cut_short = Reporter(), True
    while was_cut_short:  # CP-SAT cannot pause, so it begins again from its best plan
        conflicts = island.iteration_budget(_MOST_CONFLICTS)
        if island.iteration_limit:
            solver.parameters.max_number_of_conflicts = conflicts
        if reporter.best:
            shop.model.clear_hints()
            shop.hint(reporter.best)
        with _stopping(solver.stop_search, island) as stopped:
            status = solver.solve(shop.model, reporter)
        island.spend(min(solver.num_conflicts, conflicts))
        was_cut_short = stopped.is_set() and status in (cp_model.FEASIBLE, cp_model.UNKNOWN)
    if status == cp_model.OPTIMAL:
        [best] = evaluate(island.problem, shop.plan(solver.value), island.objectives).values()
        island.prove(min(best, shop.proof_limit))
    elif status == cp_model.INFEASIBLE and shop.horizon_is_safe:
        raise NoPlanError("Impossible: cp-sat proved that no plan keeps every rule.", proven=True)
    elif status == cp_model.MODEL_INVALID:
        raise NoPlanError(f"cp-sat cannot take this problem: {shop.model.validate()}")


SOLVER = Solver(
    name="cp-sat",
    summary="Proves the best plan of a small shop. On large ones the other solvers do better.",
    search=search,
    parameters=Settings,
    objectives=OBJECTIVES,
    features=frozenset(
        {
            Feature.ALTERNATIVES,
            Feature.RELEASES,
            Feature.LAGS,
            Feature.CALENDARS,
            Feature.CHANGEOVERS,
            Feature.DEADLINES,
            Feature.PINS,
            Feature.SAME_ORDER,
            Feature.UNLIMITED,
            Feature.LINKS,
            Feature.STEP_RELEASES,
            Feature.FIRST_FAMILIES,
            Feature.OVERLAP,
            Feature.RESOURCES,
            Feature.PROGRESS,
            Feature.SHARES,
        }
    ),
    extra_requirements=_extra_requirements,
)
