"""What is let go of, and in which order, so that any shop has a plan."""

import random
from dataclasses import replace
from datetime import datetime

import pytest

from solvers import (
    Clock,
    Machine,
    NoPlanError,
    Operation,
    Overtime,
    Pin,
    Resource,
    Shift,
    StepProgress,
    Stop,
    solve,
)
from solvers.model.baseline import Baseline
from solvers.relaxing.commitments import consistent
from solvers.relaxing.orders import makeable
from solvers.relaxing.planning import carried_over, workable
from solvers.scheduling.repair import translated
from tests import events, naive, searches
from tests.plants import plant
from tests.shops import build

WEEK = ["mon", "tue", "wed", "thu", "fri"]
EARLY, LATE = Shift(WEEK, "06:00", "14:00"), Shift(WEEK, "14:00", "22:00")
CLOCK = Clock(datetime(2027, 1, 11, 6), unit="hour")


def solved(problem, floor=None, stop=None):
    """As a run does it. Gives the plan's problem, the plan and all that was let go of."""
    made = makeable(problem)
    kept = consistent(made.problem)
    found = workable(kept.problem, floor, stop, workers=1)
    assert naive.is_valid(found.problem, found.plan)
    return found._replace(let_go=made.let_go + kept.let_go + found.let_go)


def lost(found):
    return [(each.kind, each.job) for each in found.let_go]


def says_all_that_differs(whole, found):
    """Nothing is dropped without a word, and nothing is named that was kept."""
    jobs, differences = {job.name: job for job in found.problem.jobs}, set()
    left_out = {each.job for each in found.let_go if each.kind == "order"}
    for job in (each for each in whole.jobs if each.name not in left_out):
        kept = jobs[job.name]
        differences |= {("deadline", job.name, None)} if kept.deadline != job.deadline else set()
        for number, (was, step) in enumerate(zip(job.operations, kept.operations, strict=True), 1):
            differences |= {("pin", job.name, number)} if step.pin != was.pin else set()
            differences |= {("people", job.name, number)} if step.uses != was.uses else set()
    said = {(e.kind, e.job, e.step) for e in found.let_go if e.job and e.job not in left_out}
    is_begun = all(
        step.progress for name in left_out & jobs.keys() for step in jobs[name].operations
    )
    return said == differences and is_begun


def eventful_shop(seed):
    draw, free = random.Random(seed), searches.workable(plant(seed, 6), seed)
    plan = searches.random_plan(free, seed)
    before = events.committed(free, plan, draw)
    problem = events.eventful(
        events.as_planned_until(before, plan, before.now + draw.randint(0, 8)), seed
    )
    return before, plan, problem, draw.choice((None, problem.now + draw.randint(1, 20)))


@pytest.mark.parametrize("first", [50, 100])
def test_a_board_and_a_run_have_a_plan_whatever_happens(first):
    kinds = set()
    for seed in range(first, first + 50):
        before, plan, whole, until = eventful_shop(seed)
        try:
            problem, let_go = makeable(whole)
        except NoPlanError as error:
            assert "No order can be made" in str(error)  # noqa: PT017
            continue
        old = translated(before, plan, problem)
        board = carried_over(problem, old, until)
        assert naive.is_valid(board.problem, board.plan), seed
        run = solved(whole, Baseline(old, None, until))
        for found in (board._replace(let_go=let_go + board.let_go), run, solved(whole)):
            assert says_all_that_differs(whole, found), seed
            kinds |= {each.kind for each in found.let_go}
        floor = translated(before, plan, run.problem)
        assert not Baseline(floor, None, run.freeze_until).fault_in(run.problem, run.plan), seed
        search = {"from_plan": floor, "freeze_until": run.freeze_until, "initial": run.plan}
        assert solve(
            run.problem, "weighted_tardiness", stop=Stop(iterations=200), workers=1, **search
        ).plans
    assert kinds >= {"frozen_window", "pin", "deadline", "order"}


