"""Each paper's own comparison: its instances and entrants, and its figures beside ours."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from django.db import transaction

from planner.lab import collecting, published
from planner.lab.designing import Design, entrants_of, plain
from planner.lab.measuring import gap
from planner.lab.models import Collection, Instance
from planner.lab.results import Results, mean
from planner.runs.capacity import site_capacity
from planner.tuning.models import Limits, Preset
from solvers import InputError, generators
from solvers.algorithms.singlemachine.dynasearch import first_costs
from solvers.registry import SOLVERS

Table = list[list[Any]]  # a heading, and rows


@dataclass(frozen=True)
class Paper:
    """An entrant is a solver and one of its own presets, or its defaults."""

    citation: str
    collection: str
    instances: Callable[[], Iterator[Instance]] | None  # or else they are uploaded
    entrants: tuple[tuple[str, str], ...]
    workers: tuple[int, ...]  # as far as the site has them
    seconds: float
    table: Callable[[Results], Table]
    caveat: str
    takes: str  # on one worker


def _job_shops() -> Iterator[Instance]:
    for name, (*shape, best) in generators.TAILLARD_JOB_SHOPS.items():
        yield collecting.new_instance(name, generators.job_shop(*shape), best)


def _flow_shops() -> Iterator[Instance]:
    for name, shape in generators.TAILLARD_FLOW_SHOPS.items():
        yield collecting.new_instance(name, generators.flow_shop(*shape))


def _with_deadlines() -> Iterator[Instance]:
    for jobs in published.DYNASEARCH:
        for number, problem in enumerate(generators.with_deadlines(jobs, 1), 1):
            yield collecting.new_instance(f"deadlines{jobs}_{number:03}", problem)


def _with_due_dates() -> Iterator[Instance]:
    for number, problem in enumerate(generators.with_due_dates(100), 1):
        yield collecting.new_instance(f"tardiness100_{number:03}", problem)


def _of_size(results: Results, size: str) -> list[int]:
    return [place for place, each in enumerate(results.instances) if each.size == size]


def _neuro_table(results: Results) -> Table:
    columns = {
        ("neuro-tabu", False): ("sNTS", published.SNTS),
        ("neuro-tabu", True): ("pNTS", published.PNTS),
        ("neuro-tabu-relink", False): ("iNTS", published.INTS),
        ("neuro-tabu-relink", True): ("piNTS", published.PINTS),
    }
    papers = [columns[each.solver, each.workers > 1] for each in results.entrants]
    table: Table = [["Size", *(cell for name, _ in papers for cell in (f"{name}, %", "Paper"))]]
    for row, size in enumerate(published.JOB_SHOP_SIZES):
        ours = mean(results.figure[:, _of_size(results, size)], axis=(1, 2))
        pairs = ((own, theirs[row]) for own, (_, theirs) in zip(ours, papers, strict=True))
        table.append([size, *chain(*pairs)])
    return table


@lru_cache(maxsize=1000)
def _two_level_makespan(instance: Instance) -> int | None:
    times = int(instance.problem().arrays.option_duration.sum())
    return dict(zip(published.RDATA_TIMES, published.TWO_LEVEL, strict=True)).get(times)


def _two_level_table(results: Results) -> Table:
    return [
        ["Instance", *(f"{each.name}, makespan" for each in results.entrants), "Paper"],
        *(
            [each.name, *mean(results.value[:, place], axis=1), _two_level_makespan(each)]
            for place, each in enumerate(results.instances)
        ),
    ]


def _annealing_table(results: Results) -> Table:
    table: Table = [["Size", "SA's time ÷ PSA's", "Paper", "PSA's gain in hypervolume, %", "Paper"]]
    for size, (_, speed, gain) in published.ANNEALING.items():
        seconds, volume = (
            mean(each[:, _of_size(results, size)], axis=(1, 2))
            for each in (results.seconds, results.value)
        )
        table.append(
            [size, seconds[0] / seconds[1], speed, 100 * (volume[1] / volume[0] - 1), gain]
        )
    return table


@lru_cache(maxsize=1000)
def _wbh(instance: Instance) -> int:
    return first_costs(instance.problem())[1]


def _dynasearch_table(results: Results) -> Table:
    table: Table = [
        ["Jobs", "PS_DYN(1) against WBH, %", "Paper", "PS_DYN(100) against WBH, %", "Paper"]
    ]
    for jobs, (_, once, hundred) in published.DYNASEARCH.items():
        places = _of_size(results, f"{jobs}×1")
        gaps = [gap(results.value[:, place], _wbh(results.instances[place])) for place in places]
        ours = mean(gaps, axis=(0, 2)) if gaps else (None, None)
        table.append([str(jobs), ours[0], once, ours[1], hundred])
    return table


def _colonies_table(results: Results) -> Table:
    table: Table = [["Colonies", "Best value reached, %", "Paper", "Mean time to it, ms", "Paper"]]
    for index, entrant in enumerate(results.entrants):
        if entrant.solver == "ant-colony":
            places = range(len(results.instances))
            times = np.concatenate([results.seconds_to(index, place, 0) for place in places])
            share, theirs = (
                100 * len(times) / results.complete.sum(),
                published.PACO.get(entrant.workers),
            )
            table.append([str(entrant.workers), share, 100, 1000 * mean(times), theirs])
    return table


PAPERS = {
    "neuro-tabu": Paper(
        "Wojciech Bożejko, Mariusz Uchroński and Mieczysław Wodecki: Równoległy algorytm neuro-tabu "
        "dla problemu gniazdowego szeregowania zadań. In English in LNCS 7895, "
        "doi:10.1007/978-3-642-38610-7_45.",
        "Taillard's job shops, two of each size",
        _job_shops,
        (("neuro-tabu", ""), ("neuro-tabu-relink", "Paper")),
        (1, 16),
        10,
        _neuro_table,
        "Percent above the best known makespan. The paper has all ten instances of a size, older bounds, "
        "16 processors and up to an hour.",
        "about 11 minutes",
    ),
    "two-level": Paper(
        "A Polish paper on a parallel population algorithm for the problem gniazdowy z równoległymi "
        "maszynami. Our copy has lost its title and its authors.",
        "Hurink's rdata, la01 to la15",
        None,
        (("two-level-population", "Paper, as printed"), ("two-level-population", "")),
        (16,),
        4,
        _two_level_table,
        "The paper gives no times, and does not say which instances it has. Its bounds fit rdata. "
        "As printed, the whole population votes, and does worse in seconds than the paper reports.",
        "about 2 minutes",
    ),
    "annealing": Paper(
        "Jarosław Pempera and Dominik Żelazny: Równoległy algorytm SA dla pewnego problemu "
        "wielokryterialnego. In Innowacje w zarządzaniu i inżynierii produkcji, Opole, 2013, "
        "pages 479–490.",
        "Taillard's flow shops with due dates, one of each size",
        _flow_shops,
        (("pareto-annealing", "Paper, SA"), ("pareto-annealing", "Paper, PSA")),
        (1,),
        5,
        _annealing_table,
        "Ten coolings each. The paper has ten instances of a size, other due dates, and a box for the "
        "hypervolume that depends on the two fronts. Our PSA transposes only the moved "
        "jobs and the paper's whole orders. So ours is faster than SA, and the paper's slower.",
        "under a minute",
    ),
    "dynasearch": Paper(
        "Algorytm dynasearch dla jednomaszynowego problemu szeregowania zadań. Our copy names no authors.",
        "One machine with deadlines, 20 to 120 jobs",
        _with_deadlines,
        (("dynasearch", "Paper, PS_DYN(1)"), ("dynasearch", "Paper, PS_DYN(100)")),
        (1,),
        1,
        _dynasearch_table,
        "The paper's Table 2, on a tenth as many instances from its generator. From 80 jobs on our "
        "gains are larger than the paper's, and we do not know why.",
        "under a minute",
    ),
    "ant-colony": Paper(
        "O. E. Dolgova and V. V. Peresvetov: Scheduling for the least total tardiness on one machine "
        "by parallel ant colonies, in Russian. Bulletin of Pacific National University, 2012.",
        "One machine with due dates, 100 jobs",
        _with_due_dates,
        (("ant-colony", "Paper, 100 jobs"), ("iterated-dynasearch", "")),
        (1, 2, 4),
        1,
        _colonies_table,
        "The best value is the best of this experiment, so the default solver takes part. The paper has "
        "the OR-Library's 125 draws from the same generator, 100 s, and a processor of 2.4 GHz.",
        "about 2 minutes",
    ),
}


def comparison(results: Results) -> dict[str, Any] | None:
    if (paper := PAPERS.get(results.experiment.paper)) is None:
        return None
    return {"table": paper.table(results), "caveat": paper.caveat}


@transaction.atomic
def design(key: str, uploaded: Collection | None = None) -> Design:
    """It makes the paper's collection, if that is generated and not there yet."""
    paper = PAPERS[key]
    if paper.instances:
        collection, _ = Collection.objects.get_or_create(name=paper.collection)
        known = set(collection.instances.values_list("name", flat=True))
        collecting.store(collection, [each for each in paper.instances() if each.name not in known])
    elif (collection := uploaded) is None:  # type: ignore[assignment]
        raise InputError(f"No generator is published for {paper.collection}. Upload them first.")
    elif not any(map(_two_level_makespan, collection.instances.all())):
        raise InputError(f"{collection} has none of {paper.collection}.")
    limits = Limits.current()
    most = min(site_capacity().get("threads", 1), limits.most_workers)
    counts = {min(n, most) for n in paper.workers}
    presets = [
        Preset(name=f"{solver}: {title}", solver=solver, parameters=SOLVERS[solver].presets[title])
        if title
        else plain(solver)
        for solver, title in paper.entrants
    ]
    entrants = entrants_of(presets, ["threads"], sorted(counts))
    name, seconds = f"The {key} paper's comparison", min(paper.seconds, limits.longest_run)
    return Design(
        collection,
        entrants,
        1,
        seconds,
        name=name,
        paper=key,
        takes=bool if paper.instances else _two_level_makespan,
    )
