"""Calm replanning: what a few moves win after a breakdown, and how quickly the order is kept."""

import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.bench import CORES, Bench, table
from solvers import Plan, Problem, StepProgress, Stop, read_problem, solve
from solvers.model.baseline import Baseline
from solvers.model.calendar import Calendars
from solvers.scheduling.events import with_breakdown

_SHOPS = Path(__file__).parent / "shops"
_DAY, _GOAL = 1440, "weighted_tardiness"


def on_plan_until(problem: Problem, plan: Plan, now: int) -> Problem:
    """The shop at that time, if the floor has kept to the plan."""
    calendars, begun = Calendars(problem), {}
    for step in np.flatnonzero(plan.start < now).tolist():
        machine, start, end = int(plan.machine[step]), int(plan.start[step]), int(plan.end[step])
        left = sum(b - a for a, b in calendars.together(machine, ()).stretches(now, end))
        fact = {"left": left} if end > now else {"end": end}
        progress = StepProgress(problem.machines[machine].name, start, **fact)
        begun[step] = replace(problem.operation(step), progress=progress)
    return problem.with_operations(begun, now=now)


def _after_breakdown(problem: Problem, plan: Plan, machine: str) -> list[int]:
    """The machine is down for the second day."""
    problem = with_breakdown(on_plan_until(problem, plan, _DAY), machine, _DAY, 2 * _DAY)
    baseline = Baseline(plan)
    search = partial(solve, problem, from_plan=plan, seed=1, workers=CORES)
    [kept], [free] = search(_GOAL, max_moves=0).plans, search(_GOAL).plans
    front = search((_GOAL, "moves")).plans
    tenth = baseline.few(problem)
    few = next(each for each in front if each.objectives["moves"] <= tenth)
    values = [each.objectives[_GOAL] for each in (kept, few, front[0], free)]
    return [tenth, int(baseline.moved(problem, free).sum()), *values]


def calm(bench: Bench) -> str:
    whole, rows = read_problem(_SHOPS / "shift_shop_200.json"), []
    for orders, machines in ((100, ("Saw 2", "Paint 1")), (200, ("Lathe 1", "Grinder 2"))):
        problem, plans = replace(whole, jobs=whole.jobs[:orders]), list[Plan]()

        def trial(machine: str, problem: Problem = problem, plans: list[Plan] = plans) -> list[int]:
            plans[:] = plans or solve(problem, _GOAL, stop=Stop(30), seed=1, workers=CORES).plans
            return _after_breakdown(problem, plans[0], machine)

        for machine in machines:
            tenth, moved, kept, few, best, free = bench.measure(
                f"{orders} {machine}", partial(trial, machine)
            )
            won = round(100 * (kept - few) / max(kept - min(best, free), 1))
            rows.append([orders, machine, kept, tenth, few, won, best, free, moved])
    heading = ["Orders", "Down", "Keep the order", "A tenth is", "With those moves", "% of the win"]
    return table([*heading, "Best of the front", "Free search", "Its moves"], rows)


def _copies(problem: Problem, count: int) -> Problem:
    jobs = [replace(job, name=f"{job.name}/{n}") for n in range(count) for job in problem.jobs]
    return replace(problem, jobs=tuple(jobs))


def _keeping(problem: Problem) -> list[Any]:
    [plan] = solve(problem, solver="dispatch").plans
    later = with_breakdown(on_plan_until(problem, plan, _DAY), "Saw 2", _DAY, 2 * _DAY)
    began = time.perf_counter()
    solve(later, from_plan=plan, max_moves=0, workers=1)
    return [len(problem.arrays), time.perf_counter() - began]


def _pace(finished_copies: int) -> int:
    """The shop's own orders, a year on, behind that many copies of them that are finished."""
    problem, year = read_problem(_SHOPS / "shift_shop_200.json"), 364 * _DAY * bool(finished_copies)
    done = StepProgress(problem.machines[0].name, 0, end=0)
    over = [
        replace(job, operations=tuple(replace(step, progress=done) for step in job.operations))
        for job in (_copies(problem, finished_copies).jobs if finished_copies else ())
    ]
    jobs = [
        replace(job, release=job.release + year, due=(job.due or 0) + year) for job in problem.jobs
    ]
    machines = [
        replace(m, closed=tuple((a + year, b + year) for a, b in m.closed))
        for m in problem.machines
    ]
    problem = replace(problem, machines=tuple(machines), jobs=(*over, *jobs), now=year)
    result = solve(problem, seed=1, workers=CORES)
    return round(result.iterations / result.seconds / 1000) * 1000


def keeping(bench: Bench) -> str:
    shop = read_problem(_SHOPS / "shift_shop_200.json")
    rows = []
    for count in (1, 12):
        size, seconds = bench.measure(f"keep {count}", partial(_keeping, _copies(shop, count)))
        rows.append([f"Seconds to keep the order of {size:,} operations", seconds])
    for count, title in (
        (0, "no finished work"),
        (10, "ten times as much finished work, a year on"),
    ):
        rows.append(
            [
                f"Moves tried a second, with {title}",
                bench.measure(f"pace {count}", partial(_pace, count)),
            ]
        )
    return table(["", "Measured"], rows)


SUITES = {"calm": calm, "keeping": keeping}
