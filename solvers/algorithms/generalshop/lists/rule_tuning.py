"""Searches for the weights of the dispatch rule that suit one problem."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.context import Context, Round
from solvers.algorithms.generalshop.lists.bundles import linked_jobs
from solvers.algorithms.generalshop.lists.tardiness_cost_rule import Queues, Rule, dispatch
from solvers.algorithms.generalshop.rough.planner import RoughPlan, RoughPlanner
from solvers.algorithms.generalshop.search_state import SearchState, Solution
from solvers.model.arrays import NEVER, Array
from solvers.model.objectives import LATENESS
from solvers.timetable.schedule import TARDINESS, WEIGHTED_TARDINESS
from solvers.timetable.shop_arrays import ANYONE, FAR


class RuleWeights(NamedTuple):
    """The dispatch rule's weights, at typical values. Times are in terms of the mean duration."""

    slack: float = 0.1  # the cost of slack
    changeover: float = 3.5  # the cost of a changeover
    waiting: float = 6.0  # the cost of waiting for an operation
    slowness: float = 5.0  # the cost of a slower machine
    stretch: float = 2.0  # elapsed time for each tick of work that a job has left
    own_length: float = 0.5  # how much an operation's own length counts against it
    work_left: float = 0.9  # how much its job's remaining work counts against it
    work_left_bonus: float = 0.1  # how much that work counts for it instead, which suits makespan
    order_work: float = 0.2  # how much the work of its job and its parts counts against it
    job_weight: float = 1.6  # how much its job's weight counts
    margin: float = 2.0  # the time before a deadline at which it overrides all else
    rough: float = 1.5  # the cost of a later start in the rough plan, if there is one


# A genome holds the natural logarithms of the weights.
_TYPICAL = np.log(RuleWeights())
# A rough plan has weighed the orders already, so the rule follows it closely, or with some leeway.
_CLOSELY = RuleWeights(0.9, 7, 11, 8, 1.2, 0.2, 0.1, 0.05, 0.02, 0.35, rough=4)
_GUIDED = np.log([_CLOSELY, _CLOSELY._replace(slack=0.3, stretch=0.7, rough=1.5)])
_BY_DATE = np.log(RuleWeights(0.28, 4.5, 18, 5, 1.9, 0.02, 0.02, 0.01, 0.02, 0.1))
# Setters cannot set up ahead of the work, so waiting for it and changing over both cost more.
_WITH_SETTERS = np.log(RuleWeights(0.12, 7, 25, 2.5, 1.3, 0.1, 0.03, 0.05, 0.04, 0.5))
_THRIFTY = np.log(RuleWeights(slack=0.001, changeover=150, waiting=1, slowness=0.5, rough=0.01))
_REMEMBERED = 20  # genomes
_LIMITS = 5  # 1 % beyond a limit is as bad as so many in the goal
_VARIANTS, _VARIATION = 4, 0.1
_PASSES = 65  # at most, for a rough plan
_WARM_UP = 0.35  # the share of the passes in which the prices build up
_HOPELESS_AT = 0.6  # the share of the passes after which a rough plan may be given up
_HOPELESS_BY = 2.0  # how far behind the plain rule it must then be
_SETTLING = 0.8  # the share of the time for the passes; the rest is for tuning


