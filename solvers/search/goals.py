"""What a search is to minimise, in which rank, and within which limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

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
    if MOVES in known_objectives(limits):
        raise InputError("The most moves are limited by max_moves.")
    if not all(isinstance(limit, int) and limit >= 0 for limit in limits.values()):
        raise InputError("A limit must be a whole number that is not negative.")
    return Goals(objectives, rank, limits)


def completed(asked: Goals, problem: Problem, counts_moves: bool) -> Goals:
    """With the rest of the rank. Against the floor's plan that is the moves, and else the usual one."""
    given = *asked.objectives, *asked.then
    rest = (MOVES,) if counts_moves else usual_rank(problem, given)
    return replace(asked, then=tuple(dict.fromkeys((*asked.then, *rest))))
