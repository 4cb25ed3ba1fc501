"""Shopwright's scheduling library. The names listed here are public; its modules are not."""

from solvers.checker import check
from solvers.driver import solve
from solvers.errors import InputError, InvalidPlanError, NoPlanError
from solvers.formats import read_problem
from solvers.plan import Plan, Progress, Result
from solvers.problem import Clock, Job, Machine, Operation, Pin, Problem, Shift
from solvers.stop import Stop

__all__ = [
    "Clock",
    "InputError",
    "InvalidPlanError",
    "Job",
    "Machine",
    "NoPlanError",
    "Operation",
    "Pin",
    "Plan",
    "Problem",
    "Progress",
    "Result",
    "Shift",
    "Stop",
    "check",
    "read_problem",
    "solve",
]
