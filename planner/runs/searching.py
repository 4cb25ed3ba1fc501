"""Solves a run that has been claimed, and records how it ends."""

import logging
from contextlib import suppress
from dataclasses import replace
from typing import Any

from planner import disk
from planner.runs import finishing, starting
from planner.runs.models import Run, State
from planner.runs.recorder import Recorder
from planner.runs.scheduler import shutting_down
from planner.runs.starting import Start
from planner.shops.locking import ShopBusyError
from solvers import InputError, NoPlanError, Result, Stop, solve
from solvers.model.errors import BeyondLimitsError
from solvers.search.stop import Stopwatch

logger = logging.getLogger(__name__)

# What a run becomes that is stopped before its search has a plan.
INSTANT: dict[str, Any] = {
    "solver": "dispatch",
    "parameters": {},
    "then": [],
    "preset": "",
    "backend": "threads",
    "workers": 1,
    "iteration_limit": None,
    "target": None,
}


def solve_and_record(run: Run, recorder: Recorder) -> None:
    stop = Stop(
        run.time_limit,
        run.iteration_limit,
        run.target,
        requested=lambda: recorder.is_asked_to_stop() or shutting_down.is_set(),
        settles=run.settles,
        paused=recorder.is_paused,
    )
    try:
        given = recorder.patiently(lambda: starting.given_plan(run))
        first = Start(recorder.problem, given)
        with Stopwatch() as stopwatch:
            if (start := _sure_start(run, recorder, first, stop)) is not first:
                spent = stopwatch.seconds - recorder.paused_seconds
                stop = replace(stop, time_limit=max(run.time_limit - spent, 0.05))
        found = None
        if run.iteration_limit and start.problem is first.problem and start.plan is not given:
            # A run by iterations starts as the library's would, so that it can be repeated there.
            with suppress(NoPlanError):
                found = _search(run, recorder, first, stop)
            if found is None:
                recorder.change(unrepeatable="it had a plan only after a search by the clock")
        found = found or _search_or_dispatch(run, recorder, start, stop)
        result = recorder.patiently(
            lambda: finishing.in_time(run, start.problem, recorder.baseline, found)
        )
        if result is not found:
            recorder.change(unrepeatable="the shop starts work no sooner than needed")
        elif recorder.paused_seconds and run.solver == "cp-sat":
            recorder.change(unrepeatable="it began again after a pause")
        if result.stop_reason == "optimal" and run.is_narrowed:
            result = replace(result, stop_reason="finished")
        if run.stop_requested and result.stop_reason == "finished":  # it has only the instant plan
            result = replace(result, stop_reason="stopped")
        state = State.STOPPED if run.stop_requested else State.DONE
        if result.stop_reason == "stopped":
            state = State.INTERRUPTED if shutting_down.is_set() else State.STOPPED
        recorder.finish(result, State.FAILED if result.stop_reason == "failed" else state)
        logger.info("Run %s ended after %.1f s: %s", run.pk, result.seconds, result.stop_reason)
    except (InputError, NoPlanError) as error:
        recorder.fail(str(error))
    except Exception as error:
        logger.exception("Run %s failed", run.pk)
        recorder.fail(fault_of(error))


def fault_of(error: Exception) -> str:
    """For planners. An error's own text may name the server's files, so only the log has that."""
    if isinstance(error, ShopBusyError):
        return str(error)
    if disk.is_cause_of(error):
        return disk.FULL
    return f"The solver hit an error ({type(error).__name__}). Your admin will find it in the log."


def _sure_start(run: Run, recorder: Recorder, start: Start, stop: Stop) -> Start:
    """Lets go of what is in conflict. Then come the promises, and then the orders to keep on time."""
    if sure := starting.sure_start(run, start.problem, recorder.baseline, start.plan, stop):
        recorder.relax(sure)
        start = Start(recorder.problem, sure.plan)
    if kept := starting.with_dates(run, run.promised, start, recorder.baseline, stop):
        recorder.note(kept.let_go)
        recorder.earlier.keep_promises(kept.problem)
        start = Start(kept.problem, kept.plan)
    on_time = run.limits.dates(start.problem)
    if kept := starting.with_dates(run, on_time, start, recorder.baseline, stop):
        start = Start(kept.problem, kept.plan)
    return start


def _search_or_dispatch(run: Run, recorder: Recorder, start: Start, stop: Stop) -> Result:
    """A search may be stopped before it has a plan, as while its MPI ranks start."""
    try:
        return _search(run, recorder, start, stop)
    except NoPlanError as error:
        if error.proven or not recorder.is_asked_to_stop() or run.solver == INSTANT["solver"]:
            raise
    recorder.change(**INSTANT)
    instant = _search(run, recorder, start, Stop(run.time_limit))
    return replace(instant, stop_reason="stopped")


def _search(run: Run, recorder: Recorder, start: Start, stop: Stop) -> Result:
    baseline, earlier = recorder.baseline, recorder.earlier
    try:
        return solve(
            start.problem,
            run.objectives,
            run.solver,
            run.parameters,
            stop,
            run.seed,
            run.backend,
            [*filter(None, [start.plan]), *earlier.starts(start.problem)],
            on_progress=recorder.report,
            workers=run.workers,
            from_plan=baseline.plan if baseline else None,
            max_moves=run.max_moves,
            freeze_until=baseline.freeze_until if baseline else None,
            then=run.then,
            at_most=starting.wide_limits(run, *start) if run.trial else earlier.at_most,
        )
    except BeyondLimitsError as error:
        if not run.extends:
            raise
        return error.nearest
