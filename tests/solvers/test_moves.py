"""Replanning against the floor's plan: the count of moves, its limit, and the frozen window."""

import json
from dataclasses import replace
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pytest

from benchmarks.replanning import on_plan_until
from planner.cli.main import main
from solvers import InputError, Job, NoPlanError, Operation, Stop, read_plan, read_problem, solve
from solvers.algorithms.generalshop.lists.move_count import count_moves, new_floor
from solvers.algorithms.generalshop.search_state import solution_of
from solvers.formats.problem_json import problem_to_data
from solvers.model.baseline import Baseline
from solvers.model.objectives import evaluate
from solvers.scheduling.events import with_breakdown
from solvers.scheduling.repair import translated
from solvers.timetable.schedule import MOVES, VIOLATION
from tests import naive
from tests.plants import plant, with_progress
from tests.searches import context_for, one_stage, random_plan, timed, workable
from tests.shops import build

QUICK = {"stop": Stop(iterations=40_000), "workers": 1}


def queues(problem, plan, steps):
    found = {}
    for step in sorted(steps, key=plan.start.__getitem__):
        has_queue = (
            plan.end[step] > plan.start[step] and not problem.machines[plan.machine[step]].unlimited
        )
        found.setdefault((plan.machine[step], None if has_queue else step), []).append(step)
    return found


def fewest_taken_out(problem, old, new):
    steps = [
        s
        for s in range(len(old.start))
        if old.machine[s] != -1 and not problem.operation(s).progress
    ]
    for kept in range(len(steps), -1, -1):
        if any(
            queues(problem, old, some) == queues(problem, new, some)
            for some in combinations(steps, kept)
        ):
            return len(steps) - kept
    return None


@pytest.mark.parametrize("seed", range(25))
def test_both_counts_are_the_fewest_operations_to_take_out(seed):
    problem = workable(with_progress(plant(seed, 4, people=False), seed, chance=0.15), seed)
    old, new = random_plan(problem, seed), random_plan(problem, seed + 1)
    old.machine[-1] = -1
    assert Baseline(old).moved(problem, new).sum() == fewest_taken_out(problem, old, new)

    problem = workable(plant(seed, 30, people=False), seed)
    old, new = random_plan(problem, seed), random_plan(problem, seed + 1)
    state = context_for(problem, "makespan", seed).judge
    for freeze_until in (None, int(np.sort(old.start)[2]) + 1):
        baseline = Baseline(old, freeze_until=freeze_until)
        for plan in (old, new):
            state.load(solution_of(problem, plan))
            count_moves(state.shop, state.schedule, new_floor(problem, baseline))
            assert bool(state.totals[VIOLATION]) == bool(baseline.fault_in(problem, plan))
            assert (
                state.totals[VIOLATION]
                or state.totals[MOVES] == baseline.moved(problem, plan).sum()
            )


def test_the_front_of_lateness_against_moves_is_that_of_all_orders():
    problem = one_stage(3, 7, 1)
    old = random_plan(problem, 1)
    plans = [timed(problem, np.array(order)) for order in permutations(range(7))]
    points = {
        (
            *evaluate(problem, plan, ["weighted_tardiness"]).values(),
            Baseline(old).moved(problem, plan).sum(),
        )
        for plan in plans
    }
    result = solve(
        problem,
        ["weighted_tardiness", "moves"],
        from_plan=old,
        stop=Stop(iterations=300_000),
        workers=1,
    )
    front = [tuple(plan.objectives.values()) for plan in result.plans]
    assert front == naive.pareto_front(points)
    assert len(front) > 3


