"""A small random generator (xorshift64*) whose state is an array that kernels can carry."""

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import Array


def new_stream(random: np.random.Generator) -> Array:
    return random.integers(1, 2**63, size=1, dtype=np.uint64)


@inline
def random_bits(stream: Array) -> int:
    """32 random bits."""
    state = stream[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    stream[0] = state
    return np.int64((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(32))


@inline
def random_below(stream: Array, limit: int) -> int:
    return (random_bits(stream) * limit) >> 32


@inline
def random_fraction(stream: Array) -> float:
    """A number strictly between 0 and 1."""
    return (random_bits(stream) + 0.5) / 2.0**32


@inline
def shuffle(stream: Array, items: Array) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = random_below(stream, last + 1)
        items[last], items[other] = items[other], items[last]


@inline
def scramble(seed: int, counter: int) -> int:
    """32 random bits that depend on the two numbers alone (splitmix64)."""
    bits = np.uint64(seed) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(32))
