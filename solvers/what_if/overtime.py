"""Finds the nights and weekends that the late orders' critical paths wait through."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import NOBODY, Array
from solvers.model.calendar import Calendar, Calendars, demand_of, team_of
from solvers.model.limits import UNIT_SECONDS
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.setting_up import parts_of
from solvers.model.working_time import Hours, Period, most_units, units_over_time
from solvers.timetable.causes import Causes
from solvers.what_if.remedies import ExtraHours, MoreHours, nights_of, with_hours

_HOURS = (4, 2)  # that are added to a working day
_SHIFT_HOURS = 8
_DAYS_IN_A_ROW = 5


class _Opening(NamedTuple):
    """A period within closed time."""

    start: int
    end: int
    reopens: int  # when that closed time ends


class OvertimeFinder:
    """A lead is a machine or a resource, and they are numbered so."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan, self._calendars = problem, plan, Calendars(problem)
        self._clock = clock = problem.clock
        self._owners: list[Hours] = [*self._problem.machines, *self._problem.resources]
        self._named = {each.name: each for each in self._owners}
        # Without a clock, the usual night counts as one shift long.
        nights = [end - start for each in self._owners for start, end in nights_of(each)]
        night = Counter(nights).most_common(1)[0][0] if nights else 0
        self._hour = 3600 // UNIT_SECONDS[clock.unit] if clock else -(-night // _SHIFT_HOURS)

    def remedies(self, causes: Causes, pressure: Array) -> Iterator[MoreHours]:
        """The leads take turns, and each begins where there is most pressure."""
        scores = self._scores(causes, pressure) if self._hour else {}
        leads = sorted(scores, key=lambda lead: -max(scores[lead].values()))
        for turn in zip_longest(*(self._of_lead(lead, scores[lead]) for lead in leads)):
            yield from filter(None, turn)

    def _scores(self, causes: Causes, pressure: Array) -> dict[int, Counter[_Opening]]:
        plan, scores = self._plan, defaultdict[int, Counter[_Opening]](Counter)
        for step in np.flatnonzero(pressure).tolist():
            if self._problem.machines[machine := int(plan.machine[step])].unlimited:
                continue
            waited_for = causes.held_by[step]
            since = causes.ready[step] if waited_for == NOBODY else plan.end[waited_for]
            since = max(int(min(since, plan.start[step])), self._problem.now)
            for sets_up, until in self._parts(step):
                team = team_of(self._problem, plan, step, sets_up)
                for gap in _gaps(self._calendars.together(machine, team), since, until):
                    for start, end in self._periods_in(gap, since):
                        for lead in (
                            machine,
                            *(len(self._problem.machines) + each for each in team),
                        ):
                            scores[lead][_Opening(start, end, gap[1])] += int(pressure[step])
                since = max(since, until)
        return scores

    def _parts(self, step: int) -> Iterator[tuple[bool, int]]:
        """Whether each part of the operation is its setting up, and when that part ends."""
        if (parts := parts_of(self._problem, self._plan)).setting[step]:
            yield True, int(parts.setup_end[step])
        yield False, int(self._plan.end[step])

    def _periods_in(self, gap: Period, since: int) -> Iterator[Period]:
        """A longer day, or an earlier start if the work has not come by then; and a shift on a free day."""
        closes, opens = gap
        for hours in _HOURS:
            length = min(hours * self._hour, opens - closes)
            if closes >= self._problem.now and since < closes + length:
                yield closes, closes + length
            elif opens - length >= self._problem.now:
                yield opens - length, opens
        start = max(closes, since) + _SHIFT_HOURS * self._hour
        if clock := self._clock:  # it begins at the hour at which the next working day does
            day, usual = clock.local_time(max(closes, since) - 1).date(), clock.local_time(opens)
            start = int(
                clock.tick_at(
                    datetime.combine(day + timedelta(days=1), time(usual.hour, usual.minute))
                )
            )
        if start + 2 * _SHIFT_HOURS * self._hour <= opens:
            yield start, start + _SHIFT_HOURS * self._hour

    def _of_lead(self, lead: int, scores: Counter[_Opening]) -> Iterator[MoreHours | None]:
        ranked, has_week = sorted(scores, key=lambda each: (-scores[each], each)), False
        for opening in ranked:
            yield self._staffed(lead, [opening])
            if not has_week and opening.end - opening.start == _HOURS[0] * self._hour:
                yield self._staffed(lead, self._days_around(opening, ranked))
                has_week = True

    def _days_around(self, first: _Opening, openings: list[_Opening]) -> list[_Opening]:
        """The same hours on the nearest days."""
        alike = [
            each
            for each in openings
            if each.end - each.start == first.end - first.start
            and (each.start - first.start) % (24 * self._hour) == 0
        ]
        return sorted(
            sorted(alike, key=lambda each: abs(each.start - first.start))[:_DAYS_IN_A_ROW]
        )

    def _staffed(self, lead: int, openings: list[_Opening]) -> MoreHours | None:
        """None if nothing can be opened then."""
        wanted = (each for opening in openings for each in self._needed(lead, opening))
        if not (periods := tuple(each for each in wanted if self._added_by(each))):
            return None
        name = self._owners[lead].name
        is_open = all(each.name != name for each in periods)
        return MoreHours(name=periods[0].name if is_open else name, periods=periods)

    def _needed(self, lead: int, opening: _Opening) -> Iterator[ExtraHours]:
        """The machines and people of the lead's work that would move into the period."""
        plan, (start, end, reopens) = self._plan, opening
        units: dict[int, dict[int, float]] = defaultdict(dict)  # by machine, and then by resource
        for step in np.flatnonzero(
            (plan.end > start) & (plan.start < reopens + end - start)
        ).tolist():
            machine = int(plan.machine[step])
            for sets_up, until in self._parts(step):
                demand = demand_of(self._problem, plan, step, sets_up)
                if until > start and (
                    lead == machine or lead - len(self._problem.machines) in demand
                ):
                    own = units[machine]
                    own |= {each: max(n, own.get(each, 0)) for each, n in demand.items()}
        for machine in units:
            yield ExtraHours(name=self._owners[machine].name, start=start, end=end)
        for each in dict.fromkeys(each for own in units.values() for each in own):
            count = math.ceil(round(sum(own.get(each, 0) for own in units.values()), 3))
            resource = self._problem.resources[each]
            most = most_units(resource, self._clock)
            yield ExtraHours(name=resource.name, start=start, end=end, count=min(count, most))

    def _added_by(self, extra: ExtraHours) -> int:
        """The working time that its owner gains, for all its units together."""
        owner = self._named[extra.name]
        return self._working_time(with_hours(owner, [extra]), extra) - self._working_time(
            owner, extra
        )

    def _working_time(self, owner: Hours, span: ExtraHours) -> int:
        ticks, units = units_over_time(owner, self._clock, np.array([[span.start, span.end]]))
        return int(np.diff(np.clip([*ticks, span.end], span.start, span.end)) @ units)

    def cost(self, remedy: MoreHours) -> int:
        """The machines' added time, or the people's if that is more."""
        sums: Counter[bool] = Counter()
        for each in remedy.periods:
            sums[each.count is None] += self._added_by(each)
        return max(sums.values())


def _gaps(calendar: Calendar, since: int, until: int) -> Iterator[Period]:
    """The closed periods, whole, that reach into a span."""
    calendar.look_ahead(until + 1)
    for period in range(max(bisect_right(calendar.opens, since), 1), len(calendar.opens)):
        if calendar.closes[period - 1] >= until:
            return
        yield calendar.closes[period - 1], calendar.opens[period]
