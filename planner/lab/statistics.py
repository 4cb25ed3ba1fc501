"""Which differences between entrants are more than chance."""

import warnings
from itertools import combinations

import numpy as np

from solvers.model.arrays import Array

LEVEL = 0.05
LEAST_INSTANCES = 5  # for a finding about instances of their kind, and not only about these


def paired_samples(losses: Array) -> Array:
    """From entrants × instances × seeds, with NaN where any entrant lacks that trial, to entrants × pairs.

    The seeds of an instance are not independent of each other, so they count as one, if there are enough.
    """
    is_there = ~np.isnan(losses[0])
    if (used := is_there.any(axis=1)).sum() >= LEAST_INSTANCES:
        return np.nanmean(losses[:, used], axis=2)
    return losses[:, is_there]


def p_values(samples: Array) -> Array:
    """Of paired t-tests between all entrants, raised by Holm's method for the number of tests."""
    from scipy.stats import ttest_rel  # which takes most of a second to load

    found = np.ones((len(samples), len(samples)))
    if len(samples) < 2 or samples.shape[1] < 2:
        return found
    first, second = np.transpose(list(combinations(range(len(samples)), 2)))
    with warnings.catch_warnings(action="ignore"):  # of entrants that tie everywhere
        raw = np.nan_to_num(ttest_rel(samples[first], samples[second], axis=1).pvalue, nan=1)
    order = np.argsort(raw)
    raised = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)).clip(max=1)
    found[first[order], second[order]] = found[second[order], first[order]] = raised
    return found
