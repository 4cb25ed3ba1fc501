"""A binary heap of integers in an array, with the least at index 0. The caller keeps its size."""

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import Array


@inline
def push(heap: Array, size: int, value: int) -> None:
    while size > 0 and heap[(size - 1) >> 1] > value:
        heap[size], size = heap[(size - 1) >> 1], (size - 1) >> 1
    heap[size] = value


@inline
def pop(heap: Array, size: int) -> int:
    least, value, slot = heap[0], heap[size - 1], np.int64(0)
    while 2 * slot + 2 < size:
        child = 2 * slot + 1
        if child < size - 2 and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= value:
            break
        heap[slot], slot = heap[child], child
    heap[slot] = value
    return least
