"""Searches for the weights of the dispatch rule that suit one problem."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.lists.bundles import linked_jobs
from solvers.algorithms.generalshop.lists.tardiness_cost_rule import Queues, Rule, dispatch
from solvers.algorithms.generalshop.portfolio import Round
from solvers.algorithms.generalshop.search_state import SearchState, Solution
from solvers.algorithms.generalshop.shop_arrays import ANYONE, FAR
from solvers.model.arrays import NEVER, Array
from solvers.search.island import Island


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
    order_work: float = (
        0.2  # how much all the work of its job and that one's parts counts against it
    )
    job_weight: float = 1.6  # how much its job's weight counts
    margin: float = 2.0  # the time before a deadline at which it overrides all else


# A genome holds the natural logarithms of the weights.
_TYPICAL = np.log(RuleWeights())


class RuleTuner:
    """A (1+1) evolution strategy on the rule's weights. It remembers its best between rounds."""

    def __init__(self, island: Island, state: SearchState) -> None:
        problem, shop = island.problem, state.shop
        self._island, self._state, self._arrays, self._genome = (
            island,
            state,
            problem.arrays,
            _TYPICAL,
        )
        arrays, machines = problem.arrays, len(problem.machines)
        self._unit = max(float(arrays.shortest.mean()), 1.0)
        self._left = arrays.work_after + arrays.shortest
        self._latest, self._due = arrays.latest_ends(), -arrays.inherited(-arrays.due)
        # For lateness, a part counts as much as the order that needs it.
        is_dated = "tardiness" in island.objectives[0] or island.objectives[0] == "late_jobs"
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
        firsts = np.flatnonzero(shop.steps["before"] == len(arrays))
        self._firsts = firsts[
            np.lexsort(
                [c[arrays.job[firsts]] for c in (arrays.due, arrays.deadline, arrays.release)]
            )
        ]

        pins: list[list[int]] = [[] for _ in range(machines)]
        for step, pin in sorted(arrays.pins.items(), key=lambda entry: entry[1].start):
            machine = arrays.machine_index[pin.machine]
            if shop.option_duration[shop.option_start[step]] and not arrays.unlimited[machine]:
                pins[machine].append(step)
        self._first_pins = np.cumsum([0, *(len(steps) + 1 for steps in pins[:-1])])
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
            pins=np.array([step for steps in pins for step in (*steps, -1)]),
            next_pin=np.zeros(machines, np.int64),
        )

    def tune(self, weights: Array, round_: Round, share: float) -> Solution:
        """Mutate the best genome so far, and return the best solution that any of them gave."""
        island, state, random = self._island, self._state, self._island.random
        genome, least, best = self._genome, np.inf, state.solution
        while least == np.inf or round_.elapsed < share:
            # A dispatch counts as about the number of moves that its time would pay for.
            round_.spend(island.iteration_budget(50 + len(self._arrays) // 3))
            self._dispatch(genome)
            state.decode()
            if (energy := weights @ state.totals) <= least:
                self._genome, least, best = genome, energy, state.solution
                state.report()
            step = random.normal(0, random.choice((0.15, 0.4, 1)), len(genome))
            step *= random.random(len(genome)) < 0.4
            genome = np.clip(self._genome + step, _TYPICAL - 6, _TYPICAL + 4)
        return best

    def _dispatch(self, genome: Array) -> None:
        self._state.shop.uses["wanted"] = ANYONE
        weights = RuleWeights(*np.exp(genome))
        exponents = [
            -weights.own_length,
            weights.work_left_bonus - weights.work_left,
            -weights.order_work,
            weights.job_weight,
        ]
        rule = Rule(
            merit=np.array(exponents) @ self._logs,
            start_by=self._due - weights.stretch * self._left,
            slack=weights.slack / self._unit,
            changeover=weights.changeover / self._unit,
            waiting=weights.waiting / self._unit,
            slowness=weights.slowness / self._unit,
        )
        self._queues.pressing[:] = np.where(
            self._latest < FAR, self._latest - weights.margin * (self._left + self._unit), 8 * FAR
        )
        dispatch(
            self._state.shop,
            self._state.schedule,
            self._queues,
            rule,
            self._firsts,
            self._first_pins,
        )
