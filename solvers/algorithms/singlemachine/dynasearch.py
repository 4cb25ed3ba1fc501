"""`dynasearch`: WBH, then descent through sets of independent swaps, with restarts."""

import numpy as np
from pydantic import Field

from solvers.algorithms.singlemachine.descent import Rules, descend_and_kick
from solvers.algorithms.singlemachine.instance import (
    FEATURES,
    SingleMachineInstance,
    extra_requirements,
)
from solvers.algorithms.singlemachine.sequence import JobSequence, insert_in_turn, total_cost
from solvers.model.problem import Problem
from solvers.search.declaration import Parameters, Solver
from solvers.search.island import Island

_NEVER = 2**62


class Settings(Parameters):
    descents: int = Field(100, ge=1, le=10**9, description="Max_it: descents for each worker.")
    kicks: int = Field(4, ge=1, le=100, description="Random feasible swaps before each restart.")


def search(island: Island, settings: Settings) -> None:
    instance = SingleMachineInstance(island)
    sequence = instance.first_sequence()
    rules = Rules(
        kicks=settings.kicks,
        insertions=False,
        reach=min(len(sequence.job), 5000),
        return_after=_NEVER,
        descents=settings.descents,
    )
    descend_and_kick(island, instance, sequence, rules, share=False)


def first_costs(problem: Problem) -> tuple[int, int]:
    """Those of the order by deadlines and of WBH, against which the paper measures."""
    arrays = problem.arrays
    jobs = np.argsort(arrays.deadline, kind="stable")
    times, deadlines = arrays.shortest[jobs], arrays.deadline[jobs]
    sequence = JobSequence(jobs, times, arrays.weight[jobs], 0 * times, deadlines, np.cumsum(times))
    by_deadlines = int(total_cost(sequence))
    insert_in_turn(sequence, 0, len(jobs))
    return by_deadlines, int(total_cost(sequence))


SOLVER = Solver(
    name="dynasearch",
    summary="A research method for one machine with deadlines: the best set of swaps at each step.",
    search=search,
    parameters=Settings,
    objectives=("weighted_completion",),
    features=FEATURES,
    extra_requirements=extra_requirements,
    presets={"Paper, PS_DYN(1)": {"descents": 1}, "Paper, PS_DYN(100)": {"descents": 100}},
)
