"""Finds the solution that the search starts from, where many orders compete.

Annealing is slow to change which orders must wait, so the start decides much. Rough plans settle that,
but differ by chance. A run with time to spare makes several, and anneals ever fewer for ever longer.
"""

from collections.abc import Generator, Iterator

from solvers.algorithms.generalshop.context import Context, Round
from solvers.algorithms.generalshop.lists.rounds import Annealer
from solvers.algorithms.generalshop.rough import planner
from solvers.algorithms.generalshop.rough.planner import Caution, RoughPlanner
from solvers.algorithms.generalshop.search_state import Solution, best_of
from solvers.timetable.schedule import VIOLATION
from solvers.timetable.shop_arrays import FAR

_RULE_ALONE = 0.1  # of `rule_share`, for tuning the rule before a rough plan
_WITHOUT_ROUGH = 0.5  # the same, where none follows
_ENTERING = 4.5  # times `rule_share` at most, for making rough plans
_HEAT = 0.2  # of the time which that took, for each heat among them
_BRIEFLY = 0.7  # of the time that a rough plan took, for annealing it
_MOST_ENTRIES = 20  # of an island
_VARIATION = 0.3  # of the best caution so far, for the next rough plan
_RULE_ENTRIES, _RULE_TRIAL = 4, 0.3  # of an island; and of `rule_share`, for annealing each
_SURVIVORS = (3, 1)  # of each heat, for each island

Entries = Generator[Solution, None, list[Solution]]


def add_starts(
    context: Context, annealer: Annealer, share_of_search: float = 1, aim: int = 0
) -> Iterator[Solution]:
    """Adds to the context's starts, and yields what it finds on the way. It `aim`s at one objective."""
    island, state, tuner = context.island, annealer.state, annealer.tuner
    share = context.settings.rule_share * share_of_search
    is_rough = has_dates = planner.suits(island.problem, island.objectives[aim])
    compares = len(island.objectives) == 1 and not island.baseline
    if not (share and tuner and (is_rough or annealer.cooler.can_share)):
        return
    state.load(context.starts[0])
    weights, round_ = annealer.goal(aim).weights, Round(island, share, context.moves)
    state.load(plain := tuner.tune(weights, round_, _RULE_ALONE))
    yield plain
    totals, entries = state.totals, []
    is_rough &= totals[VIOLATION] < FAR // 2 and not planner.is_too_coarse(state.shop, totals)
    if not (context.exchange.gather(is_rough)[0] if compares else is_rough):
        plain = tuner.tune(weights, round_, _WITHOUT_ROUGH)
        if compares and has_dates and annealer.cooler.can_share:
            entries = yield from _Tournament(context, annealer, share).among_rules()
    elif compares:
        entries = yield from _Tournament(context, annealer, share).among_rough_plans()
    elif start := _Tournament(context, annealer, share, aim).follow(
        planner.usual_caution(state.shop, totals)
    ):
        entries = [start]
    context.starts = sorted([*context.starts, plain, *entries], key=lambda each: each.rank)
    context.is_opened = bool(entries) or (compares and annealer.cooler.can_share)
    yield context.starts[0]


class _Tournament:
    """Among starts. It is made while the plain rule's solution is loaded.

    All islands must hold it, and each gets its part of the winners.
    """

    def __init__(self, context: Context, annealer: Annealer, share: float, aim: int = 0) -> None:
        self._context, self._island, self._annealer = context, context.island, annealer
        self._plain, self._totals = annealer.state.solution, annealer.state.totals
        self._goal, self._share = annealer.goal(aim), share
        self._unit = annealer.unit(self._goal)

    def follow(self, caution: Caution) -> Solution | None:
        """The rule's solution for one rough plan, unless that is given up."""
        annealer, weights, totals = self._annealer, self._goal.weights, self._totals
        rough = RoughPlanner(
            self._island, annealer.state.shop, totals, weights, self._unit, caution
        )
        assert annealer.tuner
        round_ = Round(self._island, self._share, self._context.moves)
        if (start := annealer.tuner.follow(rough, weights, round_, weights @ totals)) is None:
            del annealer.tuner  # the next one knows nothing of the rough plan
        return start

    def among_rough_plans(self) -> Entries:
        began = self._island.progress
        return (yield from self._heats((yield from self._entries()), began))

    def among_rules(self) -> Entries:
        """In a shop that is nearly on time, a start's own value says little of where it leads."""
        began, entries, tuner = self._island.progress, [], self._annealer.tuner
        assert tuner
        for _ in range(_RULE_ENTRIES):
            start = tuner.variant(self._goal.weights, Round(self._island, 1, self._context.moves))
            entries.append(self._annealed(start, _RULE_TRIAL * self._share))
            yield entries[-1]
        return (yield from self._heats(entries, began))

    def _heats(self, entries: list[Solution], began: float) -> Entries:
        island = self._island
        heat = _HEAT * (island.progress - began)
        for survivors in _SURVIVORS:
            field = [each for some in self._context.exchange.gather(entries) for each in some]
            field.sort(key=lambda each: each.rank)
            entries = field[island.rank : survivors * island.size : island.size]
            if len(field) > survivors * island.size:
                entries = [self._annealed(each, heat / survivors) for each in entries]
                yield from entries
        return entries

    def _entries(self) -> Entries:
        """Each is made with about the caution that has done best on any island."""
        island, entries = self._island, list[Solution]()
        until = min(island.progress + _ENTERING * self._share, 0.7)
        least, best = None, planner.usual_caution(self._annealer.state.shop, self._totals)
        for number in range(_MOST_ENTRIES):
            factors = island.random.lognormal(
                0, _VARIATION * bool(number or island.rank), len(best)
            )
            began, caution = island.progress, Caution(*best * factors)
            start, took = self.follow(caution), island.progress - began
            if start:
                entries.append(start := self._annealed(start, _BRIEFLY * took))
                yield start
            has_time = took < self._share and 2 * island.progress - began <= until
            goes_on = (
                has_time and bool(start) and best_of([self._plain, *entries]) is not self._plain
            )
            outcomes = self._context.exchange.gather((start and start.rank, caution, goes_on))
            for rank, tried, _ in outcomes:
                if rank and (least is None or rank < least):
                    least, best = rank, tried
            if not any(outcome[-1] for outcome in outcomes):
                break
        return entries

    def _annealed(self, start: Solution, share: float) -> Solution:
        annealer, round_ = self._annealer, Round(self._island, share, self._context.moves)
        annealer.state.load(start)
        for _ in annealer.cooler.alone(self._goal, round_, annealer.unit(self._goal)):
            pass
        return best_of((annealer.state.solution, start))