class RuleTuner:
    """A (1+1) evolution strategy on the rule's weights. It remembers its best between rounds."""

    def __init__(self, context: Context, state: SearchState) -> None:
        island, problem, shop = context.island, context.island.problem, state.shop
        self._island, self._hours = island, context.mean_hours
        self._state = state
        self._arrays = problem.arrays
        self._genome = _TYPICAL
        arrays, machines = problem.arrays, len(problem.machines)
        is_torn = len(island.objectives) > 1 or island.goals.at_most
        self._earlier = [_BY_DATE, _TYPICAL, _THRIFTY] if is_torn else [_BY_DATE]
        self._earlier += [_WITH_SETTERS] * shop.has_setters
        self._rough: RoughPlan | None = None
        self._unit = max(float(arrays.shortest.mean()), 1.0)
        self._left = arrays.work_after + arrays.shortest
        self._latest, self._due = arrays.latest_ends(), -arrays.inherited(-arrays.due)
        # For lateness, a part counts as much as the order that needs it.
        is_dated = island.objectives[0] in LATENESS
        order = linked_jobs(arrays)[arrays.job]
        self._logs = np.log(
            [
                arrays.shortest + self._unit / 20,
                self._left + self._unit / 20,
                np.bincount(order, arrays.shortest)[order] + self._unit / 20,
                arrays.inherited(
                    arrays.weight * (arrays.due < NEVER) if is_dated else arrays.weight
                )
                + 0.01,
            ]
        )
        self._is_unbooked = ~shop.steps["pinned"][arrays.use_operation]
        firsts = np.flatnonzero(shop.steps["before"] == len(arrays))
        self._firsts = firsts[
            np.lexsort(
                [c[arrays.job[firsts]] for c in (arrays.due, arrays.deadline, arrays.release)]
            )
        ]

        eligible = np.bincount(shop.option_machine, minlength=machines)
        self._queues = Queues(
            start=np.cumsum(eligible) - eligible,
            size=np.zeros(machines, np.int64),
            options=np.zeros(len(shop.option_machine), np.uint32),
            wakes=np.zeros(machines, np.int64),
            operation_of=np.repeat(
                np.arange(len(arrays), dtype=np.uint32), np.diff(shop.option_start)
            ),
            shortest=arrays.shortest,
            pressing=np.zeros(len(arrays), np.int64),
            ready=np.zeros(len(arrays), np.int64),
            waits_for=np.zeros(len(arrays), np.int64),
        )

    def tune(self, weights: Array, round_: Round, share: float) -> Solution:
        """Mutate the best genome so far, and return the best solution that any of them gave."""
        state, random = self._state, self._island.random
        genome, least, best = self._genome, np.inf, state.solution
        # The rounds of a front want very different rules, and one of the earlier ones may be near.
        tries = self._earlier[-_REMEMBERED:]
        tries = [(one + other) / 2 for one, other in pairwise(random.permutation(tries))] + tries
        fewest = 1 + (self._rough is None)  # the usual rule, and that by dates
        while (fewest := fewest - 1) >= 0 or round_.elapsed < share:
            if (energy := self._energy(genome, weights, round_)) <= least:
                self._genome, least, best = genome, energy, state.solution
                state.report()
            step = random.normal(0, random.choice((0.15, 0.4, 1)), len(genome))
            step *= random.random(len(genome)) < 0.4
            genome = (
                tries.pop() if tries else np.clip(self._genome + step, _TYPICAL - 6, _TYPICAL + 4)
            )
        self._earlier.append(self._genome)
        return best

    def variant(self, weights: Array, round_: Round) -> Solution:
        """The best of a few solutions from genomes near the best one."""
        steps = self._island.random.normal(0, _VARIATION, (_VARIANTS, len(self._genome)))
        found = [
            (self._energy(self._genome + step, weights, round_), self._state.solution)
            for step in steps
        ]
        return min(found, key=lambda each: each[0])[1]

    def follow(
        self, planner: RoughPlanner, weights: Array, round_: Round, rival: float
    ) -> Solution | None:
        """Lets a rough plan settle, with ever more slack, and tunes the rule to the pass that did best.

        It gives up if the rule then does far worse than the `rival` energy.
        """
        least, best, began, passes, done = np.inf, self._rough, round_.elapsed, 0, 0.0
        while done < 1:
            rise = max(done - _WARM_UP, 0) / (1 - _WARM_UP)
            self._rough, passes = planner.settle(rise, min(1.5 * done, 1)), passes + 1
            round_.spend(self._island.iteration_budget(planner.moves))
            done = max(passes / _PASSES, (round_.elapsed - began) / max(_SETTLING - began, 1e-9))
            genome = _GUIDED[passes % 2]
            if (
                done > _WARM_UP
                and (passes % 3 == 0 or done >= 1)
                and (energy := self._energy(genome, weights, round_)) < least
            ):
                least, best, self._genome = energy, self._rough, genome
            if least < np.inf and done > _HOPELESS_AT and least - rival > _HOPELESS_BY * rival:
                return None
        self._rough = best
        self._earlier = []
        return self.tune(weights, round_, min(began + (round_.elapsed - began) / _SETTLING, 1))

    def _energy(self, genome: Array, weights: Array, round_: Round) -> float:
        # A dispatch counts as about the number of moves that its time would pay for.
        round_.spend(self._island.iteration_budget(50 + len(self._arrays) // 3))
        self._dispatch(genome)
        self._state.decode()
        totals, arrays = self._state.totals, self._arrays
        if self._rough:  # annealing will mostly bring back an order that just misses an evening
            ends = arrays.job_ends(self._state.schedule.end[:-1])
            late = np.maximum(self._hours.eased_ends(ends) - arrays.due, 0)
            totals = totals.astype(float)
            totals[TARDINESS], totals[WEIGHTED_TARDINESS] = late.sum(), arrays.weight @ late
        return weights @ totals * (1 + _LIMITS * self._state.side_excess(self._state.totals))

    def _dispatch(self, genome: Array) -> None:
        self._state.shop.steps["earliest"] = self._state.releases
        self._state.shop.uses["wanted"][self._is_unbooked] = ANYONE
        weights = RuleWeights(*np.exp(genome))
        exponents = [
            -weights.own_length,
            weights.work_left_bonus - weights.work_left,
            -weights.order_work,
            weights.job_weight,
        ]
        merit, start_by = np.array(exponents) @ self._logs, self._due - weights.stretch * self._left
        if self._rough:
            merit -= weights.rough / self._unit * self._rough.starts
            start_by = self._rough.ticks(sooner=weights.stretch * self._unit)
        rule = Rule(
            merit=merit,
            start_by=start_by,
            slack=weights.slack / self._unit,
            changeover=weights.changeover / self._unit,
            waiting=weights.waiting / self._unit,
            slowness=weights.slowness / self._unit,
        )
        self._queues.pressing[:] = np.where(
            self._latest < FAR, self._latest - weights.margin * (self._left + self._unit), 8 * FAR
        )
        dispatch(self._state.shop, self._state.schedule, self._queues, rule, self._firsts)
