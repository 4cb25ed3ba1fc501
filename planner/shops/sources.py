"""All that a shop's tables hold, as plain records. `deriving` makes the problem of them."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from planner.shops import lots
from planner.shops.models import EligibleMachine, Operation, Shop
from planner.shops.records import JOBS, MACHINES, RESOURCES, STEPS, Kind, Record

SETTINGS = (
    *("name", "clock", "now", "same_order", "frozen_window", "shipping_days", "margin_days"),
    *("holidays", "calendars", "default_calendar", "aliases", "remakes_scrap"),
    *("just_in_time", "start_margin_days"),
)


@dataclass
class Sources:
    """The ERP's word stands in a record's own keys, and what overrules it under `overrides`.

    A job's `operations` are the ERP's steps in the ERP's order, and then those that were added here.
    """

    settings: Record
    machines: list[Record] = field(default_factory=list)
    resources: list[Record] = field(default_factory=list)
    jobs: list[Record] = field(default_factory=list)

    def copy(self) -> "Sources":
        return Sources(dict(self.settings), [*self.machines], [*self.resources], [*self.jobs])

    @property
    def owners(self) -> list[tuple[Kind, list[Record]]]:
        """Those that have hours."""
        return [(MACHINES, self.machines), (RESOURCES, self.resources)]


def index_of(records: list[Record], **wanted: Any) -> int | None:
    [(key, value)] = wanted.items()
    return next((n for n, record in enumerate(records) if record[key] == value), None)


def settings_of(shop: Shop) -> Record:
    return {name: getattr(shop, name) for name in SETTINGS}


def read_plant(shop: Shop) -> Sources:
    """Without the orders."""
    return Sources(
        settings_of(shop), _read(MACHINES, shop.machines), _read(RESOURCES, shop.resources)
    )


def read(shop: Shop, **filters: Any) -> Sources:
    """With all orders, or some."""
    sources, rows = read_plant(shop), shop.jobs.filter(**filters)
    names = {machine["id"]: machine["name"] for machine in sources.machines}
    times: dict[int, dict[str, int]] = defaultdict(dict)
    options = EligibleMachine.objects.filter(operation__job__in=rows)
    for key, machine, group, time in options.values_list(
        "operation_id", "machine_id", "group", "duration"
    ):
        times[key][names.get(machine, group)] = time

    jobs: dict[int, Record] = {job["id"]: job | {"operations": []} for job in _read(JOBS, rows)}
    steps = Operation.objects.filter(job__in=rows)
    placing = "job_id", "lot_of", "pin_machine_id", "pin_start"
    for row in steps.values_list("id", *STEPS.columns, *placing):
        step, (job, lot_of, machine, start) = STEPS.from_row(row), row[-4:]
        pin = machine and {
            "machine": names.get(machine),
            **({} if start is None else {"start": start}),
        }
        step["machines"], step["pin"] = times[row[0]], pin
        if job not in jobs:  # it was added between the two queries
            continue
        route = jobs[job]["operations"]
        if lot_of:
            whole = route[lot_of - 1]
            route[lot_of - 1] = lots.with_rows(whole, [*lots.rows_of(whole), step])
        else:
            route.append(step)
    sources.jobs = list(jobs.values())
    return sources


def _read(kind: Kind, rows: Any) -> list[Record]:
    return list(map(kind.from_row, rows.values_list("id", *kind.columns)))
