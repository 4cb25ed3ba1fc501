"""The plan file."""

from collections.abc import Iterator
from typing import Any

from solvers.model.plan import Plan, Result
from solvers.model.problem import Problem
from solvers.model.setting_up import parts_of

VERSION = 1


def teams_of(problem: Problem, plan: Plan, sets_up: bool = False) -> dict[int, dict[str, str]]:
    """For each operation that uses resources, the name of the one that it gets for each use."""
    names, arrays = [problem.resources[i].name for i in plan.resources.tolist()], problem.arrays
    return {
        operation: {arrays.use_name[use]: names[use] for use in uses}
        for operation, uses in (arrays.setup_uses if sets_up else arrays.uses).items()
    }


def operation_rows(problem: Problem, plan: Plan) -> Iterator[dict[str, Any]]:
    steps = ((job.name, n + 1) for job in problem.jobs for n in range(len(job.operations)))
    placed = zip(plan.machine.tolist(), plan.start.tolist(), plan.end.tolist(), strict=True)
    teams, setters = teams_of(problem, plan), teams_of(problem, plan, sets_up=True)
    run_starts = parts_of(problem, plan).run_start.tolist() if setters else []
    for index, ((job, step), (machine, start, end)) in enumerate(zip(steps, placed, strict=True)):
        name = problem.machines[machine].name
        row = {"job": job, "step": step, "machine": name, "start": start, "end": end}
        if index in teams:
            row["resources"] = teams[index]
        if index in setters:
            row |= {"run_start": run_starts[index], "setup_resources": setters[index]}
        yield row


def result_to_data(problem: Problem, result: Result) -> dict[str, Any]:
    return {
        "version": VERSION,
        "solver": result.solver,
        "stop_reason": result.stop_reason,
        "seconds": round(result.seconds, 4),
        "iterations": result.iterations,
        "lower_bound": result.lower_bound,
        **({"error": result.error} if result.error else {}),
        "seed": result.seed,
        "parameters": result.parameters,
        "backend": result.backend,
        "workers": result.workers,
        "asked": result.asked,
        "history": result.history,
        "plans": [
            {"objectives": plan.objectives, "operations": list(operation_rows(problem, plan))}
            for plan in result.plans
        ],
    }