@pytest.mark.parametrize("weights", [[1, 9], [9, 1]])
def test_of_two_deadlines_or_two_pins_the_lighter_order_gives_way(weights):
    lighter = f"J{weights.index(1) + 1}"
    found = solved(build([[{"A": 10}], [{"A": 10}]], deadline=[10, 12], weight=weights))
    assert lost(found) == [("deadline", lighter)]
    assert "J1 and J2 need 20 on A" in found.let_go[0].text
    assert [job.due for job in found.problem.jobs if job.name == lighter] in ([10], [12])
    pinned = [[Operation({"A": 10}, pin=Pin("A", start))] for start in (0, 5)]
    assert lost(solved(build(pinned, weight=weights))) == [("pin", lighter)]


def test_a_pin_gives_way_to_a_deadline_and_the_frozen_window_to_both():
    pinned = Operation({"A": 10}, pin=Pin("A", 0))
    assert lost(solved(build([[pinned], [{"A": 10}]], deadline=[None, 10], weight=[9, 1]))) == [
        ("pin", "J1")
    ]
    problem = build([[{"A": 5}], [{"A": 5}], [{"A": 5}]])
    floor = Baseline(searches.timed(problem, problem.arrays.topological_order), None, 100)
    found = solved(
        replace(problem, jobs=[*problem.jobs[:2], replace(problem.jobs[2], deadline=10)]), floor
    )
    assert (lost(found), found.freeze_until) == ([("frozen_window", None)], 5)
    assert found.plan.start.tolist() == [0, 10, 5]


def test_deadlines_that_only_a_search_can_keep_are_kept():
    problem = searches.with_changeovers(build([[{"A": 5}]] * 8), 3, families=8)
    best = solve(problem, "makespan", stop=Stop(iterations=50_000), workers=1).plans[0].end.max()
    problem = replace(problem, jobs=[replace(job, deadline=int(best)) for job in problem.jobs])
    assert solved(problem).let_go
    assert not solved(problem, stop=Stop(iterations=200_000)).let_go


def two_shifts(routes, **fields):
    machines = (Machine("Day", [EARLY]), Machine("Night", [LATE]))
    return build(
        routes,
        machines=machines,
        clock=CLOCK,
        resources=(Resource("Fitter", shifts=[EARLY]),),
        **fields,
    )


def test_work_under_way_goes_on_without_someone_who_is_never_there():
    step = Operation({"Day": 3}, uses={"Fitter": 1}, progress=StepProgress("Night", 8, left=2))
    problem = two_shifts([[step], [{"Night": 1}]], now=9)
    with pytest.raises(NoPlanError):
        solve(problem)
    found = solved(problem)
    assert (lost(found), found.plan.end.tolist()) == ([("people", "J1")], [11, 12])


def test_an_order_that_cannot_be_made_is_left_out_with_those_that_need_it():
    running = Operation({"Day": 3}, progress=StepProgress("Day", 0, left=2))
    routes = [
        [running, Operation({"Day": 9}, pausable=False)],
        [Operation({"Day": 1}, needs=["J1"])],
        [{"Day": 1}],
    ]
    found = solved(two_shifts(routes, now=1))
    assert [each.text for each in found.let_go] == [
        "J1 is not planned: step 2 needs 9 h without a pause, and no machine's shifts have that.",
        "J2 is not planned: it needs J1, which cannot be made.",
    ]
    assert found.plan.end.tolist() == [3, 4]  # what is under way still has its machine


def test_a_pin_to_a_machine_that_nobody_tends_is_let_go_before_its_order():
    step = Operation({"Day": 3, "Night": 3}, uses={"Fitter": 1}, pin=Pin("Night"))
    assert lost(solved(two_shifts([[step]]))) == [("pin", "J1")]


def test_of_two_orders_that_need_the_one_long_shift_the_lighter_is_left_out():
    oven = Machine("A", [EARLY], overtime=[Overtime(8, 12)])
    routes = [[Operation({"A": 10}, pausable=False)]] * 2
    assert lost(solved(build(routes, machines=(oven,), clock=CLOCK, weight=[1, 5]))) == [
        ("order", "J1")
    ]
