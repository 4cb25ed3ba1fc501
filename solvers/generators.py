"""Benchmark instances from their published generators."""

from collections.abc import Iterable, Iterator

import numpy as np

from solvers.model.problem import Job, Machine, Operation, Problem

_MODULUS, _MULTIPLIER = 2**31 - 1, 16807

# The first two of each size in Taillard (1993): jobs, machines, the seeds of times and of routes, and
# the best makespan known to ScheduleOpt/benchmarks.
TAILLARD_JOB_SHOPS = {
    "ta01": (15, 15, 840612802, 398197754, 1231),
    "ta02": (15, 15, 1314640371, 386720536, 1244),
    "ta11": (20, 15, 533484900, 317419073, 1357),
    "ta12": (20, 15, 1894307698, 1474268163, 1367),
    "ta21": (20, 20, 1035939303, 773961798, 1642),
    "ta22": (20, 20, 5997802, 1872541150, 1600),
    "ta31": (30, 15, 98640593, 1981283465, 1764),
    "ta32": (30, 15, 1839268120, 248890888, 1783),
    "ta41": (30, 20, 1841414609, 1357882888, 2005),
    "ta42": (30, 20, 2116959593, 1546338557, 1937),
    "ta51": (50, 15, 17271, 718939, 2760),
    "ta52": (50, 15, 660481279, 449650254, 2756),
    "ta61": (50, 20, 8493988, 2738939, 2868),
    "ta62": (50, 20, 1991925010, 709517751, 2869),
    "ta71": (100, 20, 302034063, 1203569070, 5464),
    "ta72": (100, 20, 1437643198, 1692025209, 5181),
}
# One of each size: jobs, machines and the seed.
TAILLARD_FLOW_SHOPS = {
    "ta010": (20, 5, 88325120),
    "ta011": (20, 10, 587595453),
    "ta021": (20, 20, 479340445),
    "ta031": (50, 5, 1328042058),
    "ta041": (50, 10, 1958948863),
    "ta051": (50, 20, 1539989115),
    "ta061": (100, 5, 896678084),
    "ta071": (100, 10, 1539989115),
    "ta081": (100, 20, 450926852),
    "ta091": (200, 10, 471503978),
    "ta101": (200, 20, 2013025619),
}


class _Draws:
    """Taillard's random numbers."""

    def __init__(self, seed: int) -> None:
        self._state = seed

    def between(self, low: int, high: int) -> int:
        self._state = self._state * _MULTIPLIER % _MODULUS
        return low + self._state * (high - low + 1) // _MODULUS


def _machines(count: int) -> tuple[Machine, ...]:
    return tuple(Machine(f"M{number + 1}") for number in range(count))


def _route(machines: Iterable[int], times: Iterable[int]) -> tuple[Operation, ...]:
    return tuple(Operation({f"M{m + 1}": time}) for m, time in zip(machines, times, strict=True))


def job_shop(jobs: int, machines: int, time_seed: int, route_seed: int) -> Problem:
    times, routes, orders = _Draws(time_seed), _Draws(route_seed), []
    for job in range(jobs):
        route = list(range(machines))
        for place in range(machines):
            other = routes.between(place, machines - 1)
            route[place], route[other] = route[other], route[place]
        orders.append(Job(f"J{job + 1}", _route(route, [times.between(1, 99) for _ in route])))
    return Problem(_machines(machines), tuple(orders))


def flow_shop(jobs: int, machines: int, seed: int) -> Problem:
    """With due dates by the rule of Minella and others (2008): from 1 to 4 times a job's work.

    Their seeds are not published, so these dates differ from those in their files.
    """
    draws = _Draws(seed)
    times = np.array([[draws.between(1, 99) for _ in range(jobs)] for _ in range(machines)]).T
    orders = (
        Job(f"J{n}", _route(range(machines), row), due=draws.between(sum(row), 4 * sum(row)))
        for n, row in enumerate(times.tolist(), 1)
    )
    return Problem(_machines(machines), tuple(orders), same_order=True)


def _one_machine(times: np.ndarray, weights: np.ndarray, field: str, dates: np.ndarray) -> Problem:
    rows = enumerate(zip(times.tolist(), weights.tolist(), dates.tolist(), strict=True), 1)
    orders = (Job(f"J{n}", _route([0], [p]), weight=w, **{field: d}) for n, (p, w, d) in rows)
    return Problem(_machines(1), tuple(orders))


def with_deadlines(jobs: int, each: int) -> Iterator[Problem]:
    """The feasible ones of `each` draws for 40 pairs of the deadlines' centre and range."""
    random = np.random.default_rng(jobs)
    for centre in np.arange(0.6, 1.01, 0.1):
        for width in np.repeat(np.arange(0.2, 1.61, 0.2), each):
            times, weights = random.integers(1, 101, jobs), random.integers(1, 11, jobs)
            shares = random.uniform(centre - width / 2, centre + width / 2, jobs)
            if (np.cumsum(times) <= (dates := np.sort(times.sum() * shares).astype(int))).all():
                yield _one_machine(times, weights, "deadline", dates)


def with_due_dates(jobs: int) -> Iterator[Problem]:
    """Potts and Van Wassenhove's, as in the OR-Library: one for each range and tightness of the dates."""
    random, levels = np.random.default_rng(jobs), np.arange(0.2, 1.01, 0.2)
    for width in levels:
        for factor in levels:
            times, weights = random.integers(1, 101, jobs), random.integers(1, 11, jobs)
            shares = random.uniform(1 - factor - width / 2, 1 - factor + width / 2, jobs)
            yield _one_machine(times, weights, "due", (times.sum() * shares).clip(0).astype(int))
