"""An experiment's finished trials as arrays of entrants × instances × seeds."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import Max

from planner.lab.measuring import gap
from planner.lab.models import Experiment, Instance
from solvers.model.arrays import Array

SECONDS, VALUE, ITERATIONS = range(3)  # the columns of a curve


class Results:
    """A trial's `loss` is its gap in percent, or the points of hypervolume that it lacks of the best.

    Only the trials that all entrants have done are `complete`, and only those are compared.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.entrants = experiment, list(experiment.entrants.all())
        trials = experiment.trials
        used = trials.filter(entrant=self.entrants[0], seed=1).values("instance")
        self.instances = list(Instance.objects.filter(pk__in=used))
        seeds = trials.aggregate(most=Max("seed", default=1))["most"]
        shape = len(self.entrants), len(self.instances), seeds
        self.value, self.seconds, self.iterations = np.full((3, *shape), np.nan)
        self.curves: dict[tuple[int, int, int], Array] = {}
        self._rows, self._columns = (
            {each.pk: place for place, each in enumerate(rows)}
            for rows in (self.entrants, self.instances)
        )
        columns = "entrant", "instance", "seed", "seconds", "iterations", "curve"
        for entrant, instance, seed, *figures, curve in trials.filter(is_done=True).values_list(
            *columns
        ):
            place = self.place_of(entrant, instance, seed)
            self.seconds[place], self.iterations[place] = figures
            if len(curve):
                self.curves[place] = np.frombuffer(curve).reshape(-1, 3)
                self.value[place] = self.curves[place][-1, VALUE]
        self.done = ~np.isnan(self.seconds)
        self.complete = self.done.all(axis=0)

    def place_of(self, entrant_id: int, instance_id: int, seed: int) -> tuple[int, int, int]:
        return self._rows[entrant_id], self._columns[instance_id], seed - 1

    def best_known(self, instance: Instance) -> int | None:
        return instance.best_known if self.experiment.objectives == [instance.objective] else None

    @cached_property
    def references(self) -> Array:
        """For each instance the best known value, or else the best of this experiment."""
        best = np.fmax if self.experiment.is_of_fronts else np.fmin
        found = best.reduce(self.value, axis=(0, 2))
        known = np.array([self.best_known(each) for each in self.instances], float)
        return np.where(np.isnan(known), found, known)

    def loss_of(self, value: Any, instance: int) -> Any:
        reference = self.references[instance]
        return 100 * (reference - value) if self.experiment.is_of_fronts else gap(value, reference)

    @cached_property
    def loss(self) -> Array:
        """NaN where there is no plan, or no trial yet."""
        found = np.empty_like(self.value)
        for instance in range(len(self.instances)):
            found[:, instance] = self.loss_of(self.value[:, instance], instance)
        return found

    @cached_property
    def figure(self) -> Array:
        """What the page shows of a complete trial: its gap, or its hypervolume, in percent."""
        shown = 100 * self.value if self.experiment.is_of_fronts else self.loss
        return np.where(self.complete & self.has_scale[:, None], shown, np.nan)

    @cached_property
    def ranked_loss(self) -> Array:
        return np.where(self.complete, np.where(np.isnan(self.loss), np.inf, self.loss), np.nan)

    @cached_property
    def has_scale(self) -> Array:
        """For each instance, whether a gap means anything. Above a best value of 0 it does not."""
        return self.experiment.is_of_fronts | (self.references != 0)

    def losses_at(self, column: int, points: Array) -> list[Array]:
        """For each entrant, complete trials × those seconds or iterations. No plan is infinite."""
        cells, found = np.argwhere(self.complete).tolist(), []
        for entrant in range(len(self.entrants)):
            found.append(losses := np.full((len(cells), len(points)), np.inf))
            for row, (instance, seed) in enumerate(cells):
                if (curve := self.curves.get((entrant, instance, seed))) is not None:
                    last = curve[:, column].searchsorted(points, "right") - 1
                    losses[row] = self.loss_of(curve[last, VALUE], instance)
                    losses[row, last < 0] = np.inf
        return found

    def seconds_to(self, entrant: int, instance: int, loss: float) -> Array:
        """For each complete seed that has got so far, when it did."""
        found = []
        for seed in np.flatnonzero(self.complete[instance]).tolist():
            if (curve := self.curves.get((entrant, instance, seed))) is not None:
                found += curve[self.loss_of(curve[:, VALUE], instance) <= loss, SECONDS][
                    :1
                ].tolist()
        return np.array(found)


def mean(values: Any, axis: Any = None) -> Any:
    """Of those that are there; NaN if none is."""
    with warnings.catch_warnings(action="ignore"):
        return np.nanmean(values, axis)


def median(values: Any, axis: Any = None) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return np.nanmedian(values, axis)
