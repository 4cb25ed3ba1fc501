"""`shopwright solve`."""

import json
import os
import signal
import sys
import threading
from argparse import Namespace
from pathlib import Path

from planner import labels
from planner.cli.files import assignments, read_files
from planner.spreadsheets.writing.plans import plan_csv, plan_workbook
from solvers import (
    InputError,
    NoPlanError,
    Plan,
    Problem,
    Progress,
    Result,
    Stop,
    read_plan,
    solve,
)
from solvers.formats.result_json import result_to_data
from solvers.model.baseline import Baseline
from solvers.model.objectives import MOVES
from solvers.search.backends import gpu

_BAD_INPUT, _NO_PLAN = 2, 3
_MAX_PLANS_LISTED = 10
_CLEAR_LINE = "\r\x1b[K"
_WRITERS = {
    ".json": lambda problem, result: json.dumps(result_to_data(problem, result)).encode() + b"\n",
    ".csv": lambda problem, result: plan_csv(problem, result.plans),
    ".xlsx": lambda problem, result: plan_workbook(problem, result.plans),
}


def solve_file(options: Namespace) -> int:
    try:
        _check_output(options.output)
        problem = read_files(options)
        floor = options.from_plan and read_plan(options.from_plan, problem)
        result = _search(problem, floor, options)
        if options.output:
            options.output.write_bytes(_WRITERS[options.output.suffix.lower()](problem, result))
    except (InputError, NoPlanError, OSError) as error:
        print(f"shopwright: {error}", file=sys.stderr)
        return _NO_PLAN if isinstance(error, NoPlanError) else _BAD_INPUT
    if (options.backend, options.solver) == ("gpu", "auto"):
        print(f"shopwright: {gpu.WEAKER}", file=sys.stderr)
    if result.error:
        print(f"shopwright: {result.error}", file=sys.stderr)
    print(_summary(problem, result))
    if floor and MOVES not in result.plans[0].objectives:
        print(f"moves {Baseline(floor).moved(problem, result.plans[0]).sum()}")
    return 0


def _check_output(path: Path | None) -> None:
    """Refuse before the search what would lose its result afterwards."""
    if path is None:
        return
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the output's name must end in {', '.join(_WRITERS)}.")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot write there.")


def _search(problem: Problem, floor: Plan | None, options: Namespace) -> Result:
    interrupted = threading.Event()

    def keep_best_plan(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second Ctrl-C ends it at once

    previous = signal.signal(signal.SIGINT, keep_best_plan)
    on_terminal = sys.stderr.isatty()
    try:
        return solve(
            problem,
            _names(options.objective),
            options.solver,
            assignments("--set", options.set),
            Stop(options.time_limit, options.iterations, options.target, interrupted.is_set),
            options.seed,
            options.backend,
            on_progress=_show_progress if on_terminal else None,
            workers=options.workers,
            from_plan=floor,
            max_moves=options.max_moves,
            freeze_until=options.freeze_until,
            then=_names(options.then),
            at_most=_limits(options.at_most),
        )
    finally:
        signal.signal(signal.SIGINT, previous)
        if on_terminal:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def _names(text: str | None) -> list[str]:
    return [name.strip() for name in text.split(",")] if text else []


def _limits(given: list[str]) -> dict[str, int]:
    """An objective that is limited twice has to meet both."""
    limits: dict[str, int] = {}
    for assignment in given:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if not (text.isascii() and text.isdigit() and len(text) < 19):
            raise InputError(
                f"--at-most takes OBJECTIVE=N with a whole number, not {assignment!r}."
            )
        limits[name] = min(int(text), limits.get(name, int(text)))
    return limits


def _values(plan: Plan) -> str:
    return ", ".join(f"{name} {value}" for name, value in plan.objectives.items())


def _show_progress(progress: Progress) -> None:
    found = _values(progress.plans[0]) if progress.plans else "no plan yet"
    if len(progress.plans) > 1:
        found = f"{len(progress.plans)} plans"
    doing = "preparing kernels" if progress.compiling else f"{progress.iterations:,} iterations"
    line = f"{progress.seconds:5.1f} s  {found}  {doing}"
    print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)


def _summary(problem: Problem, result: Result) -> str:
    lines = [
        f"{len(problem.jobs):,} jobs, {len(problem.machines):,} machines, "
        f"{len(problem.arrays):,} operations",
        f"{result.solver}: {labels.STOP_REASONS[result.stop_reason].lower()} "
        f"after {result.seconds:.2f} s and {result.iterations:,} iterations",
    ]
    plans = result.plans
    if len(plans[0].objectives) > 1:
        lines.append(f"Pareto front of {len(plans)}:")
    shown = min(len(plans), _MAX_PLANS_LISTED)
    lines += [_values(plans[i * (len(plans) - 1) // max(shown - 1, 1)]) for i in range(shown)]
    if result.lower_bound and len(plans[0].objectives) == 1:
        lines[-1] += f" (lower bound {result.lower_bound})"
    return "\n".join(lines)
