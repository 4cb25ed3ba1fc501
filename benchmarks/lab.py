"""How quickly a large experiment opens, and how often its verdicts are right."""

import time
from statistics import median

import numpy as np

from benchmarks.bench import Bench, table
from benchmarks.dashboard import warm_site
from benchmarks.site import chromium
from planner.lab import statistics

_REPEATS, _EXPERIMENTS = 5, 4000
_FILL = """
import numpy as np
from planner.lab import collecting, designing, models
from solvers import generators
collection = models.Collection.objects.create(name="Large")
shops = (generators.job_shop(10, 10, n, n) for n in range(1, 101))
collecting.store(collection, [collecting.new_instance(str(n), each) for n, each in enumerate(shops)])
solvers = "tabu-relink", "neuro-tabu", "neuro-tabu-relink", "shop-search", "two-level-population"
entrants = designing.entrants_of(list(map(designing.plain, solvers)), ["threads"], [1, 2])
experiment = designing.Design(collection, entrants, 5, 10).start(None)
models.Experiment.objects.update(is_stopped=True)
random, trials = np.random.default_rng(1), list(experiment.trials)
for trial in trials:
    seconds = np.sort(10 ** random.uniform(-2, 1, 100))
    values = 1000 + np.sort(random.integers(0, 300, 100))[::-1]
    trial.curve = np.column_stack((seconds, values, 1e5 * seconds)).tobytes()
    trial.is_done, trial.seconds, trial.iterations = True, 10, 10**6
models.Trial.objects.bulk_update(trials, ["curve", "is_done", "seconds", "iterations"], 200)
"""


def _opening() -> list[list[object]]:
    shown, drawn = list[float](), list[float]()
    with warm_site() as (site, admin), chromium() as browser:
        site.manage("shell", "--no-imports", "-c", _FILL)
        page = admin.page(browser)
        for _ in range(_REPEATS + 1):
            page.goto("/admin/lab/experiment/")
            began = time.perf_counter()
            page.goto("/admin/lab/experiment/1/change/", wait_until="commit")
            for times, part in ((shown, "#ranking tbody tr"), (drawn, "#reached .trace")):
                page.wait_for_function("part => document.querySelector(part)", arg=part)
                times.append(time.perf_counter() - began)
    parts = {"The ranking": shown, "With the charts": drawn}
    return [[name, first, median(later), max(later)] for name, (first, *later) in parts.items()]


def experiments(bench: Bench) -> str:
    heading = ["5,000 trials", "First after a start, s", "Later: median, s", "Worst, s"]
    return table(heading, bench.measure("opening", _opening))


def differences(random: np.random.Generator, worse: float) -> np.ndarray:
    """Which entrants a simulated experiment tells apart, if the first is that much worse."""
    losses = random.uniform(0, 5, (1, 10, 1)) + random.normal(0, 0.5, (6, 10, 5))
    losses[0] += worse
    return statistics.Comparison(losses).differ


def verdicts(bench: Bench) -> str:
    random = np.random.default_rng(1)
    found = [[differences(random, worse) for _ in range(_EXPERIMENTS)] for worse in (0, 1)]
    rows = [
        [
            "All are equal, and any difference is claimed",
            100 * np.mean([e.any() for e in found[0]]),
        ],
        [
            "One is 1 % worse, and found so against all",
            100 * np.mean([e[0, 1:].all() for e in found[1]]),
        ],
    ]
    return table(["", "% of experiments"], rows)


SUITES = {"experiments": experiments, "verdicts": verdicts}
