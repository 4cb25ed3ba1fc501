"""What repeats a run: its plan file, and its command line."""

import shlex
from dataclasses import replace
from typing import Any

import solvers
from planner.runs.models import UNSEARCHED, Plan, Run
from solvers.registry import SOLVERS

_AMPLE = 0.02  # of the time limit. Beyond it, some solvers end a phase by the clock.


def result_of(row: Plan) -> solvers.Result:
    run = row.run
    plan = replace(row.unpack(), objectives={name: row.figures[name] for name in run.objectives})
    reason: Any = run.stop_reason or "stopped"
    history: Any = [
        {"seconds": seconds, "iterations": iterations, "value": value}
        for seconds, value, iterations in run.convergence
    ]
    return solvers.Result(
        run.solver,
        reason,
        run.seconds,
        run.iterations,
        run.lower_bound,
        (plan,),
        history=history,
        seed=run.seed,
        parameters=run.parameters,
        backend=run.backend,
        workers=run.workers_used or run.workers,
        asked={
            "time_limit": run.time_limit,
            "iterations": run.iteration_limit,
            "target": run.target,
            "then": run.then,
            "at_most": run.at_most,
            "max_moves": run.max_moves,
            "freeze_until": run.freeze_until,
            "from_plan": bool(run.floor_plan_id),
            "initial": bool(run.based_on_id),
        },
    )


def repetition(run: Run) -> dict[str, Any] | None:
    """Its `command`, and the `doubts` whether that gives the same plan."""
    if run.solver in UNSEARCHED or run.trial or run.solver not in SOLVERS:
        return None
    workers = run.workers_used or run.workers
    reasons = {
        "it ends by the clock": not run.iteration_limit
        or run.stop_reason in ("time_limit", "stopped"),
        "its time limit is near enough to steer it": run.iteration_limit
        and run.seconds > _AMPLE * run.time_limit,
        "it has several workers": workers != 1 or run.backend == "gpu",
        "it began with another plan": run.based_on_id,
        "it keeps promised dates": run.promised or any(run.on_time.values()),
        "it let go of something": run.let_go,
        run.unrepeatable: run.unrepeatable,
    }
    doubts = [reason for reason, applies in reasons.items() if applies]
    return {"command": _command(run, workers), "doubts": doubts}


def _command(run: Run, workers: int | None) -> str:
    flags: dict[str, Any] = {
        "solver": run.solver,
        "objective": ",".join(run.objectives),
        "then": ",".join(run.then) or None,
        "time-limit": f"{run.time_limit:.15g}",
        "iterations": run.iteration_limit,
        "target": run.target,
        "seed": run.seed,
        "backend": None if run.backend == "threads" else run.backend,
        "workers": workers,
        "from": run.floor_plan_id and "floor.json",
        "max-moves": run.max_moves,
        "freeze-until": run.freeze_until,
    }
    schemas = SOLVERS[run.solver].schemas
    changed = {
        k: v for k, v in run.parameters.items() if k in schemas and v != schemas[k]["default"]
    }
    words = [f"--{flag}={value}" for flag, value in flags.items() if value is not None]
    words += [f"--at-most={name}={most}" for name, most in run.at_most.items()]
    words += [f"--set={name}={value}" for name, value in changed.items()]
    return shlex.join(
        ["shopwright", "solve", f"run-{run.number}.json", *words, "--output=plan.json"]
    )