@pytest.mark.parametrize("seed", range(10))
def test_limits_and_frozen_windows_hold_after_a_breakdown_and_a_new_order(seed):
    before = workable(plant(seed, 25), seed)
    first = solve(before, "weighted_completion", "dispatch").plans[0]
    problem = with_breakdown(before, "M1", 0, 30)
    problem = replace(
        problem, jobs=[*problem.jobs, Job("Rush", [Operation({"M1": 3})], due=5, weight=9)]
    )
    old, until = translated(before, first, problem), int(np.percentile(first.start, 20))
    kept, few = (
        solve(
            problem,
            "weighted_completion",
            from_plan=old,
            max_moves=most,
            freeze_until=until,
            **QUICK,
        ).plans[0]
        for most in (0, 4)
    )
    steps = range(len(first.start))
    assert queues(problem, kept, steps) == queues(problem, old, steps)
    assert Baseline(old).moved(problem, few).sum() <= 4
    assert few.objectives["weighted_completion"] <= kept.objectives["weighted_completion"] * 1.02
    for plan in (kept, few):
        assert naive.is_valid(problem, plan)
        new_queues = queues(problem, plan, range(len(plan.start)))
        for key, frozen in queues(problem, old, np.flatnonzero(first.start < until)).items():
            assert new_queues[key][: len(frozen)] == frozen


def test_a_machine_that_has_gone_forces_moves():
    before = build([[{"A": 5, "B": 5}], [{"A": 5, "B": 5}]])
    first = solve(before, "makespan", "dispatch").plans[0]
    problem = build([[{"A": 5}], [{"A": 5}]])
    old = translated(before, first, problem)
    assert solve(problem, "moves", from_plan=old, **QUICK).plans[0].objectives == {"moves": 1}
    with pytest.raises(NoPlanError, match="the number of moves is 1, and the limit is 0"):
        solve(problem, from_plan=old, max_moves=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": "moves", "from_plan": None}, "need the plan that the floor works to"),
        ({"max_moves": -1}, "must not be negative"),
        ({"max_moves": 1, "solver": "cp-sat"}, "cp-sat cannot count moves"),
    ],
)
def test_a_bad_request_is_refused(options, message):
    problem = build([[{"A": 5}], [{"A": 3}]])
    with pytest.raises(InputError, match=message):
        solve(problem, **{"from_plan": random_plan(problem, 0), **options})


def test_the_command_line_replans_from_a_plan_file(tmp_path, capsys):
    shop, old, new = (tmp_path / name for name in ("shop.json", "old.json", "new.json"))

    def run(due, *flags):
        problem = build([[{"A": 4}], [{"A": 4}], [{"A": 4}]], due=due)
        shop.write_text(json.dumps(problem_to_data(problem)))
        assert main(["solve", str(shop), "--iterations=20000", f"--output={new}", *flags]) == 0
        return read_plan(new, problem).start.tolist()

    assert run([4, 8, 12]) == [0, 4, 8]
    new.rename(old)
    assert run([12, 8, 4], f"--from={old}", "--max-moves=0") == [0, 4, 8]
    assert run([12, 12, 4], f"--from={old}", "--max-moves=1") == [4, 8, 0]
    assert capsys.readouterr().out.endswith("moves 1\n")
    assert run([12, 12, 4], f"--from={old}", "--freeze-until=1") == [0, 8, 4]
    assert run([12, 8, 4], f"--from={old}") == [8, 4, 0]
    assert main(["solve", str(shop), f"--from={shop}"]) == 2
    assert "is not a plan file" in capsys.readouterr().err


@pytest.mark.parametrize("now", [300, 420, 700])
def test_a_plant_keeps_its_order_when_work_with_people_is_held_up(now):
    problem = read_problem(Path(__file__).parents[2] / "benchmarks/shops/plant_15.json")
    [plan] = solve(problem, solver="dispatch").plans
    begun = on_plan_until(problem, plan, now)
    for machine in {fact.machine for fact in begun.arrays.progress.values() if fact.left}:
        down = with_breakdown(begun, machine, now, now + 4000)
        [kept] = solve(down, from_plan=plan, max_moves=0, stop=Stop(0.05)).plans
        assert not Baseline(plan).moved(down, kept).any()
