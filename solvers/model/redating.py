"""A problem with other due dates, deadlines or weights, which shares the work of compiling it."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import TypedDict

from solvers.model.consistency import check_dates_and_weights
from solvers.model.problem import Problem


class Dates(TypedDict, total=False):
    due: int | None
    deadline: int | None
    weight: int


def redated(problem: Problem, changes: Mapping[int, Dates]) -> Problem:
    """The changes are by the jobs' numbers. Raises `ValueError` if one is out of range."""
    jobs = tuple(
        replace(job, **changes[number]) if number in changes else job
        for number, job in enumerate(problem.jobs)
    )
    vars(found := copy(problem)).update(jobs=jobs, arrays=problem.arrays.with_dates_of(jobs))
    check_dates_and_weights(found)
    return found
