"""A shop as a workbook that imports back unchanged."""

import io
from collections.abc import Iterator
from datetime import time
from typing import Any

from planner.spreadsheets.writing.sheets import new_workbook
from solvers import Problem

_UNIT_NAMES = {"second": " (s)", "minute": " (min)", "hour": " (h)", "day": " (days)"}


def shop_workbook(problem: Problem, exact: bool = True) -> bytes:
    """`exact` asks the import to take names letter for letter; a template for typing in does not."""
    clock, content = problem.clock, io.BytesIO()
    unit = _UNIT_NAMES[clock.unit] if clock else ""

    def when(tick: int | None) -> Any:
        if tick is None or clock is None:
            return tick
        local = clock.local_time(tick)
        # A cell cannot tell midnight from "that day", nor the two runs of an hour that repeats.
        return local.isoformat() if local.time() == time() or local.fold else local

    def operations() -> Iterator[list[Any]]:
        for job in problem.jobs:
            for number, step in enumerate(job.operations, 1):
                pin = [step.pin.machine, when(step.pin.start)] if step.pin else []
                for machine, duration in step.machines.items():
                    yield [
                        job.name,
                        number,
                        step.name,
                        machine,
                        duration,
                        step.lag or None,
                        "yes" if step.pausable else "no",
                        *pin,
                    ]

    settings: list[Any] = [
        ["Name", problem.name],
        *(
            [
                ["Start", clock.start.isoformat()],
                ["Time zone", clock.time_zone],
                ["Unit", clock.unit],
            ]
            if clock
            else []
        ),
        ["Now", problem.now],
        ["Same order", "yes" if problem.same_order else "no"],
        ["Names", "exact" if exact else "typed"],
    ]
    machines = problem.machines
    with new_workbook(content) as writer:
        writer.sheet(
            "Orders",
            ["Order", "Family", "Priority", "Not before", "Due", "Hard deadline"],
            (
                [
                    job.name,
                    job.family,
                    job.weight,
                    when(job.release or None),
                    when(job.due),
                    when(job.deadline),
                ]
                for job in problem.jobs
            ),
        )
        writer.sheet(
            "Operations",
            [
                "Order",
                "Step",
                "Operation",
                "Machine",
                f"Time{unit}",
                f"Then wait{unit}",
                "May pause",
                "Pinned to",
                "Pinned start",
            ],
            operations(),
        )
        writer.sheet("Machines", ["Machine"], ([machine.name] for machine in machines))
        writer.sheet(
            "Shifts",
            ["Machine", "Days", "From", "To"],
            (
                [m.name, ", ".join(shift.days), shift.start, shift.end]
                for m in machines
                for shift in m.shifts
            ),
        )
        writer.sheet(
            "Downtime",
            ["Machine", "From", "Until"],
            ([m.name, *map(when, period)] for m in machines for period in m.closed),
        )
        writer.sheet(
            "Changeovers",
            ["Machine", "From family", "To family", f"Time{unit}"],
            (
                [m.name, earlier, later, ticks]
                for m in machines
                for earlier, row in m.changeovers.items()
                for later, ticks in row.items()
            ),
        )
        writer.sheet("Settings", ["Setting", "Value"], settings)
    return content.getvalue()
