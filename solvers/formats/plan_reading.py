"""Reads a plan file back, for a problem that may have changed since."""

from os import PathLike
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from solvers.formats import MAX_FILE_BYTES
from solvers.model.arrays import NEVER, NOBODY
from solvers.model.baseline import GONE
from solvers.model.errors import InputError
from solvers.model.plan import Plan
from solvers.model.problem import Problem

Tick = Annotated[int, Field(ge=-NEVER, le=NEVER)]


class PlannedStep(BaseModel):
    """An entry of a plan's `operations`."""

    job: str
    step: Annotated[int, Field(ge=1)]
    machine: str
    start: Tick
    end: Tick
    resources: dict[str, str] = {}
    setup_resources: dict[str, str] = {}


class _FiledPlan(BaseModel):
    operations: list[PlannedStep]


class _PlanFile(BaseModel):
    version: Literal[1] = 1
    plans: Annotated[list[_FiledPlan], Field(min_length=1)]


def read_plan(path: str | PathLike[str], problem: Problem) -> Plan:
    """Read the first plan of a plan file, as the `from_plan` of `solve`.

    Args:
        path: A file of plan JSON.
        problem: The shop as it is now. Operations are matched by their job's name and their step,
            and the plan need not fit.

    Raises:
        InputError: The message names the file, the place in it and the fault.
    """
    try:
        with Path(path).open("rb") as file:
            content = file.read(4 * MAX_FILE_BYTES).removeprefix(b"\xef\xbb\xbf")
        return matched_plan(_PlanFile.model_validate_json(content).plans[0].operations, problem)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "its start"
        raise InputError(f"{path} is not a plan file. At {place}: {fault['msg']}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def matched_plan(steps: list[PlannedStep], problem: Problem) -> Plan:
    arrays = problem.arrays
    routes = {
        job.name: range(first, first + len(job.operations))
        for job, first in zip(problem.jobs, arrays.first.tolist(), strict=True)
    }
    machine, start, end = np.full((3, len(arrays)), NOBODY)
    resources = np.full(len(arrays.use_name), NOBODY)
    for row in steps:
        for step in routes.get(row.job, ())[row.step - 1 : row.step]:
            if machine[step] != NOBODY:
                raise InputError(f"The plan has {problem.describe_operation(step)} twice.")
            machine[step] = arrays.machine_index.get(row.machine, GONE)
            start[step], end[step] = row.start, row.end
            for use in range(*arrays.use_start[step : step + 2]):
                team = row.setup_resources if arrays.use_is_setup[use] else row.resources
                name = team.get(arrays.use_name[use], "")
                resources[use] = arrays.names.resources.get(name, NOBODY)
    return Plan(machine, start, end, resources=resources)
