"""A shop's problem together with its log and its current plan: all that is known of the floor."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from planner.labels import step_label
from planner.progress.as_planned import as_planned
from planner.progress.inference import implied
from planner.progress.models import Report, Source
from planner.progress.statements import Estimator, Statement
from planner.runs.models import Plan as StoredPlan
from planner.shops import storage
from planner.shops.deriving import Loaded
from planner.shops.models import Shop
from solvers import Plan, Problem, StepProgress
from solvers.formats.problem_json import record_from_data, record_to_data
from solvers.model.arrays import NOBODY
from solvers.scheduling import events
from solvers.scheduling.repair import translated


def gets_reports(shop: Shop) -> bool:
    """Whether anyone has ever reported. In a shop where nobody does, silence means "as planned"."""
    real = [Source.FILE, Source.GRID, Source.MACHINE, Source.API]
    with_original = [shop.pk, shop.copied_from_id]  # a what-if has no log of its own
    return Report.objects.filter(shop__in=with_original, source__in=real).exists()


@dataclass
class Update:
    """A problem at a later time, and the entries of the log that lead to it."""

    problem: Problem
    reports: list[Report] = field(default_factory=list)
    changed: list[int] = field(default_factory=list)  # the operations


class Floor:
    """It reads the shop when it is made, and stores nothing."""

    def __init__(self, shop: Shop, loaded: Loaded | None = None) -> None:
        loaded = loaded or storage.load(shop)
        self.shop, self.problem, self.keys = shop, loaded.problem, loaded.keys
        self.holds = loaded.holds

    @classmethod
    def to_show(cls, shop: Shop) -> "Floor":
        return cls(shop, storage.shared(shop))

    @cached_property
    def steps(self) -> dict[int, int]:
        """Each operation's number, by the id of its row."""
        return {key: step for step, key in enumerate(self.keys)}

    @cached_property
    def current(self) -> StoredPlan | None:
        """A plan that counts by another clock says nothing of this shop's times."""
        choice = self.shop.choices.select_related("plan__run").first()
        return (
            choice.plan if choice and choice.plan.run.problem.clock == self.problem.clock else None
        )

    @cached_property
    def plan(self) -> Plan | None:
        """The current plan, numbered like the problem. Work that has been held since has no machine."""
        if (row := self.current) is None:
            return None
        plan = translated(row.run.problem, row.unpack(), self.problem)
        if self.holds.by_order:
            is_stopped = self.holds.stopped_in(self.problem, plan)
            plan = replace(plan, machine=np.where(is_stopped, NOBODY, plan.machine))
        return plan

    @cached_property
    def log(self) -> list[Any]:
        """Of the operations that the shop still has, the oldest first."""
        columns = ["operation_id", "source", "progress", "pieces", "left", "is_stated", "tick"]
        columns += ["replaced", "overrules", "claim"]
        reports = Report.objects.filter(operation__job__shop=self.shop).order_by("id")
        rows = reports.values_list(*columns, named=True)
        return [row for row in rows if row.operation_id in self.steps]

    @cached_property
    def latest(self) -> dict[int, Any]:
        return {self.steps[row.operation_id]: row for row in self.log}

    def source_of(self, step: int) -> str | None:
        return self.latest[step].source if step in self.latest else None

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
        source: Source = Source.GRID,
        as_planned_until: int | None = None,
    ) -> Update:
        """With what is said of some steps, what follows from that, and the time that has passed.

        The other steps are taken to have gone to plan up to `as_planned_until`, if that is given.
        """
        problem, said = self.problem, said or {}
        guess = Estimator(problem, self.plan, now)
        pinned = events.progress_of_pins(problem)
        stored = problem.arrays.progress | pinned
        aged = _up_to(guess, stored)
        # Inferences are made anew, since what they followed from may have been corrected.
        inferred = {
            s: row.replaced for s, row in self.latest.items() if row.source == Source.INFERRED
        }
        earlier = {  # the log has a machine's name of that time
            s: record_from_data(StepProgress, each | {"machine": stored[s].machine})
            for s, each in inferred.items()
            if each and s in stored
        }
        facts = {s: fact for s, fact in aged.items() if s not in inferred} | _up_to(guess, earlier)
        sources = dict.fromkeys(pinned, Source.PLANNED)
        for step, statement in said.items():
            sources[step] = source
            facts.pop(step, None)
            if fact := guess.progress(step, statement, aged.get(step)):
                facts[step] = fact

        overruled = {s for s, row in self.latest.items() if row.overrules and s not in said}
        counted = {
            s for s, row in self.latest.items() if (row.pieces or row.left) and s not in said
        }
        counted |= {step for step, each in said.items() if each.pieces or each.left}
        overruling = {
            step
            for step, each in said.items()
            if _reopens(each, source, aged.get(step), step in inferred)
        }
        if overruling - inferred.keys():
            overruling &= inferred.keys() | implied(guess, facts, counted, overruled).keys()
        overruled |= overruling

        def inferences() -> dict[int, StepProgress]:
            found = implied(guess, facts, counted, overruled)
            for step in found.keys() & inferred.keys() & aged.keys() - said.keys():
                if (found[step].end is None) == (aged[step].end is None):
                    found[step] = aged[step]
            return found

        if as_planned_until is not None:
            until = Estimator(problem, self.plan, as_planned_until)
            exceptions = said.keys() | overruled | self._said_to_wait()
            planned = as_planned(until, facts | inferences(), exceptions, self._last_known())
            facts |= planned
            sources |= dict.fromkeys(planned, Source.PLANNED)
        after = facts | (found := inferences())
        sources |= {step: Source.INFERRED for step in found if found[step] != aged.get(step)}
        for step in stored.keys() - sources.keys():
            if _state(after.get(step)) != _state(stored[step]):  # it has been taken back
                sources[step] = source

        update = _applied(problem, now, after, stored)
        for step, origin in sorted(sources.items()):
            fact, was = after.get(step), facts.get(step) if origin == Source.INFERRED else None
            report = Report(
                shop=self.shop,
                operation_id=self.keys[step],
                order=problem.jobs[problem.arrays.job[step]].name,
                step=step_label(problem, step),
                progress=fact and record_to_data(fact),
                pieces=said[step].pieces if step in said else None,
                left=said[step].left if step in said else None,
                is_stated=step in said,
                tick=now,
                source=origin,
                replaced=was and record_to_data(was),
                overrules=step in overruling,
            )
            update.reports.append(report)
        return update

    def _said_to_wait(self) -> set[int]:
        """The steps that someone has seen unstarted after their planned start."""
        return {
            step
            for step, row in self.latest.items()
            if row.is_stated and not row.progress and row.source != Source.FILE
            if self.plan and self.plan.start[step] < row.tick
        }

    def _last_known(self) -> dict[int, tuple[int, int]]:
        """For each step under way, a time and the work that was left then, by its log or else the plan.

        Its stored progress will not do, as that stops at a tenth of the work and waits for a report.
        """
        problem, plan, known = self.problem, self.plan, {}
        if not (plan and self.current):
            return {}
        guess, planned_at = Estimator(problem, plan, problem.now), self.current.run.problem.now
        for step, fact in problem.arrays.progress.items():
            if not fact.left:
                continue
            row = self.latest.get(step)
            logged = row and row.progress and row.progress.get("left")
            if plan.start[step] < planned_at < plan.end[step] and not (
                row and logged and row.tick >= planned_at
            ):
                stretches = guess.hours(step, fact.machine).stretches(
                    planned_at, int(plan.end[step])
                )
                known[step] = planned_at, sum(end - start for start, end in stretches)
            else:
                known[step] = (row.tick, logged) if row and logged else (problem.now, fact.left)
        return known


