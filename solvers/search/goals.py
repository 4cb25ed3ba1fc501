"""What a search is to minimise, in which rank, and within which limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

from solvers.model.errors import InputError
from solvers.model.objectives import MOVES, known_objectives, usual_rank
from solvers.model.problem import Problem


@dataclass(frozen=True)
class Goals:
    """The goals of `then` decide in turn between plans that tie in the `objectives`."""

    objectives: tuple[str, ...]
    then: tuple[str, ...] = ()
    at_most: Mapping[str, int] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        """Of all that count in any way."""
        return tuple(dict.fromkeys((*self.objectives, *self.then, *self.at_most)))

    @property
    def needs_other_objectives(self) -> bool:
        """Whether a solver has to mind more than the `objectives`."""
        return len(self.names) > len(self.objectives)

    def excess(self, values: Mapping[str, int]) -> float:
        """How far those values are beyond the limits. It goes by ratios, so that units do not matter."""
        limits = self.at_most.items()
        return sum(
            math.log1p((values[n] - most) / (most + 1)) for n, most in limits if values[n] > most
        )

    def beyond_limits(self, values: Mapping[str, int]) -> str | None:
        """Names the first limit that those values do not meet."""
        for name, limit in self.at_most.items():
            if values[name] > limit:
                return f"{name} is {values[name]}, above its limit of {limit}."
        return None


def asked_goals(
    objectives: tuple[str, ...], then: str | Sequence[str] | None, at_most: Mapping[str, int] | None
) -> Goals:
    """Only what was asked for, checked."""
    rank, limits = known_objectives(then or ()), dict(at_most or {})
    if len({*objectives, *rank}) < len(objectives) + len(rank):
        raise InputError("Each goal can have only one place in the rank.")
    if rank and len(objectives) > 1:
        raise InputError("A rank follows one objective. Two or three give a front, which has none.")
    known_objectives(limits)
    if not all(isinstance(limit, Integral) and limit >= 0 for limit in limits.values()):
        raise InputError("A limit must be a whole number that is not negative.")
    return Goals(objectives, rank, {name: int(n) for name, n in limits.items() if name != MOVES})


def most_moves(max_moves: int | None, at_most: Mapping[str, int] | None) -> int | None:
    """The moves may be limited in either way."""
    limits = max_moves, (at_most or {}).get(MOVES)
    return min((each for each in limits if each is not None), default=None)


def completed(asked: Goals, problem: Problem, counts_moves: bool) -> Goals:
    """With the rest of the rank. Against the floor's plan that is the moves, and else the usual one."""
    given = *asked.objectives, *asked.then
    rest = usual_rank(problem, given)
    if counts_moves:
        rest = (MOVES, *(name for name in rest if name == "loads"))
    return replace(asked, then=tuple(dict.fromkeys((*asked.then, *rest))))
