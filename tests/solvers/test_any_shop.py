"""The whole model: `shop-search` and `dispatch` against the checker's twin and `cp-sat`."""

import csv
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numba import njit

from planner.cli.main import main
from solvers import Machine, NoPlanError, Operation, Pin, Stop, solve
from solvers.algorithms.jobshop import tardiness_search
from solvers.algorithms.jobshop.instance import JobShopInstance
from solvers.formats.problem_json import problem_from_data
from solvers.model.objectives import OBJECTIVES, SUMS
from tests import naive
from tests.documents import EVERYTHING
from tests.graphs import longest_paths, queues_of, random_solution
from tests.shops import build, full_shop, job_shop

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("solver", ["auto", "shop-search", "cp-sat"])
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["case"])
def test_each_edge_case_gives_its_value(case, solver, tmp_path):
    if solver == "cp-sat" and case["case"] in (
        "late_crew_is_smaller",
        "paused_work_frees_its_operator",
    ):
        case = {**case, "optimum": "exit 2"}  # it refuses people who have to pause
    output, objective = tmp_path / "plan.json", case["objective"]
    options = [
        f"--solver={solver}",
        f"--objective={objective}",
        "--iterations=3000",
        f"--output={output}",
    ]
    status = main(["solve", str(CASES / f"{case['case']}.json"), *options])
    outcome = (
        f"exit {status}"
        if status
        else json.loads(output.read_text())["plans"][0]["objectives"][objective]
    )
    assert str(outcome) == case["optimum"]


@pytest.mark.parametrize("seed", range(150))
def test_small_shops_with_every_feature_are_solved_to_the_proven_optimum(seed):
    problem, objective = full_shop(seed), OBJECTIVES[seed % 6]
    try:
        exact = solve(problem, objective, "cp-sat", stop=Stop(120), workers=1)
    except NoPlanError:
        with pytest.raises(NoPlanError):
            solve(problem, objective, "shop-search", stop=Stop(iterations=5000))
        return
    optimum = exact.plans[0].objectives[objective]
    # Each method has a share of the budget, so a small one is much quicker where it is enough.
    for stop in (Stop(iterations=budget, target=optimum) for budget in (20_000, 400_000)):
        with suppress(NoPlanError):
            found = solve(problem, objective, "shop-search", stop=stop, workers=1)
            if found.plans[0].objectives[objective] == optimum:
                break
    assert naive.is_valid(problem, exact.plans[0])
    assert naive.is_valid(problem, found.plans[0])
    assert found.lower_bound <= optimum == found.plans[0].objectives[objective]


def test_most_of_those_shops_have_a_plan_and_dispatch_finds_one():
    outcomes = []
    for seed in range(150):
        try:
            outcomes.append(
                naive.is_valid(full_shop(seed), solve(full_shop(seed), solver="dispatch").plans[0])
            )
        except NoPlanError:
            continue
    assert all(outcomes)
    assert len(outcomes) > 110


def test_a_front_of_lateness_against_changeovers_has_every_trade_off():
    booth = Machine("Booth", changeovers={"a": {"b": 2}, "b": {"a": 2}})
    problem = build(
        [[{"Booth": 5}]] * 6, machines=(booth,), family=list("ababab"), due=[5, 12, 19, 26, 33, 40]
    )
    result = solve(
        problem, ["changeover_time", "total_tardiness"], stop=Stop(iterations=300_000), workers=1
    )
    expected = naive.pareto_front(naive.changeovers_and_lateness(problem))
    assert len(expected) == 4
    assert [tuple(plan.objectives.values()) for plan in result.plans] == expected


def test_it_is_repeatable_and_never_worse_than_its_starting_plan():
    problem = replace(full_shop(1, jobs=40), same_order=False)
    problem = replace(problem, jobs=[replace(job, deadline=None) for job in problem.jobs])
    one, again = (
        solve(problem, stop=Stop(iterations=30_000), workers=1).plans[0] for _ in range(2)
    )
    assert one.start.tolist() == again.start.tolist()
    [resumed] = solve(problem, stop=Stop(iterations=50), initial=one).plans
    assert resumed.objectives["weighted_tardiness"] <= one.objectives["weighted_tardiness"]


