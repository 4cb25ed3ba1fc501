"""The one rule for which operation of a changed problem is which of the problem before."""

from collections.abc import Hashable, Iterable, Sequence
from difflib import SequenceMatcher

import numpy as np

from solvers.model.arrays import Array
from solvers.model.lots import lot_in
from solvers.model.problem import Problem

Step = tuple[str, Iterable[Hashable], str]  # an operation's name, its machines and its number


def match_steps(old: Sequence[Step], new: Sequence[Step]) -> list[int | None]:
    """For each new step of a job, the index of the old one that it is, if any.

    Where all steps have numbers of their own, those decide, unless no two are the same. Otherwise
    runs of steps that kept their name and machines are matched first, so that a step keeps its
    identity when others are added or dropped before it. The rest go by name and machines, then by
    name alone, and last by their place.
    """
    if old == new:
        return list(range(len(new)))
    places, wanted = (
        {number.lstrip("0"): n for n, (*_, number) in enumerate(s)} for s in (old, new)
    )
    is_numbered = len(places) == len(old) and len(wanted) == len(new) and "" not in places | wanted
    if is_numbered and places.keys() & wanted.keys():
        return list(map(places.get, wanted))
    before, after = ([(name, frozenset(machines)) for name, machines, _ in s] for s in (old, new))
    if before == after:
        return list(range(len(after)))
    matches: list[int | None] = [None] * len(after)
    for there, here, size in SequenceMatcher(None, before, after).get_matching_blocks():
        matches[here : here + size] = range(there, there + size)
    likenesses: list[list[list[Hashable]]] = [
        [[*steps] for steps in (before, after)],
        [[name or None for name, _ in steps] for steps in (before, after)],
        [[*range(len(steps))] for steps in (before, after)],
    ]
    for old_keys, new_keys in likenesses:
        left = sorted(set(range(len(before))).difference(matches), reverse=True)
        unmatched = {old_keys[index]: index for index in left if old_keys[index] is not None}
        for index, key in enumerate(new_keys):
            if matches[index] is None:
                matches[index] = unmatched.pop(key, None)
    return matches


def counterparts(old: Problem, new: Problem) -> Array:
    """For each operation of the new problem, its number in the old one, or -1. Jobs go by name."""
    known = {
        job.name: (job, first)
        for job, first in zip(old.jobs, old.arrays.first.tolist(), strict=True)
    }
    found: list[int] = []
    for job in new.jobs:
        if job.name not in known:
            found += [-1] * len(job.operations)
            continue
        earlier, first = known[job.name]
        if earlier.operations == job.operations:
            found += range(first, first + len(job.operations))
            continue
        routes = (
            [(s.name, s.machines, s.number) for s in each.operations] for each in (earlier, job)
        )
        matches = match_steps(*_across_splits(*routes))
        found += [-1 if index is None else first + index for index in matches]
    return np.array(found)


def _across_splits(old: Sequence[Step], new: Sequence[Step]) -> list[Sequence[Step]]:
    """A step that is whole in one route is its first lot in the other, and gets its number there."""
    routes, is_split = [old, new], False
    numbers = [[step[2] or str(place) for place, step in enumerate(each, 1)] for each in routes]
    for own, others in (numbers, numbers[::-1]):
        for index, lot in enumerate(map(lot_in, own)):
            if lot and lot[1] == 1 and lot[0] in others and lot[0] not in own:
                own[index], is_split = lot[0], True
    if not is_split:
        return routes
    return [
        [(name, machines, number) for (name, machines, _), number in zip(route, own, strict=True)]
        for route, own in zip(routes, numbers, strict=True)
    ]


def use_counterparts(old: Problem, new: Problem, source: Array) -> Array:
    """The same for each use of a resource, given the `counterparts` of the operations."""
    names = {name: n for n, name in enumerate({*old.arrays.use_name, *new.arrays.use_name})}
    known, wanted = (
        (2 * steps + problem.arrays.use_is_setup) * len(names)
        + np.fromiter(map(names.__getitem__, problem.arrays.use_name), np.int64)
        for problem, steps in (
            (old, old.arrays.use_operation),
            (new, source[new.arrays.use_operation]),
        )
    )
    rows = np.append(np.argsort(known), -1)
    found = rows[np.searchsorted(known[rows[:-1]], wanted)]
    return np.where(np.append(known, -1)[found] == wanted, found, -1)
