"""Reads a job-shop graph into plain lists, for the twins in `naive`."""

import numpy as np

from tests import naive


def random_solution(shop, random):
    return shop.solution(shop.random_order(random), shop.random_machines(random))


def queues_of(state):
    queues = []
    for anchor in state.anchors:
        queues.append([])
        step = state.machine_after[anchor]
        while step != anchor:
            queues[-1].append(int(step))
            step = state.machine_after[step]
    return queues


def longest_paths(shop, queues):
    steps = [step for job in shop.problem.jobs for step in job.operations]
    duration = {
        step: steps[shop.steps[step]].machines[machine.name]
        for machine, queue in zip(shop.problem.machines, queues, strict=True)
        for step in queue
    }
    job = shop.problem.arrays.job[shop.steps]
    routes = [np.flatnonzero(job == j).tolist() for j in range(len(shop.problem.jobs))]
    return duration, *naive.heads_and_tails(routes, queues, duration, shop.releases.tolist())
