"""`iterated-dynasearch`: dynasearch with swaps and both insertions, kicked until time is up."""

from pydantic import Field

from solvers.algorithms.singlemachine.descent import Rules, descend_and_kick
from solvers.algorithms.singlemachine.instance import (
    FEATURES,
    TARDINESS,
    SingleMachineInstance,
    extra_requirements,
)
from solvers.search.declaration import Parameters, Solver
from solvers.search.island import Island


class Settings(Parameters):
    kicks: int = Field(10, ge=1, le=100, description="Random moves between two descents.")
    return_after: int = Field(
        3, ge=1, le=1000, description="Descents without a gain before it goes back to its best."
    )
    reach: int = Field(1000, ge=1, le=10_000, description="The most positions that a move spans.")


def search(island: Island, settings: Settings) -> None:
    instance = SingleMachineInstance(island)
    rules = Rules(
        kicks=settings.kicks,
        insertions=True,
        reach=settings.reach,
        return_after=settings.return_after,
        descents=2**62,
    )
    descend_and_kick(island, instance, instance.first_sequence(), rules, share=True)


SOLVER = Solver(
    name="iterated-dynasearch",
    summary="The best choice for sequencing one machine.",
    search=search,
    parameters=Settings,
    objectives=(*TARDINESS, "weighted_completion"),
    features=FEATURES,
    extra_requirements=extra_requirements,
)
