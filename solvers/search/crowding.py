"""Makes room in a front that has grown too large."""

import numpy as np

from solvers.model.arrays import Array


def least_crowded(values: Array, most: int) -> Array:
    """The indices of that many points: the best in each objective, and then ever the farthest from those.

    Points on the front of two of the objectives count as farther, since charts show those.
    """
    scaled = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1)
    worth = np.ones(len(values))
    for column in range(values.shape[1]):
        other = (column + 1) % values.shape[1]
        rising = np.lexsort((values[:, other], values[:, column]))
        _, steps = np.unique(np.minimum.accumulate(values[rising, other]), return_index=True)
        worth[rising[steps]] = 100
    ends = [np.lexsort((scaled.sum(axis=1), column))[0] for column in scaled.T]
    distance, kept = np.full(len(values), np.inf), []
    for turn in range(min(most, len(values))):
        kept.append(index := ends[turn] if turn < len(ends) else (distance * worth).argmax())
        distance = np.minimum(distance, ((scaled - scaled[index]) ** 2).sum(axis=1))
    return np.unique(kept)