def _reopens(
    said: Statement, source: Source, known: StepProgress | None, is_inferred: bool
) -> bool:
    """Whether it denies an end or an inference. A bare start through the API may just have come late."""
    if source == Source.FILE or said.state == "finished":
        return False
    is_finished = bool(known and known.end is not None)
    if said.state == "not_started" or said.left or said.pieces:
        return is_inferred or is_finished
    return is_finished and source != Source.API


def _state(fact: StepProgress | None) -> bool | None:
    return fact.end is None if fact else None


def _up_to(guess: Estimator, facts: dict[int, StepProgress]) -> dict[int, StepProgress]:
    aged = {step: guess.brought_up_to_now(step, fact) for step, fact in facts.items()}
    return {step: fact for step, fact in aged.items() if fact}


def _applied(
    problem: Problem, now: int, after: dict[int, StepProgress], before: dict[int, StepProgress]
) -> Update:
    """A pin whose time has passed with no start is let go, or else it would say that there was one."""
    changed = {}
    for step in after.keys() | before.keys() | problem.arrays.pins.keys():
        operation, fact = problem.operation(step), after.get(step)
        start = operation.pin.start if operation.pin else None
        has_passed = not fact and start is not None and start < max(now, problem.now)
        if has_passed or fact != operation.progress:
            changed[step] = replace(
                operation, progress=fact, pin=None if has_passed else operation.pin
            )
    return Update(problem.with_operations(changed, now=now), changed=sorted(changed))
