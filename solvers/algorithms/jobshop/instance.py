"""Translates between a `Problem` with its plans, and the graph with its solutions."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.algorithms.jobshop.graph import NODE, Graph, load
from solvers.analysis.bounds import lower_bound
from solvers.model.arrays import Array
from solvers.model.features import Feature
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.priority_rules import rule_plans
from solvers.search.island import Island

FEATURES = frozenset({Feature.RELEASES, Feature.ALTERNATIVES})
NODES_PER_SLICE = 10_000_000  # about 20 ms of updating heads and tails


class Solution(NamedTuple):
    """Each machine takes its operations as they stand in `order`, which also keeps every route."""

    value: int  # the makespan, unless a subclass says otherwise
    order: Array
    machine: Array


class JobShopInstance:
    """A job shop as a disjunctive graph. It loads solutions into that, and turns them into plans.

    Steps that can take no time need no machine, and are left out of the graph.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        arrays = problem.arrays
        self.steps = np.flatnonzero(arrays.shortest)
        self.size = len(self.steps)
        self.releases = np.maximum(arrays.release, problem.now)
        self.graph = self._new_graph()
        self.flexible = len(self.graph.option_machine) > self.size

    def solution(self, order: Array, machine: Array) -> Solution:
        order, machine = order.astype(NODE), machine.astype(NODE)
        return Solution(load(self.graph, order, machine), order, machine)

    def from_plan(self, plan: Plan) -> Solution:
        order = np.argsort(plan.start[self.steps], kind="stable")
        return self.solution(order, plan.machine[self.steps] + self.size)

    def random_machines(self, random: np.random.Generator) -> Array:
        edges = self.graph.option_start
        return self.graph.option_machine[random.integers(edges[:-1], edges[1:])]

    def random_order(self, random: np.random.Generator) -> Array:
        """The jobs' steps, interleaved at random."""
        jobs = random.permutation(self.problem.arrays.job[self.steps])
        order = np.empty(self.size, NODE)
        order[np.argsort(jobs, kind="stable")] = np.arange(self.size)
        return order

    def to_plan(self, solution: Solution) -> Plan:
        graph, arrays = self._new_graph(), self.problem.arrays
        load(graph, solution.order, solution.machine)
        machine = np.zeros(len(arrays), np.int64)
        instant = arrays.option_duration == 0
        machine[arrays.option_operation[instant]] = arrays.option_machine[instant]
        machine[self.steps] = solution.machine.astype(np.int64) - self.size
        end = self.releases[arrays.job]
        end[self.steps] = graph.finish[: self.size]
        # An instant step happens when the step before it ends; the offsets keep the jobs apart.
        offset = arrays.job * 2**32
        end = np.maximum.accumulate(end + offset) - offset
        return Plan(machine, end - arrays.durations_on(machine), end)

    def offer(self, island: Island, solution: Solution) -> None:
        makespan = max(solution.value, int(self.releases.max()))
        island.offer([makespan], partial(self.to_plan, solution))

    def _new_graph(self) -> Graph:
        arrays, size = self.problem.arrays, self.size
        job = arrays.job[self.steps]
        first_job_anchor = size + len(self.problem.machines)
        nodes = first_job_anchor + len(self.problem.jobs)
        job_before, job_after = first_job_anchor + job, first_job_anchor + job
        chained = np.flatnonzero(job[:-1] == job[1:])
        job_after[chained], job_before[chained + 1] = chained + 1, chained
        finish = np.zeros(nodes, np.int32)
        finish[first_job_anchor:] = self.releases
        options = arrays.shortest[arrays.option_operation] > 0
        choices = np.diff(arrays.option_start)[self.steps]
        return Graph(
            job_before=job_before.astype(NODE),
            job_after=job_after.astype(NODE),
            machine_before=np.zeros(nodes, NODE),
            machine_after=np.zeros(nodes, NODE),
            machine=np.arange(nodes, dtype=NODE),
            duration=np.zeros(nodes, np.int32),
            finish=finish,
            tail=np.zeros(nodes, np.int32),
            order=np.zeros(size, NODE),
            position=np.zeros(nodes, NODE),
            anchors=np.arange(size, first_job_anchor, dtype=NODE),
            option_start=np.concatenate(([0], np.cumsum(choices))).astype(NODE),
            option_machine=(arrays.option_machine[options] + size).astype(NODE),
            option_duration=arrays.option_duration[options].astype(np.int32),
            marked=np.zeros(nodes, np.bool_),
            spare=np.zeros(nodes, NODE),
        )


def open_shop(island: Island) -> tuple[JobShopInstance, Plan]:
    """Report an instant plan and a bound before the search is compiled. They may settle the matter."""
    problem = island.problem
    first_plan = next(rule_plans(problem))
    island.offer_plan(first_plan)
    if island.rank == 0 or not problem.arrays.shortest.any():
        island.prove(lower_bound(problem, "makespan"))
    island.iteration_budget(1)
    return JobShopInstance(problem), first_plan
