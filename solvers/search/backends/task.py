"""A search, described so that it can be sent to another process."""

from dataclasses import dataclass

from solvers.model.plan import Plan
from solvers.registry import SOLVERS
from solvers.search.backends import gpu
from solvers.search.declaration import Parameters
from solvers.search.island import Island


@dataclass(frozen=True)
class Task:
    solver: str
    settings: Parameters
    seed: int
    workers: int
    initial: Plan | None
    on_gpu: bool

    def run(self, island: Island) -> None:
        solver = SOLVERS[self.solver]
        if self.initial:
            island.offer_plan(self.initial)
        if self.on_gpu and solver.gpu_search:
            solver.gpu_search(island, self.settings, gpu.Device(island.rank))
        else:
            solver.search(island, self.settings)
