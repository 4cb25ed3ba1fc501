"""What a drag or a pin makes of a board. Nothing here is stored."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from planner import labels
from planner.board.state import Board
from planner.labels import step_label
from solvers import InputError
from solvers.model.loads import load_of
from solvers.model.objectives import evaluate, meaningful_objectives, open_jobs, tardiness
from solvers.scheduling import moving

_NAMED = 4  # orders in a preview


class Drag(NamedTuple):
    """As `moving.Move`, with operations by the ids of their rows and the machine by its name."""

    operation: int
    machine: str
    before: int | None
    joins: bool = False
    with_load: bool = False


def moved(board: Board, drag: Drag, earlier: Board | None = None) -> Board:
    """The last drag made the board of the `earlier` one.

    Gives the board itself for a move to the operation's own place, and the earlier one for a move back.
    """
    edition, problem, key, before = board.edition, board.problem, drag.operation, drag.before
    if (machine := problem.arrays.machine_index.get(drag.machine)) is None:
        raise InputError("The shop has no such machine.")
    step, following = edition.step_of(key), None if before is None else edition.step_of(before)
    move = moving.Move(step, machine, following, drag.joins, drag.with_load)
    dragged = edition.steps.get(board.dragged[-1]) if earlier else None
    if (
        earlier
        and dragged is not None
        and moving.takes_back(problem, board.plan, move, earlier.plan, dragged)
    ):
        return earlier
    if (plan := moving.moved(problem, board.plan, move)) is board.plan:
        return board
    if (
        before is not None
        and following in problem.arrays.pins
        and plan.start[step] > plan.start[following]
    ):
        raise InputError(f"It does not fit in before {name_of(board, before)}, which is pinned.")
    return Board(edition, plan, board.pins, (*(each for each in board.dragged if each != key), key))


def pinned(board: Board, key: int, kind: Literal["none", "machine", "time"]) -> Board:
    step, problem = board.edition.step_of(key), board.problem
    if problem.arrays.started[step]:
        raise InputError("That work has started, so it stays where it is.")
    pin: dict[str, Any] = {"machine": problem.machines[board.plan.machine[step]].name}
    if kind == "time":
        pin["start"] = int(board.plan.start[step])
    # Whoever says how it is pinned has said how much of its place matters.
    keys = [board.edition.keys[each] for each in load_of(problem, board.plan, step)]
    if kind == "machine" and step not in problem.arrays.pins:
        keys = [key]  # only a time binds the whole load
    dragged = tuple(each for each in board.dragged if each not in keys)
    pins = board.pins | dict.fromkeys(map(str, keys), None if kind == "none" else pin)
    return replace(board, pins=pins, dragged=dragged, relaxed=None)


def name_of(board: Board, key: int) -> str:
    step, problem = board.edition.step_of(key), board.problem
    return f"{problem.jobs[problem.arrays.job[step]].name}, step {step_label(problem, step)}"


def effect(board: Board, after: Board, key: int) -> dict[str, Any]:
    """For a preview: the orders that turn late or on time, the figures, and where its own steps land."""
    problem, arrays, plan = board.problem, board.problem.arrays, after.plan
    was_late, is_late = (
        (tardiness(problem, each.plan) > 0) & open_jobs(problem) for each in (board, after)
    )
    names = [
        name
        for name in meaningful_objectives(problem)
        if name not in ("weighted_completion", "late_jobs", "flow_time")
    ]
    if "weighted_tardiness" in names and (arrays.weight == 1).all():
        names.remove("weighted_tardiness")
    job = arrays.job[board.edition.step_of(key)]
    own = np.arange(arrays.first[job], arrays.last[job] + 1)

    def orders(marked: np.ndarray) -> dict[str, Any]:
        jobs = np.flatnonzero(marked).tolist()
        return {"jobs": jobs, "names": [problem.jobs[each].name for each in jobs[:_NAMED]]}

    return {
        "late": orders(is_late & ~was_late),
        "on_time": orders(was_late & ~is_late),
        "figures": [
            {"label": labels.OBJECTIVE_LABELS[name]}
            | labels.change(name, value - int(board.figures[name]), problem.clock)
            for name, value in evaluate(problem, plan, names).items()
        ],
        "steps": np.column_stack((own, plan.machine[own], plan.start[own], plan.end[own])).tolist(),
    }
