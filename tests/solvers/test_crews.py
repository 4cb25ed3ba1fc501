"""Crews as rows of free times, against the profiles of the timetable."""

import numpy as np
import pytest

from solvers import Job, Machine, Operation, Problem, Resource, check
from solvers.algorithms.generalshop.lists.prices import update_prices
from solvers.algorithms.generalshop.lists.sweeping import Sweeper
from solvers.algorithms.generalshop.search_state import Solution, solution_of
from solvers.timetable.schedule import COMPLETION, TOTALS, VIOLATION
from tests.plants import plant
from tests.searches import context_for, random_plan, workable


def crewed(count, machines, jobs=120, closed=()):
    draw, names = np.random.default_rng(count), [f"M{number}" for number in range(machines)]
    orders = [
        Job(
            f"J{n}", [Operation({names[n % machines]: int(draw.integers(5, 90))}, uses={"Crew": 1})]
        )
        for n in range(jobs)
    ]
    shop = [Machine(name, closed=closed[n % 2 :]) for n, name in enumerate(names)]
    return Problem(shop, orders, resources=[Resource("Crew", count)])


SHOPS = [
    *(workable(plant(seed, jobs=60), seed) for seed in range(24)),
    *(crewed(count, count + 9, closed=((40, 100), (150, 170))) for count in (1, 3, 16, 17, 40)),
]


@pytest.mark.parametrize("problem", SHOPS)
def test_any_order_gives_a_valid_plan_and_that_of_the_starts_delays_nothing(problem):
    judge, plan = context_for(problem, "makespan").judge, random_plan(problem, 3)
    judge.load(Solution(plan.order, plan.machine))
    if not judge.totals[VIOLATION]:
        check(problem, judge.plan_of(judge.solution))
    judge.load(solution_of(problem, plan))
    if not problem.arrays.arc_overlaps.any():  # a sender that starts sooner may hold its receiver
        assert (judge.schedule.end[:-1] <= plan.end).all()


def test_most_of_those_shops_have_such_crews():
    assert sum(len(context_for(each, "makespan").shop.blank_crews) > 0 for each in SHOPS) > 15


def test_a_crew_that_is_too_large_for_a_row_keeps_its_profile():
    assert not len(context_for(crewed(300, 4), "makespan").shop.blank_crews)


@pytest.mark.parametrize(("count", "is_short"), [(3, True), (12, False)])
def test_a_crew_has_a_price_only_while_it_is_short(count, is_short):
    context = context_for(crewed(count, 10), "weighted_completion")
    (state := context.judge).load(context.starts[0])
    prices = Sweeper(context, state)._sweep.prices._replace(softness=0.01)
    update_prices(state.shop, state.schedule, prices, state.starts, np.eye(TOTALS)[COMPLETION], 1.0)
    # A tick more for one unit delays the 88 jobs behind the second checkpoint by a third of a tick.
    assert prices.crews[2, 0] == pytest.approx(88 / 3 * is_short, abs=12)
