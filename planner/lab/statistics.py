"""Which differences between entrants are more than chance."""

from itertools import combinations

import numpy as np

from solvers.model.arrays import Array

LEVEL = 0.05
LEAST_INSTANCES = 5  # for a finding about instances of their kind, and not only about these


class Comparison:
    """Of losses as entrants × instances × seeds, with NaN where any entrant lacks that trial.

    It goes by the trials' ranks within their instance, so that one huge gap cannot hide all others.
    The seeds of an instance are not independent of each other, so they count as one, if there are enough.
    """

    def __init__(self, losses: Array) -> None:
        from scipy.stats import rankdata  # which takes most of a second to load

        losses = losses[:, ~np.isnan(losses[0]).all(axis=1)].transpose(1, 0, 2)
        is_there = ~np.isnan(losses[:, 0])
        ranks = rankdata(losses.reshape(len(losses), -1), axis=1, nan_policy="omit")
        ranks = (ranks - 0.5) / is_there.sum(axis=1, keepdims=True) + 0.5  # as among the entrants
        ranks = ranks.reshape(losses.shape).transpose(1, 0, 2)
        single = ranks[:, is_there]
        self.is_general = len(losses) >= LEAST_INSTANCES
        samples = np.nanmean(ranks, axis=2) if self.is_general else single
        self.pairs, self.mean_ranks = samples.shape[1], samples.mean(axis=1)
        self.p_values = _p_values(samples, single)
        self.differ = self.p_values < LEVEL


def too_few(entrants: int, trials: int) -> str:
    """Advice, where not even winning every one of an entrant's trials would be a finding."""
    tests = entrants * (entrants - 1) // 2
    least = int(np.log2(2 * tests / LEVEL)) + 1 if tests else 0
    advice = (
        f"To name a winner among {entrants} entrants, instances × seeds must be {least} at least."
    )
    return advice if trials < least else ""


def _p_values(samples: Array, trials: Array) -> Array:
    """Of paired t-tests between all entrants, raised by Holm's method for the number of tests."""
    from scipy.stats import t

    found = np.ones((len(samples), len(samples)))
    if len(samples) < 2 or samples.shape[1] < 2:
        return found
    first, second = np.transpose(list(combinations(range(len(samples)), 2)))
    differences, pairs = samples[first] - samples[second], samples.shape[1]
    # Ranks are coarse, so a pair's spread can be small by chance. It counts as half the usual at least.
    variances = differences.var(axis=1, ddof=1)
    variances = np.maximum(variances, variances.mean() / 2 + 1e-12)
    raw = 2 * t.sf(abs(differences.mean(axis=1)) / np.sqrt(variances / pairs), pairs - 1)
    # Few ranks can agree by chance. No finding is surer than winning each untied trial by a coin's toss.
    raw = np.maximum(raw, 0.5 ** ((trials[first] != trials[second]).sum(axis=1).clip(1, 1000) - 1))
    order = np.argsort(raw)
    raised = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)).clip(max=1)
    found[first[order], second[order]] = found[second[order], first[order]] = raised
    return found