def pinned(machine, time, start):
    return Operation({machine: time}, pin=Pin(machine, start))


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (
            build([[pinned("A", 5, 0)], [pinned("A", 5, 4)]]),
            "'J1', step 1 and job 'J2', step 1 are both pinned to A at 4",
        ),
        (
            build([[{"B": 9}, pinned("A", 5, 4)]]),
            "pinned to 4, but its order cannot be there before 9",
        ),
        (
            build([[pinned("A", 5, 4)]], machines=(Machine("A", closed=[(0, 6)]),)),
            "A does not work then",
        ),
        (
            build([[pinned("A", 5, 1)], [{"A": 4}]], deadline=[None, 8]),
            "J1 and J2 need 9 on A by 8, and 1 is missing",
        ),
        (
            problem_from_data(
                {
                    **EVERYTHING,
                    "jobs": [{**EVERYTHING["jobs"][1], "deadline": 1500, "release": 200}],
                }
            ),
            "WO-2 must finish by Tue 12 Jan 07:00, .* 1 h 20 min is missing",
        ),
    ],
)
def test_what_is_impossible_is_named(problem, reason):
    with pytest.raises(NoPlanError, match=f"Impossible: .*{reason}") as caught:
        solve(problem)
    assert caught.value.proven


def test_the_race_has_a_winner_where_no_method_finds_a_plan():
    problem = build([[{"A": 5000, "B": 5000}]] * 33, deadline=[84_999] * 33)
    with pytest.raises(NoPlanError, match="may still exist"):
        solve(problem, stop=Stop(iterations=3000), workers=1)


def test_none_found_is_not_called_impossible():
    problem = build([[{"A": 5, "B": 5}]] * 3, deadline=[9, 9, 9])
    with pytest.raises(
        NoPlanError, match=r"may still exist.*job 'J\d', step 1 ends after the deadline"
    ) as caught:
        solve(problem, stop=Stop(iterations=2000))
    assert not caught.value.proven


@pytest.mark.parametrize("objective", SUMS)
@pytest.mark.parametrize("seed", range(3))
def test_plain_job_shops_with_due_dates_reach_the_proven_optimum(seed, objective):
    plain = job_shop(seed, jobs=6, machines=5)
    jobs = [
        replace(job, due=300, release=20 * n, weight=1 + n % 3) for n, job in enumerate(plain.jobs)
    ]
    problem = replace(plain, jobs=jobs)
    optimum = solve(problem, objective, "cp-sat", stop=Stop(120)).lower_bound
    assert tardiness_search.applies(problem, objective)
    result = solve(problem, objective, stop=Stop(iterations=10**6, target=optimum), workers=1)
    assert result.plans[0].objectives[objective] == optimum


def test_the_estimate_of_a_swap_is_never_above_its_true_cost_and_mostly_exact():
    plain, random = job_shop(1, jobs=20, machines=4), np.random.default_rng(1)
    problem = replace(
        plain, jobs=[replace(job, due=500, weight=n) for n, job in enumerate(plain.jobs)]
    )
    shop = JobShopInstance(problem)
    job_ends = tardiness_search.new_ends(shop, "weighted_tardiness")
    solution = random_solution(shop, random)

    @njit
    def estimates(graph, ends, seconds):
        tardiness_search._update_tails(graph, ends, len(graph.order) - 1)
        tardiness_search._cost(graph, ends)
        listed = seconds[: tardiness_search._list_arcs(graph, ends, seconds, 1, 0)]
        return [
            (s, tardiness_search.swap_estimate(graph, ends, graph.machine_before[s], s))
            for s in listed
        ]

    gaps = []
    for second, estimate in estimates(shop.graph, job_ends, np.zeros_like(solution.order)):
        queues = queues_of(shop.graph)
        [queue] = [queue for queue in queues if second in queue]
        queue.insert(queue.index(second) - 1, queue.pop(queue.index(second)))
        duration, head, _ = longest_paths(shop, queues)
        ends = [head[last] + duration[last] for last in problem.arrays.last]
        gaps.append(sum(n * max(end - 500, 0) for n, end in enumerate(ends)) - estimate)
    assert min(gaps) == 0
    assert gaps.count(0) > len(gaps) / 2
