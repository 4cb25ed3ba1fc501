"""Finds the resources for an operation, and the first time at which they have units to spare."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from solvers.model.arrays import NEVER
from solvers.model.problem import Problem
from solvers.scheduling.calendar import Calendar, Calendars
from solvers.scheduling.profile import Profile

Span = tuple[int, int]  # a start and an end
Team = tuple[int, ...]  # a resource for each of an operation's uses, or for the first of them

_MAX_TRIES = 500  # of teams that are begun, before the search for one gives up


class Staffing:
    """The resources' profiles while a plan is built."""

    def __init__(self, problem: Problem, calendars: Calendars) -> None:
        self._arrays, self._calendars = problem.arrays, calendars
        self._units = problem.arrays.use_units.tolist()
        self.profiles = [Profile(resource, problem) for resource in problem.resources]
        self.gave_up = False  # whether a search for a team has ever run out of tries

    def clear(self) -> None:
        for profile in self.profiles:
            profile.clear()

    def demand(self, operation: int, team: Team) -> Counter[int]:
        """The units of each resource. One that serves for two skills gives the units of both."""
        units: Counter[int] = Counter()
        for use, resource in zip(self._arrays.uses[operation], team, strict=False):
            units[resource] += self._units[use]
        return units

    def fit(
        self,
        demand: Mapping[int, int],
        calendar: Calendar,
        ready: int,
        duration: int,
        pausable: bool,
    ) -> Span:
        """The earliest start and end at which the units are spare whenever the work goes on."""
        if any(units > self.profiles[resource].most for resource, units in demand.items()):
            return NEVER, NEVER + duration
        last_held = max(self.profiles[resource].ticks[-1] for resource in demand)
        give_up = calendar.hopeless_after(max(ready, last_held))
        while (span := calendar.place(ready, duration, pausable))[0] < give_up:
            shortages = (
                self.profiles[resource].shortage_ends(*stretch, units)
                for stretch in calendar.stretches(*span)
                for resource, units in demand.items()
            )
            # Any start before a shortage ends would still be working during it.
            if not (ready := next(filter(None, shortages), 0)):
                return span
        return NEVER, NEVER + duration

    def hold(self, operation: int, machine: int, team: Team, span: Span) -> None:
        if span[1] < NEVER:
            for stretch in self._calendars.together(machine, team).stretches(*span):
                for resource, units in self.demand(operation, team).items():
                    self.profiles[resource].hold(*stretch, units)

    def best_team(
        self, operation: int, span_of: Callable[[Team], Span], wanted: Team = ()
    ) -> tuple[Team, Span]:
        """For each use in turn, the wanted resource or else the one that lets the work end first.

        A choice is taken back only if it leaves no way to do the work at all.
        """
        able = [self._arrays.use_candidates[use] for use in self._arrays.uses[operation]]
        tries = iter(range(_MAX_TRIES))

        def completions(team: Team) -> Iterator[tuple[Team, Span]]:
            if next(tries, None) is None:
                self.gave_up = True
                return
            liked = wanted[len(team) : len(team) + 1]
            options = [(each := (*team, one), span_of(each)) for one in able[len(team)]]
            for option in sorted(options, key=lambda o: (o[0][-1:] != liked, o[1][1])):
                if option[1][0] < NEVER:
                    yield from [option] if len(option[0]) == len(able) else completions(option[0])

        anyone = tuple(candidates[0] for candidates in able)
        return next(completions(()), (anyone, (NEVER, NEVER + 1)))
