"""Checks what an experiment is to do, says how long that takes, and stores its trials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from django.db import transaction
from django.db.models import Sum

from planner import labels
from planner.lab import statistics
from planner.lab.models import Collection, Entrant, Experiment, Instance, Trial
from planner.runs import scheduler
from planner.runs.capacity import live_workers, site_capacity
from planner.tuning.kinds import kind_of
from planner.tuning.models import Limits, Preset
from solvers import InputError
from solvers.model.objectives import choose_objectives
from solvers.registry import SOLVERS, choose_solver

MOST_ENTRANTS, MOST_TRIALS = 24, 50_000
START_SECONDS = {"threads": 0.05, "mpi": 2.5, "gpu": 4}  # of a trial, besides its search


def entrants_of(
    presets: Sequence[Preset], backends: Sequence[str], counts: Sequence[int]
) -> list[Entrant]:
    """Each preset on each of the back ends that it has. No counts mean all that a worker has."""
    capacity, limits, entrants = site_capacity(), Limits.current(), []
    for preset, backend in product(presets, backends):
        most = min(capacity.get(backend, 0), limits.most_workers)
        if backend not in (solver := SOLVERS[preset.solver]).backends:
            if set(backends).isdisjoint(solver.backends):
                raise InputError(f"{solver.name} does not run on a GPU.", "backends")
            continue
        # Beside cores, a count that is too large for the GPUs means all of them.
        own = sorted({min(n, most) if backend == "gpu" else n for n in counts or [most]})
        if not most or own[-1] > most:
            raise InputError(f"No worker has more than {labels.workers(most, backend)}.", "workers")
        values = {"solver": solver.name, "backend": backend}
        parameters = solver.read_parameters(preset.parameters).model_dump()
        entrants += [
            Entrant(name=preset.name, parameters=parameters, workers=n, **values) for n in own
        ]
    return entrants


def plain(solver: str) -> Preset:
    """A solver with its own defaults. It is not stored."""
    return Preset(name=solver, solver=solver)


@dataclass
class Design:
    """Making one raises an `InputError`, unless each entrant can solve each instance."""

    collection: Collection
    entrants: list[Entrant]
    seeds: int
    seconds: float | None
    iterations: int | None = None
    objectives: Sequence[str] = ()
    name: str = ""
    paper: str = ""
    takes: Callable[[Instance], object] = bool  # which instances of the collection

    def __post_init__(self) -> None:
        self._instances = list(filter(self.takes, self.collection.instances.all()))
        limits = Limits.current()
        self._limit, self.trials = self.seconds or limits.longest_run, 0
        limits.check_seconds(self._limit, "seconds")
        if not self._instances:
            raise InputError(f"{self.collection} has no instances.", "collection")
        if not 1 <= len(self.entrants) <= MOST_ENTRANTS:
            raise InputError(
                f"That makes {len(self.entrants)} entrants. There can be from 1 to {MOST_ENTRANTS}."
            )
        self.trials = len(self._instances) * len(self.entrants) * self.seeds
        if self.trials > MOST_TRIALS:
            raise InputError(f"That makes {self.trials:,} trials. There can be {MOST_TRIALS:,}.")
        self._kind = self._check_instances()

    def _check_instances(self) -> str:
        """Settles the objectives. Returns the kind of problem, if there is one."""
        asked, kinds = self.objectives, set()
        for instance in self._instances:
            own = choose_objectives(problem := instance.problem(), asked)
            if own != (goals := tuple(self.objectives or own)):
                raise InputError(
                    f"{self._instances[0]} is for {labels.goals(goals)}, and {instance} for "
                    f"{labels.goals(own)}. Choose the goal.",
                    "objectives",
                )
            self.objectives = goals
            try:
                for solver in {each.solver for each in self.entrants}:
                    choose_solver(solver, problem, goals)
            except InputError as error:
                raise InputError(f"{instance}: {error}") from None
            kinds.add(kind_of(problem, goals))
        return kinds.pop() if len(kinds) == 1 else ""

    def estimate(self) -> str:
        each = len(self._instances) * self.seeds
        times = [self._seconds_of(entrant) for entrant in self.entrants]
        total = each * sum(
            (self._limit if time is None else time) + START_SECONDS[entrant.backend]
            for time, entrant in zip(times, self.entrants, strict=True)
        )
        workers = max(live_workers().count(), 1)
        span = labels.wait(max(total / workers, 5))
        doubt = " It is less where a solver ends early, and more while planners need the workers."
        if None in times:
            span = f"at most {span.removeprefix('about ')}"
            doubt = (
                " The pace of these solvers' iterations is not known yet, so it may be far less."
            )
        return (
            f"{self.trials:,} trials ({len(self._instances):,} × {len(self.entrants)} × {self.seeds}: "
            f"instances, entrants and seeds) take {span} on {workers} host{'s' * (workers > 1)}."
            f"{doubt} {statistics.too_few(len(self.entrants), each)}"
        )

    def _seconds_of(self, entrant: Entrant) -> float | None:
        """Iterations are timed by earlier trials of the solver in this collection."""
        if not self.iterations:
            return self._limit
        alike = {
            f"entrant__{key}": getattr(entrant, key) for key in ("solver", "backend", "workers")
        }
        earlier = Trial.objects.filter(instance__collection=self.collection, **alike)
        seconds, done = earlier.aggregate(Sum("seconds"), Sum("iterations")).values()
        return min(self.iterations * seconds / done, self._limit) if done else None

    @transaction.atomic
    def start(self, user: Any) -> Experiment:
        """Trials go seed by seed and instance by instance, so that early results are comparable."""
        names = list(dict.fromkeys(each.name for each in self.entrants))
        listed = ", ".join(names) if len(names) <= 3 else f"{len(names)} solvers and presets"
        experiment = Experiment.objects.create(
            name=(self.name or f"{listed} on {self.collection}")[:200],
            collection=self.collection,
            objectives=list(self.objectives),
            seconds=self._limit,
            iterations=self.iterations,
            kind=self._kind,
            paper=self.paper,
            started_by=user,
        )
        for entrant in self.entrants:
            entrant.experiment = experiment
            entrant.save()
        cells = product(range(1, self.seeds + 1), self._instances, self.entrants)
        Trial.objects.bulk_create(
            (Trial(seed=seed, instance=instance, entrant=each) for seed, instance, each in cells),
            batch_size=1000,
        )
        transaction.on_commit(scheduler.announce)
        return experiment
