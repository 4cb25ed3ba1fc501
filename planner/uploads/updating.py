"""Works out all that some files would do to a shop, without storing any of it."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

import numpy as np

from planner.progress import floor, forecast, from_files
from planner.shops import storage
from planner.shops.deriving import Derived
from planner.shops.edits import remakes
from planner.shops.edits.fields import ERP, Author
from planner.shops.loading import Loaded
from planner.shops.merging import changes, orders, plant, workbook
from planner.shops.models import Shop
from planner.shops.records import PEOPLE, Record
from planner.shops.sources import Sources, settings_of
from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.delivery import Known
from planner.spreadsheets.reading.importer import Reading, Spreadsheets, read_spreadsheets
from planner.spreadsheets.reading.sheets import File
from planner.spreadsheets.reading.totals import Totals
from solvers import InputError, NoPlanError, Problem


@dataclass
class Update:
    """A shop's sources before and after an import. A new shop has no `edition`, and no `changes`."""

    edition: UUID | None
    before: Sources
    after: Sources
    problem: Problem
    has_erp: bool
    vanished: list[str]  # open work that the files say nothing of
    news: floor.Update | None = None
    finished: set[str] = field(default_factory=set)  # the orders that are no longer open in them
    changes: Record | None = None

    @property
    def open_orders(self) -> int:
        return len(self.problem.jobs) - len(self.finished)


def _known(sources: Sources) -> Known:
    data = Derived(Sources(sources.settings, sources.machines, sources.resources)).data
    for machine, stored in zip(data["machines"], sources.machines, strict=True):
        machine |= {key: stored[key] for key in (*PEOPLE, "counts_days", "overrides")}
    renamed = {job["erp_name"]: job["name"] for job in sources.jobs if job["erp_name"]}
    names = {job["erp_name"] or job["name"] for job in sources.jobs}
    has_calendar = bool(sources.settings["default_calendar"])
    return Known(data, sources.settings["aliases"], renamed, has_calendar, names)


def read(
    files: list[File] | Spreadsheets,
    mapping: Mapping,
    answers: dict[str, str],
    shop: Shop | None,
    user: Any,
    now: int | None = None,
) -> tuple[Reading, Update | None]:
    """There is no update while the reading has faults or open questions. Progress holds at `now`."""
    before = storage.read(shop) if shop else Sources(settings_of(Shop()))
    reading = read_spreadsheets(files, mapping, _known(before) if shop else None, answers)
    try:
        update = _merged(reading, shop, before, user, now) if reading.delivery else None
    except InputError as error:
        reading.faults += str(error).splitlines()
        update = None
    if shop:
        reading.warn_of_idle_answers(answers)
    return reading, update


def _merged(
    reading: Reading, shop: Shop | None, before: Sources, user: Any, now: int | None
) -> Update | None:
    delivery = reading.delivery
    assert delivery
    after, is_erp, merger = before.copy(), delivery.settings is None, None
    has_erp = is_erp or bool(
        shop and shop.imports.values_list("is_erp", flat=True).first() in (None, True)
    )
    if not is_erp:
        exported = workbook.as_exported(shop, delivery)
        workbook.merge(after, delivery, exported, Author.of(user) if has_erp else ERP)
    else:
        merger = orders.Merger(
            after, delivery, from_files.tracking(shop), reading.interview, reading.warnings
        )
        plant.merge(after, delivery)
        merger.merge()
    if reading.interview.is_waiting:
        return None
    if shop is None:
        assert reading.problem
        return Update(None, before, after, reading.problem, has_erp, [])
    remakes.follow_orders(before, after)
    today = None
    with suppress(InputError):
        today = floor.ShopProgress(shop, storage.shared(shop, before))
    merged = floor.ShopProgress(shop, Loaded(after, today.loaded if today else None))
    news = from_files.news(merged, merger.said if merger else {}, now)
    if undone := sum(not report.progress for report in news.reports):
        reading.warnings.append(
            f"Steps that were taken to have begun, and that the file has as open: {undone:,}."
        )
    finished = merger.closed & merged.loaded.derived.names if merger else set()
    listed = changes.between(before, after, finished, is_erp)
    with suppress(InputError, NoPlanError):
        listed["late"] = today and forecast.late_orders(today, merged, news.problem)
    done = np.zeros(len(merged.keys), bool)
    ended = (s for s, each in news.after.statuses.items() if each.state == "finished")
    done[[merged.steps[news.after.keys[step]] for step in ended]] = True
    reading.sum_up(Totals.of(merged.problem, done))
    vanished, after = merger.vanished if merger else [], news.after.sources.copy()
    return Update(
        shop.edition, before, after, merged.problem, has_erp, vanished, news, finished, listed
    )
