"""What the example plant's ERP would export after one more day, for a visitor who has no file."""

import csv
import io
import random
from collections.abc import Iterator
from typing import Any

import numpy as np

from planner.lists import join_names, join_uses
from planner.progress.floor import ShopProgress
from planner.shops import storage
from planner.shops.deriving import is_added
from planner.shops.example_plant import pump_order
from planner.shops.loading import Loaded
from planner.shops.models import Shop
from planner.shops.present import present
from planner.spreadsheets.reading.sheets import File
from solvers import Clock, InputError, Job, Plan, Problem
from solvers.scheduling.events import with_breakdown
from solvers.scheduling.repair import repair

_DAY, _STANDSTILL = 1440, 240  # minutes

Row = dict[str, Any]  # by heading


def next_days_export(shop: Shop) -> File:
    """The floor has kept the current plan's order, but one machine stood still. One order is new."""
    floor, clock = ShopProgress(shop, _as_the_erp_has_it(shop)), shop.parsed_clock
    if not (shop.has_tour and clock and clock.unit == "minute"):
        raise InputError("Only the example plant has a made-up export, while it counts in minutes.")
    if floor.plan is None:
        raise InputError("The floor needs a plan to work to. Solve, and publish one first.")
    plan = _as_it_went(floor.problem, floor.plan)
    first_work = int(plan.start[~floor.problem.arrays.begun].min(initial=plan.end.max()))
    # A report from late in the day stands for that whole day.
    now = (max(present(shop) + _DAY // 2, first_work) // _DAY + 1) * _DAY
    rows = [row for job in floor.problem.jobs for row in _rows(job, clock)]
    for row, start, end in zip(rows, plan.start, plan.end, strict=True):
        if start < now:
            row["Status"], row["Actual start"] = "In progress", _date(clock, start)
        if end <= now:
            row["Status"], row["Actual end"] = "Complete", _date(clock, end)
    number = 9200 + now // _DAY
    rows += [
        row for job in pump_order(number, random.Random(number), now) for row in _rows(job, clock)
    ]
    writer = csv.DictWriter(text := io.StringIO(), [*rows[0]], delimiter=";")
    writer.writeheader()
    writer.writerows(rows)
    return f"Open orders {clock.local_time(now):%Y-%m-%d}.csv", text.getvalue().encode()


def _as_the_erp_has_it(shop: Shop) -> Loaded:
    """It knows nothing of overrides, pins and crews, nor of the orders that were added here."""
    found = storage.read(shop)
    found.resources[:] = [each | {"centres": []} for each in found.resources]
    found.jobs[:] = [
        job | {"overrides": {}, "operations": steps}
        for job in found.jobs
        if not job["is_local"]
        if (
            steps := [
                s | {"overrides": {}, "pin": None} for s in job["operations"] if not is_added(s)
            ]
        )
    ]
    return Loaded(found)


def _as_it_went(problem: Problem, plan: Plan) -> Plan:
    """The machine of the next step stands still for four hours."""
    plan = repair(problem, plan)
    step = np.where(problem.arrays.begun, plan.end.max(), plan.start).argmin()
    name, start = problem.machines[plan.machine[step]].name, int(plan.start[step])
    return repair(with_breakdown(problem, name, start, start + _STANDSTILL), plan)


def _date(clock: Clock, tick: int | None) -> str:
    return "" if tick is None else f"{clock.local_time(int(tick)):%Y-%m-%d %H:%M}"


def _rows(job: Job, clock: Clock) -> Iterator[Row]:
    for place, step in enumerate(job.operations):
        (centre, time), *_ = step.machines.items()
        after = [place][:place] if step.after is None else step.after
        yield {
            "Work order": job.name,
            "Customer": job.customer,
            "Product": job.product,
            "Quantity": job.quantity,
            "Due date": _date(clock, job.due),
            "Sequence": step.number,
            "Operation": step.name,
            "Work centre": centre,
            "Family": step.family or job.family,
            "Setup (min)": step.setup,
            "Total run time (min)": time - step.setup,
            "Wait after (min)": step.lag,
            "May pause": "yes" if step.pausable else "no",
            "Material ready": _date(clock, max(step.release, job.release) or None),
            "Crew": join_uses(step.uses),
            "Setup crew": join_uses(step.setup_uses),
            "Predecessors": join_names(job.operations[each - 1].number for each in after) or "0",
            "Component order": join_names(step.needs),
            "Send ahead": step.send_ahead,
            "Status": "Released",
            "Actual start": "",
            "Actual end": "",
        }
