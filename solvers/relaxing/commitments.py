"""Deadlines and pins as one list, of which as much is kept as can be, the most important first."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from solvers.analysis.infeasibility import bad_pins, too_long, why_not_kept
from solvers.model.arrays import NEVER, Array, TimePin
from solvers.model.formatting import moment
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.relaxing.concessions import Concession, Relaxed, lost_deadline, lost_pin, without
from solvers.timetable.timing import Timed, without_future_pins

_MOST_PROOFS = 100  # that are tried for one problem


class Commitment(NamedTuple):
    is_pin: bool
    subject: int  # the pinned operation, or the job with the deadline


def commitments(problem: Problem) -> list[Commitment]:
    """The most important first. A pin in the past says that work has started, and so leads them all."""
    arrays = problem.arrays
    is_open = ~np.minimum.reduceat(arrays.begun, arrays.first)
    dated = np.flatnonzero((arrays.deadline < NEVER) & is_open).tolist()
    keyed = [
        ((1, -arrays.weight[job], arrays.deadline[job]), Commitment(False, job)) for job in dated
    ]
    for step, pin in arrays.pins.items():
        rank = 0 if pin.start < problem.now else 2
        keyed.append(((rank, -arrays.weight[arrays.job[step]], pin.start), Commitment(True, step)))
    return [commitment for _, commitment in sorted(keyed)]


def terms(problem: Problem, kept: Iterable[Commitment]) -> tuple[Array, dict[int, TimePin]]:
    """Each job's deadline, and the pins, if only those are kept."""
    arrays, pins = problem.arrays, {}
    deadline = np.full(len(arrays.deadline), NEVER)
    for is_pin, subject in kept:
        if is_pin:
            pins[subject] = arrays.pins[subject]
        else:
            deadline[subject] = arrays.deadline[subject]
    return deadline, pins


def missed(problem: Problem, plan: Plan, wanted: Iterable[Commitment]) -> list[Commitment]:
    arrays = problem.arrays
    is_late = arrays.job_ends(plan.end) > arrays.deadline

    def has_left(step: int) -> bool:
        place = problem.machines[plan.machine[step]].name, plan.start[step]
        return place != arrays.pins[step] or (isinstance(plan, Timed) and any(plan.overruns[step]))

    return [each for each in wanted if (has_left if each.is_pin else is_late.item)(each.subject)]


def as_planned(problem: Problem, plan: Plan) -> Relaxed:
    """Lets go of just what the plan does not keep."""
    lost = missed(problem, plan, commitments(problem))
    alone = impossible_alone(problem) if lost else {}
    return giving_up(
        problem, {each: alone.get(each) or in_this_order(problem, plan, each) for each in lost}
    )


def in_this_order(problem: Problem, plan: Plan, commitment: Commitment) -> str:
    """Why the plan misses it."""
    if commitment.is_pin:
        return "the work that has to come first is not done by then"
    finish = int(problem.arrays.job_ends(plan.end)[commitment.subject])
    return f"in the present order of work it finishes {moment(finish, problem.clock)}"


def keep_most(
    wanted: Sequence[Commitment], fault: Callable[[list[Commitment]], str | None]
) -> tuple[list[Commitment], dict[Commitment, str]]:
    """Adds one after another, unless that gives a fault. Halving finds a few faults with few tests."""
    kept, lost, blocks = list[Commitment](), {}, [list(wanted)]
    while blocks:
        block = blocks.pop()
        if not (block and (why := fault(kept + block))):
            kept += block
        elif len(block) == 1:
            lost[block[0]] = why
        else:
            blocks += block[len(block) // 2 :], block[: len(block) // 2]
    return kept, lost


def giving_up(problem: Problem, lost: dict[Commitment, str]) -> Relaxed:
    let_go: list[Concession] = [
        (lost_pin if is_pin else lost_deadline)(problem, subject, why)
        for (is_pin, subject), why in lost.items()
    ]
    pins, deadlines = ([s for is_pin, s in lost if is_pin == wanted] for wanted in (True, False))
    return Relaxed(without(problem, pins, deadlines), tuple(let_go))


def impossible_alone(problem: Problem) -> dict[Commitment, str]:
    """Those that no plan could keep, even if there were no others."""
    arrays = problem.arrays
    if not (wanted := set(commitments(problem))):
        return {}
    ready, end, _ = without_future_pins(problem).earliest()
    late = too_long(problem, arrays.deadline, end)
    found = {Commitment(False, job): why for job, why in late}
    found |= {Commitment(True, step): why for step, why in bad_pins(problem, arrays.pins, ready)}
    return {each: why for each, why in found.items() if each in wanted}


def consistent(problem: Problem) -> Relaxed:
    """Without the deadlines and pins that are proved to be in conflict. Others may still be."""
    lost, proofs = impossible_alone(problem), iter(range(_MOST_PROOFS))

    def proof(kept: list[Commitment]) -> str | None:
        return None if next(proofs, None) is None else why_not_kept(problem, *terms(problem, kept))

    lost |= keep_most([each for each in commitments(problem) if each not in lost], proof)[1]
    return giving_up(problem, lost)
