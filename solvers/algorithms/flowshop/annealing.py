"""`pareto-annealing`: simulated annealing that looks ahead with vector lanes."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np
from pydantic import Field

from solvers.algorithms.flowshop.archive import Archive, is_covered, keep
from solvers.algorithms.flowshop.evaluator import evaluate_one
from solvers.algorithms.flowshop.gpu_chains import DeviceChains
from solvers.algorithms.flowshop.instance import OBJECTIVES, FlowShopInstance, why_no_line
from solvers.algorithms.flowshop.neighbours import Neighbours, evaluate_neighbours, new_neighbours
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.lanes import WIDTH
from solvers.kernels.randomness import scramble
from solvers.model.arrays import Array
from solvers.model.features import Feature
from solvers.search.backends.gpu import Device
from solvers.search.declaration import Parameters, Solver
from solvers.search.island import Island

_CELLS_PER_SLICE = 20_000_000
_STATE = np.dtype(
    [(name, np.int64) for name in ("step", "makespan", "cost", "lane", "evaluated")]
    + [("seed", np.uint64), ("temperature", np.float64), ("cooling", np.float64)]
)


class Settings(Parameters):
    lanes: int = Field(
        8, ge=1, le=64, description="g: neighbours evaluated at once. 1 is plain SA."
    )
    first_temperature: float = Field(100, ge=0.001, le=1e12, description="t0, in ticks.")
    last_temperature: float = Field(1, ge=0.001, le=1e12, description="tk, in ticks.")
    steps: int = Field(10_000, ge=1, le=10**9, description="Neighbours examined in one cooling.")
    coolings: int = Field(
        0, ge=0, le=10**9, description="Random starts for each worker; 0 goes on to the limit."
    )
    gpu_chains: int = Field(
        0, ge=0, le=10**6, description="Chains on each GPU, if they fit its memory; 0 fills it."
    )

    @property
    def cooling(self) -> float:
        return (self.last_temperature / self.first_temperature) ** (1 / self.steps)


class Chain(NamedTuple):
    """The state of one annealing chain: its permutation, and the neighbours it will try next."""

    state: Array
    order: Array
    candidate: Array
    makespans: Array  # of the neighbours that were evaluated ahead
    costs: Array
    ends: Array
    machines: int


def new_chain(instance: FlowShopInstance, lanes: int) -> Chain:
    order, values = np.zeros((2, instance.jobs), np.uint32), np.zeros((2, lanes), np.int64)
    return Chain(
        np.zeros(1, _STATE), *order, *values, np.zeros(instance.jobs, np.int64), instance.machines
    )


@inline
def _draw_move(seed: int, step: int, jobs: int) -> tuple[int, int]:
    """Draws depend on the step's number alone, so looking ahead cannot change the trajectory."""
    source = scramble(seed, 3 * step) * jobs >> 32
    offset = scramble(seed, 3 * step + 1) * (jobs - 1) >> 32
    return source, offset + (offset >= source) * (jobs > 1)


@inline
def _write_move(order: Array, source: int, target: int, result: Array) -> None:
    """Write the part of a permutation that moving one job changes. `result` may be `order`."""
    job, step = order[source], 1 if target > source else -1
    for position in range(source, target, step):
        result[np.uint64(position)] = order[np.uint64(position + step)]
    result[target] = job


@inline
def _write_candidate(chain: Chain, source: int, target: int) -> None:
    for position, job in enumerate(chain.order):
        chain.candidate[position] = job
    _write_move(chain.order, source, target, chain.candidate)


