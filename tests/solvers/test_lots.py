from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from solvers import (
    Job,
    Machine,
    NoPlanError,
    Operation,
    Plan,
    Problem,
    Resource,
    StepProgress,
    check,
    solve,
)
from solvers.model.lots import Link, branches, even_lots, shares
from solvers.model.matching import counterparts
from solvers.model.names import size_of
from solvers.model.objectives import completions
from solvers.scheduling.repair import translated
from solvers.scheduling.spreading import spread
from solvers.what_if.candidates import candidates
from solvers.what_if.drawbacks import drawbacks
from solvers.what_if.lots import SendAhead, SplitStep
from tests import naive
from tests.plants import machine_shop, with_progress
from tests.solvers.test_what_if import planned

LATHES = [Machine(f"L{n}", group="Lathes") for n in (1, 2, 3)]
TURN = Operation({"Lathes": 130}, "Turn", setup=10)
ROUTE = [Operation({"Saw": 12}, "Cut"), TURN, Operation({"Saw": 24}, "Part")]
SHOP = Problem([Machine("Saw"), *LATHES], [Job("A", ROUTE, due=50, quantity=12)])
IN_THREE = SplitStep(name="A", number="2", quantities=(4, 4, 4))


def dispatched(problem):
    return solve(problem, solver="dispatch").plans[0]


def six_times(job):
    """The pieces, in the same time and of the same size."""
    steps = [replace(step, size=size_of(step, job)) for step in job.operations]
    return replace(job, quantity=job.quantity * 6, operations=steps)


def tried(problem):
    return [each.remedy for each in candidates(problem, dispatched(problem), "total_tardiness", 0)]


@pytest.mark.parametrize(
    ("quantity", "weights", "pieces"),
    [
        (10, [1, 1, 1], [4, 3, 3]),
        (1300, [700, 500], [758, 542]),
        (2, [1, 1, 1], [1, 1, 0]),
        (0.1, [1, 1, 1], [0.033334, 0.033333, 0.033333]),
    ],
)
def test_shares_add_up_and_are_whole_if_the_quantity_is(quantity, weights, pieces):
    assert shares(quantity, weights) == pieces


def test_the_first_lot_has_what_was_made():
    assert even_lots(100, 3, made=40) == [60, 20, 20]


def test_each_lot_gets_a_batch_before_it_starts_and_sends_its_own():
    route = [Link("", None, 5), Link("", None, 5, [30, 10]), Link("", None, None)]
    assert [each[2:] for each in branches(route, 40)] == [
        ("1", None, 10),
        ("2.1", None, 6.666667),
        ("2.2", [1], 20),
        ("3", [2, 3], None),
    ]


def test_lots_are_not_numbered_like_another_step():
    route = [Link("20", None, None, [1, 1]), Link("20.1", None, None)]
    assert [each.number for each in branches(route, 2)] == ["20/1", "20/2", "20.1"]


def test_a_step_is_its_first_lot_across_a_split_and_a_join():
    split = IN_THREE.applied(SHOP)
    assert counterparts(SHOP, split).tolist() == [0, 1, -1, -1, 2]
    assert counterparts(split, SHOP).tolist() == [0, 1, 4]


def test_lots_run_side_by_side_and_the_order_goes_on_whole():
    split, before = IN_THREE.applied(SHOP), dispatched(SHOP)
    plan = spread(split, translated(SHOP, before, split), "total_tardiness")
    assert sorted(plan.machine[1:4]) == [1, 2, 3]
    assert (plan.start.tolist(), plan.end[-1]) == ([0, 12, 12, 12, 62], 86)
    assert drawbacks(SHOP, before, split, plan) == {
        "orders": [],
        "setups": 2,
        "changeover_time": 0,
        "loads": 0,
    }


def test_lots_let_pressing_work_go_first_and_orders_that_pay_are_named():
    others = [
        Job(n, [Operation({m: 20}, release=12)], due=due)
        for n, m, due in (("B", "L2", 32), ("C", "L3", 30))
    ]
    problem = replace(SHOP, jobs=[replace(SHOP.jobs[0], due=0), *others])
    split, before = IN_THREE.applied(problem), dispatched(problem)
    after = spread(split, translated(problem, before, split), "total_tardiness")
    assert after.start[1:].tolist() == [12, 32, 32, 82, 12, 12]
    assert drawbacks(problem, before, split, after)["orders"] == []
    after = Plan(
        after.machine, np.array([0, 12, 12, 12, 62, 62, 62]), np.array([12, 62, 62, 62, 86, 82, 82])
    )
    assert drawbacks(problem, before, split, after)["orders"] == [
        {"order": "B", "later": 50, "was_late": False},
        {"order": "C", "later": 50, "was_late": True},
    ]


