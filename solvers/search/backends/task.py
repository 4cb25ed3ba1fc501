"""A search, described so that it can be sent to another process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from solvers.model.baseline import Baseline
from solvers.model.plan import Plan
from solvers.search.backends import gpu
from solvers.search.declaration import Parameters
from solvers.search.island import Island


@dataclass(frozen=True)
class Task:
    """What every island of a search is to do. Its functions are sent by their names."""

    search: Callable[[Island, Any], None]
    gpu_search: Callable[[Island, Any, gpu.Device], None] | None  # given only on the GPU back end
    settings: Parameters
    seed: int
    workers: int
    given: tuple[Plan, ...]
    baseline: Baseline | None
    rank_on_host: int = 0  # which chooses among the host's GPUs

    def run(self, island: Island) -> None:
        for plan in self.given[: None if island.rank == 0 else 1]:
            island.offer_plan(plan)
        if self.gpu_search:
            with island.off_the_clock():
                device = gpu.Device(self.rank_on_host)
            self.gpu_search(island, self.settings, device)
        else:
            self.search(island, self.settings)