@inline
def _look_ahead(rows: Array, chain: Chain, batch: Neighbours, archive: Archive) -> None:
    """Evaluate the next neighbours as if all before them will be rejected."""
    state, order, lanes = chain.state[0], chain.order, len(chain.costs)
    state.evaluated += lanes
    if lanes == 1:
        source, target = _draw_move(state.seed, state.step, len(order))
        _write_candidate(chain, source, target)
        makespan, cost = evaluate_one(rows, chain.machines, chain.candidate, chain.ends)
        chain.makespans[0], chain.costs[0] = makespan, cost
        keep(archive, makespan, cost, chain.candidate)
        return
    for first in range(0, lanes, WIDTH):
        for lane in range(min(WIDTH, lanes - first)):
            source, target = _draw_move(state.seed, state.step + first + lane, len(order))
            batch.source[lane], batch.target[lane], batch.job[lane] = source, target, order[source]
        evaluate_neighbours(rows, chain.machines, order, batch)
        for lane in range(min(WIDTH, lanes - first)):
            makespan, cost = np.int64(batch.free[-1, lane]), batch.cost[lane]
            chain.makespans[first + lane], chain.costs[first + lane] = makespan, cost
            if not is_covered(archive, makespan, cost):
                _write_candidate(chain, np.int64(batch.source[lane]), np.int64(batch.target[lane]))
                keep(archive, makespan, cost, chain.candidate)


@kernel
def anneal(rows: Array, chain: Chain, batch: Neighbours, archive: Archive, steps: int) -> None:
    state = chain.state[0]
    if state.step == 0:
        state.makespan, state.cost = evaluate_one(rows, chain.machines, chain.order, chain.ends)
        keep(archive, state.makespan, state.cost, chain.order)
    for _ in range(steps):
        if state.lane == 0:
            _look_ahead(rows, chain, batch, archive)
        makespan, cost = chain.makespans[state.lane], chain.costs[state.lane]
        state.lane = (state.lane + 1) % len(chain.costs)

        longer, dearer = float(makespan - state.makespan), float(cost - state.cost)
        accepted = longer < 0 or dearer < 0
        if not accepted:
            chance = math.exp(-math.sqrt(longer * longer + dearer * dearer) / state.temperature)
            accepted = scramble(state.seed, 3 * state.step + 2) < chance * 2.0**32
        if accepted:
            source, target = _draw_move(state.seed, state.step, len(chain.order))
            _write_move(chain.order, source, target, chain.order)
            state.makespan, state.cost, state.lane = makespan, cost, 0
        state.step += 1
        state.temperature *= state.cooling


def restart(chain: Chain, order: Array, seed: int, settings: Settings) -> None:
    chain.order[:] = order
    evaluated = chain.state[0]["evaluated"]
    chain.state[0] = 0, 0, 0, 0, evaluated, seed, settings.first_temperature, settings.cooling


def search(island: Island, settings: Settings) -> None:
    instance, random = FlowShopInstance(island.problem, island.objectives), island.random
    chain, batch = new_chain(instance, settings.lanes), new_neighbours(instance.rows)
    longest_slice = max(1, _CELLS_PER_SLICE // instance.rows.size)
    for cooling in range(settings.coolings) if settings.coolings else count():
        order = random.permutation(instance.jobs)
        if cooling == 0:
            order = instance.order_of(island.initial) if island.initial else order
            island.offer_plan(instance.to_plan(order))
        restart(chain, order, random.integers(2**63), settings)
        while left := settings.steps - int(chain.state[0]["step"]):
            steps = island.iteration_budget(min(left, longest_slice))
            anneal(instance.rows, chain, batch, instance.archive, steps)
            island.spend(steps)
            instance.report(island)


def gpu_search(island: Island, settings: Settings, device: Device) -> None:
    """A device gets its speed from many chains, so they do not look ahead."""
    instance, random = FlowShopInstance(island.problem, island.objectives), island.random
    island.offer_plan(instance.to_plan(np.arange(instance.jobs)))
    chains = DeviceChains(island, instance, device, settings.gpu_chains)
    for cooling in range(settings.coolings) if settings.coolings else count():
        first = instance.order_of(island.initial) if cooling == 0 and island.initial else None
        seeds = random.integers(2**63, size=chains.count)
        chains.cool(seeds, settings.first_temperature, settings.cooling, settings.steps, first)


SOLVER = Solver(
    name="pareto-annealing",
    summary="A research method for lines: simulated annealing that collects the best trade-offs.",
    search=search,
    gpu_search=gpu_search,
    parameters=Settings,
    objectives=OBJECTIVES,
    fronts=True,
    features=frozenset({Feature.SAME_ORDER}),
    extra_requirements=why_no_line,
    presets={"Paper, SA": {"lanes": 1, "coolings": 10}, "Paper, PSA": {"lanes": 8, "coolings": 10}},
)
