"""A shop's problem with its steps' statuses and its current plan: all that is known of the floor."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from django.utils.functional import cached_property

from planner.labels import step_label
from planner.progress.estimating import Statuses
from planner.progress.models import Report
from planner.progress.updating import Updater
from planner.runs.models import Plan as StoredPlan
from planner.shops import lots, scrap, storage
from planner.shops.deriving import Plant
from planner.shops.edits import downtime, remakes
from planner.shops.loading import Loaded
from planner.shops.models import Shop
from planner.shops.records import Record
from planner.shops.sources import Sources
from planner.shops.status import UNKNOWN, Source, Status, with_status
from planner.statements import Statement
from solvers import Plan, Problem, StepProgress
from solvers.formats.problem_json import record_to_data
from solvers.model.arrays import NOBODY
from solvers.scheduling.repair import translated


def gets_reports(shop: Shop) -> bool:
    """Whether anyone has ever reported. In a shop where nobody does, silence means "as planned"."""
    real = [Source.FILE, Source.GRID, Source.MACHINE, Source.API]
    with_original = [shop.pk, shop.copied_from_id]  # a what-if has no log of its own
    return Report.objects.filter(shop__in=with_original, source__in=real).exists()


@dataclass
class Update:
    """A shop as it is after some reports, and their entries for the log."""

    after: Loaded
    reports: list[Report] = field(default_factory=list)

    @property
    def problem(self) -> Problem:
        return self.after.problem


class ShopProgress:
    """A shop's problem, statuses and current plan, loaded once. Nothing here writes."""

    def __init__(self, shop: Shop, loaded: Loaded | None = None) -> None:
        self.shop, self.loaded = shop, loaded or storage.shared(shop)
        self.problem, self.holds = self.loaded.problem, self.loaded.holds
        self.keys, self.steps = self.loaded.keys, self.loaded.numbers

    def with_sources(self, sources: Sources) -> "ShopProgress":
        """The same shop and current plan, after a change that is not stored yet."""
        if sources is self.loaded.sources:
            return self
        return self._as(Loaded(sources, self.loaded))

    def _as(self, loaded: Loaded) -> "ShopProgress":
        changed = ShopProgress(self.shop, loaded)
        changed.current = self.current
        return changed

    @cached_property
    def current(self) -> StoredPlan | None:
        """A plan that counts by another clock says nothing of this shop's times."""
        key = self.shop.choices.values_list("plan_id", flat=True).first()
        if key and ("row", key) not in self.loaded.cache:
            row = StoredPlan.objects.select_related("run").get(pk=key)
            is_usable = row.run.problem.clock == self.problem.clock
            self.loaded.cache["row", key] = row if is_usable else None
        return self.loaded.cache["row", key] if key else None

    @cached_property
    def plan(self) -> Plan | None:
        """The current plan, numbered like the problem. Work that has been held since has no machine."""
        if (row := self.current) is None:
            return None
        with self.loaded.guard:  # all open pages ask at once
            if ("plan", row.pk) not in self.loaded.cache:
                plan = translated(row.run.problem, row.unpack(), self.problem)
                if self.holds.by_order:
                    is_stopped = self.holds.stopped_in(self.problem, plan)
                    plan = replace(plan, machine=np.where(is_stopped, NOBODY, plan.machine))
                self.loaded.cache["plan", row.pk] = plan
        return self.loaded.cache["plan", row.pk]

    def status(self, step: int) -> Status:
        return self.loaded.statuses.get(step, UNKNOWN)

    def brought_to(self, now: int, as_planned: bool | None = None) -> Update:
        """Steps with no report went `as_planned`: by default, in a shop that gets no reports."""
        as_planned = not gets_reports(self.shop) if as_planned is None else as_planned
        return self.updated(
            now, source=Source.PLANNED, as_planned_until=now if as_planned else None
        )

    def updated(
        self,
        now: int,
        said: Mapping[int, Statement] | None = None,
        source: str = Source.GRID,
        as_planned_until: int | None = None,
        restored: Statuses | None = None,
        doubted: Iterable[int] = (),
    ) -> Update:
        """With what is said of some steps, what follows from that, and the time that has passed.

        The other steps are taken to have gone to plan up to `as_planned_until`, if that is given.
        """
        floor = self.with_sources(downtime.prolonged(self.loaded.sources, now, self.problem.clock))
        planned_at = self.current.run.problem.now if self.current else 0
        updater = Updater(floor.loaded, floor.plan, planned_at, now)
        updater.restore(restored or {}, doubted)
        updater.take(said or {}, source)
        updater.infer()
        if as_planned_until is not None:
            updater.assume_plan(as_planned_until)
        statuses, running = updater.statuses, updater.guess.up_to_now(updater.statuses)
        changed = {step for step, status in statuses.items() if status != self.status(step)}
        facts = {
            step: running.get(step, statuses[step].progress) for step in changed | running.keys()
        }
        after = Loaded(floor._sources_with(now, statuses, facts), floor.loaded)
        if any(statuses[step].scrap != self.status(step).scrap for step in changed):
            # The later steps have other times now, and so other work left.
            after = floor._as(after).updated(now).after
        own = {*(said or ()), *(restored or ())}
        reports = [
            self._entry(step, statuses[step], facts.get(step), source, step in own)
            for step in sorted(changed | own)
        ]
        for report in reports:
            report.tick = now
        return Update(after, reports)

    def _entry(
        self, step: int, status: Status, fact: StepProgress | None, source: str, is_own: bool
    ) -> Report:
        before, fact = self.status(step), fact or status.progress
        is_adjusted = status.state == before.state and not (is_own or status.is_guess)
        if status.is_guess and not is_own:
            source = status.source
        return Report(
            shop=self.shop,
            operation_id=self.keys[step],
            order=self.problem.jobs[self.problem.arrays.job[step]].name,
            step=step_label(self.problem, step),
            progress=fact and record_to_data(fact),
            pieces=status.pieces if is_own else None,
            scrap=status.scrap if status.scrap != before.scrap else None,
            pause=status.pause,
            is_stated=is_own,
            source=Source.INFERRED if is_adjusted else source,
            before=before.to_data(),
        )

    def _sources_with(
        self, now: int, statuses: Statuses, facts: dict[int, StepProgress | None]
    ) -> Sources:
        """A pin whose time has passed with no start is let go, or else it would say that there was one."""
        problem, loaded, by_job = self.problem, self.loaded, defaultdict[str, dict[int, int]](dict)
        pins = {step: problem.operation(step).pin for step in (*facts, *problem.arrays.pins)}
        passed = {
            step
            for step, pin in pins.items()
            if pin and pin.start is not None and pin.start < max(now, problem.now)
            if not statuses.get(step, UNKNOWN).progress
        }
        for step in facts.keys() | passed:
            by_job[problem.jobs[problem.arrays.job[step]].name][self.keys[step]] = step

        def changed(record: Record, step: int | None) -> Record:
            if step in facts:
                job, place = problem.arrays.job[step], problem.arrays.step_number(step) - 1
                ordered = loaded.derived.as_ordered[job]["operations"][place]
                record = with_status(record, statuses[step], facts[step], ordered)
            return record | {"pin": None} if step in passed else record

        sources, scrapped = loaded.sources.copy(), []
        sources.settings["now"] = now
        for index, job in enumerate(sources.jobs):
            if steps := by_job.get(job["name"]):
                route = [
                    lots.with_rows(
                        each, [changed(r, steps.get(r["id"])) for r in lots.rows_of(each)]
                    )
                    if "lots" in each
                    else changed(each, steps.get(each["id"]))
                    for each in job["operations"]
                ]
                sources.jobs[index] = job | {"operations": route}
                if any(
                    statuses[s].scrap != self.status(s).scrap for s in steps.values() if s in facts
                ):
                    scrapped.append((job, sources.jobs[index]))
        for pair in scrapped:
            old, new = (scrap.shortfall(Plant(sources).planned(job)) for job in pair)
            remakes.follow_scrap(sources, pair[1], round(new - old, 6))
        return sources