def test_the_steps_after_the_lots_move_up():
    other = Job("B", [Operation({"Saw": 10}, release=130)], due=140)
    problem = replace(SHOP, jobs=[*SHOP.jobs, other])
    split = IN_THREE.applied(problem)
    plan = spread(split, translated(problem, dispatched(problem), split), "total_tardiness")
    assert plan.end[-2:].tolist() == [86, 140]


def test_a_long_step_is_tried_over_all_its_machines_and_sending_ahead():
    found = tried(SHOP)
    assert IN_THREE in found
    assert (ahead := SendAhead(name="A", number="2", pieces=3)) in found
    assert completions(helped := ahead.applied(SHOP), dispatched(helped))[0] == 148
    assert not any(each.kind == "split" for each in tried(IN_THREE.applied(SHOP)))


def test_a_long_step_is_tried_though_short_ones_hold_up_more():
    mills = [Machine(f"M{n}", group="Mills") for n in (1, 2)]
    short = [
        Job(f"S{n}", [Operation({"Mills": 40})], due=0, quantity=9, weight=9) for n in range(16)
    ]
    assert IN_THREE in tried(
        replace(SHOP, machines=[*SHOP.machines, *mills], jobs=[*SHOP.jobs, *short])
    )


def test_no_lot_is_too_small_for_its_machines():
    machines = [Machine("Saw"), *(replace(each, min_size=5) for each in LATHES)]
    splits = [each for each in tried(replace(SHOP, machines=machines)) if each.kind == "split"]
    assert [each.quantities for each in splits] == [(6, 6)]


def test_only_what_is_left_of_a_step_under_way_is_shared():
    begun = replace(TURN, progress=StepProgress("L2", 0, left=60))
    problem = replace(SHOP, jobs=[Job("A", [begun], due=80, quantity=12)], now=70)
    remedy = next(each for each in tried(problem) if each.kind == "split")
    first, *others = remedy.applied(problem).jobs[0].operations
    assert (remedy.quantities, first.progress.left) == ((8, 2, 2), 20)
    assert [(each.machines, each.progress) for each in others] == [({"Lathes": 30}, None)] * 2


def planned_machine_shops():
    for seed in range(40):
        problem = with_progress(machine_shop(seed), seed) if seed % 2 else machine_shop(seed)
        with suppress(NoPlanError):
            yield seed, problem, dispatched(problem)


def test_remedies_by_lots_and_batches_give_valid_plans_in_random_plants():
    kinds = []
    for seed, problem, plan in (*planned(range(40)), *planned_machine_shops()):
        jobs = [replace(six_times(job), due=0) for job in problem.jobs]
        if not naive.is_valid(problem := replace(problem, jobs=jobs), plan):
            continue
        for remedy, _ in candidates(problem, plan, "total_tardiness", 0):
            if remedy.kind in ("split", "send_ahead"):
                changed = remedy.applied(problem)
                kinds.append(remedy.kind)
                if found := spread(changed, translated(problem, plan, changed), "total_tardiness"):
                    check(changed, found)
                    assert naive.is_valid(changed, found), seed
                    kinds.append("spread")
    assert min(map(kinds.count, ("split", "send_ahead", "spread"))) >= 5


def test_a_lot_runs_once_it_is_set_up_and_not_when_the_whole_step_would_have_ended():
    people = {"setup_uses": {"Setter": 1}, "uses": {"Operators": 1}}
    job = Job("A", [ROUTE[0], replace(TURN, **people)], due=50, quantity=12)
    whole = replace(SHOP, jobs=[job], resources=[Resource("Setter"), Resource("Operators", 3)])
    split = IN_THREE.applied(whole)
    plan = spread(split, translated(whole, dispatched(whole), split), "total_tardiness")
    assert sorted(plan.end[1:]) == [62, 72, 82]
