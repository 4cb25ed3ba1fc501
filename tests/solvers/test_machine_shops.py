"""Setters, shares, sizes, loads and attributes, mixed at random with all other rules."""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from solvers import (
    InputError,
    Job,
    Machine,
    NoPlanError,
    Operation,
    Pin,
    Plan,
    Problem,
    Resource,
    StepProgress,
    Stop,
    check,
    solve,
)
from solvers.algorithms.generalshop.context import new_context
from solvers.algorithms.generalshop.search_state import solution_of
from solvers.algorithms.generalshop.settings import Settings
from solvers.analysis.bounds import lower_bound
from solvers.analysis.critical_path import critical_path
from solvers.analysis.infeasibility import refuse_if_impossible
from solvers.analysis.waits import waits
from solvers.model.baseline import Baseline
from solvers.model.features import Feature, features_of
from solvers.model.loads import load_leaders, load_of
from solvers.model.objectives import OBJECTIVES, evaluate
from solvers.model.setting_up import parts_of
from solvers.relaxing.orders import makeable
from solvers.relaxing.planning import carried_over
from solvers.relaxing.planning import workable as with_a_plan
from solvers.scheduling.just_in_time import JustInTime
from solvers.scheduling.moving import Move, moved
from solvers.scheduling.priority_rules import rule_plans
from solvers.scheduling.repair import fault_in, repair
from solvers.search.island import lone_island
from solvers.timetable.timing import Timetable
from solvers.what_if.new_orders import copies, renamed
from solvers.what_if.promising import promises
from tests import naive
from tests.plants import machine_shop, with_progress
from tests.searches import random_plan, workable


def shop(seed, jobs=6):
    problem = machine_shop(seed, jobs)
    return workable(with_progress(problem, seed) if seed % 3 == 0 else problem, seed)


def searched(problem, seed, objective="weighted_completion", **more):
    stop = Stop(iterations=3000)
    return solve(problem, objective, "shop-search", stop=stop, seed=seed, workers=1, **more).plans[
        0
    ]


def has_a_shared_load(problem, plan):
    return bool((load_leaders(problem, plan) != np.arange(len(plan.start))).any())


def test_the_checker_agrees_with_its_twin_on_nudged_plans():
    faults = []
    for seed in range(150):
        draw, problem = random.Random(seed), shop(seed)
        plan = next(rule_plans(problem)) if seed % 2 else random_plan(problem, seed)
        for turn in range(0 if fault_in(problem, plan) and seed % 2 else 12):
            start, end, resources = plan.start.copy(), plan.end.copy(), plan.resources.copy()
            step, other = draw.choices(range(len(start)), k=2)
            some = load_of(problem, plan, step) if draw.random() < 0.7 else step
            start[some] += draw.choice((0, -1, -1, 1)) * bool(turn)
            end[some] += draw.choice((0, -1, -1, 1)) * bool(turn)
            if turn % 4 == 3 and plan.machine[step] == plan.machine[other]:
                start[step], end[step] = start[other], end[other]
            if turn and len(resources) and draw.random() < 0.2:
                resources[draw.randrange(len(resources))] = draw.randrange(3)
            nudged = replace(plan, start=start, end=end, resources=resources)
            faults.append(fault_in(problem, nudged) or "")
            if "wrong resource" not in faults[-1]:
                assert (not faults[-1]) == naive.is_valid(problem, nudged), (seed, turn, faults[-1])
            assert turn or not faults[-1], seed
    assert faults.count("") > 200
    for rule in (
        "before it is set up",
        "set up in closed",
        "end with its load",
        "differs from",
        "too large",
    ):
        assert any(rule in fault for fault in faults), rule


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_searched_plans_are_valid_and_beat_no_bound(first):
    seen = Counter()
    for seed in range(first, first + 20):
        problem, objective = shop(seed, 9), OBJECTIVES[seed % len(OBJECTIVES)]
        plan = searched(problem, seed, objective)
        assert naive.is_valid(problem, plan), seed
        assert all(
            lower_bound(problem, n) <= v for n, v in evaluate(problem, plan, OBJECTIVES).items()
        )
        causes, waited = Timetable(problem).causes(plan), waits(problem, plan)
        assert len(critical_path(plan, causes)) <= len(plan.start)
        assert min(waited.for_load.min(), waited.for_operator.min()) >= 0
        seen.update(
            loads=has_a_shared_load(problem, plan),
            setups=bool(parts_of(problem, plan).setting.any()),
        )
    assert min(seen.values()) >= 3


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_a_plan_can_be_pinned_replanned_and_delayed(first):
    for seed in range(first, first + 20):
        problem, draw = shop(seed), random.Random(seed)
        plan = searched(problem, seed)
        steps = {
            each
            for s in draw.sample(range(len(plan.start)), 3)
            for each in load_of(problem, plan, s)
        }
        pins = {
            s: Pin(problem.machines[plan.machine[s]].name, int(plan.start[s]))
            for s in steps
            if not problem.arrays.begun[s]
        }
        pinned = problem.with_operations(
            {s: replace(problem.operation(s), pin=pin) for s, pin in pins.items()}
        )
        refuse_if_impossible(pinned)
        assert naive.is_valid(pinned, searched(pinned, seed, initial=plan)), seed
        again = searched(problem, seed, "makespan", from_plan=plan, max_moves=2, freeze_until=12)
        assert Baseline(plan).moved(problem, again).sum() <= 2
        check(problem, JustInTime(problem, plan, problem.arrays.due + 9).reordered(0.01))


def test_with_nothing_changed_a_plan_keeps_its_loads_and_gets_no_later():
    for seed in range(60):
        problem = shop(seed)
        plan = searched(problem, seed)
        kept = repair(problem, plan)
        assert not Baseline(plan).moved(problem, kept).any(), seed
        assert evaluate(problem, kept, ["loads"]) == evaluate(problem, plan, ["loads"]), seed
        assert problem.same_order or (kept.end <= plan.end).all(), seed


@pytest.mark.parametrize("first", range(0, 80, 40))
def test_the_site_has_a_plan_whatever_is_pinned_or_reported(first):
    for seed in range(first, first + 40):
        problem = machine_shop(seed, 6)
        problem = makeable(with_progress(problem, seed) if seed % 2 else problem).problem
        found = with_a_plan(problem, None, None)
        assert naive.is_valid(found.problem, found.plan), seed
        later = makeable(replace(found.problem, now=found.problem.now + 5)).problem
        if len(later.arrays) == len(found.plan.start):
            carried = carried_over(later, found.plan)
            assert naive.is_valid(carried.problem, carried.plan), seed


def test_a_drag_gives_a_valid_plan_with_the_loads_that_were_asked_for():
    done = Counter()
    for seed in range(60):
        problem, draw = shop(seed, 10), random.Random(seed)
        plan = searched(problem, seed)
        for _ in range(60):
            step = draw.randrange(len(plan.start))
            machine = draw.choice(problem.arrays.options[step])[0]
            before = draw.choice([None, *np.flatnonzero(plan.machine == machine).tolist()])
            move = Move(step, machine, before, draw.random() < 0.4, draw.random() < 0.4)
            with suppress(InputError, NoPlanError):
                load, plan = load_of(problem, plan, step), moved(problem, plan, move)
                assert not fault_in(problem, plan), (seed, move)
                now = load_of(problem, plan, step)
                assert not move.joins or before in now, (seed, move)
                done.update(joined=move.joins, whole=move.with_load and now == load != [step])
                done.update(left=len(load) > 1 and now == [step])
    assert min(done.values()) >= 5, done


def test_a_new_order_is_fitted_in_between_loads_and_setups():
    for seed in range(60):
        before = shop(seed)
        plan, model = searched(before, seed), before.jobs[seed % 6]
        problem = replace(
            before, jobs=(*before.jobs, *renamed(copies(before, [model], None, before.now), "New"))
        )
        if len(makeable(problem).let_go):
            continue
        found = promises(before, plan, problem, seconds=0)
        assert (found.unmoved.end[: len(plan.end)] <= plan.end).all(), seed
        assert all(naive.is_valid(problem, each) for each in found), seed


def test_a_pin_that_cannot_be_met_does_not_put_a_step_ahead_of_its_predecessor():
    """The search sorts by start, and a missed pin starts before its predecessor."""
    missed = 0
    for seed in range(40, 80):
        problem = machine_shop(seed)
        try:
            assert naive.is_valid(problem, searched(problem, seed)), seed
        except (InputError, NoPlanError) as error:
            missed += "closest attempt" in str(error)
    assert missed


@pytest.mark.parametrize("feature", [Feature.SETTERS, Feature.LOADS])
def test_cp_sat_refuses_a_rule_by_name(feature):
    problem = next(p for p in map(shop, range(50)) if feature in features_of(p))
    with pytest.raises(InputError, match=feature.value):
        solve(problem, "makespan", "cp-sat", stop=Stop(1))


def busy_shop(seed):
    """Two setters and two operators for six machines, with setups and runs of very different lengths."""
    draw = random.Random(seed)

    def step():
        setup, machine = draw.choice((1, 2, 30)), f"M{draw.randrange(6)}"
        people = {"setup_uses": {"Setters": 1}, "uses": {"Operators": 0.5}}
        return Operation({machine: setup + draw.choice((3, 40))}, setup=setup, **people)

    jobs = [Job(f"J{n}", [step(), step()]) for n in range(60)]
    crews = [Resource("Setters", 2), Resource("Operators", 2)]
    return Problem([Machine(f"M{n}") for n in range(6)], jobs, resources=crews)


def test_a_search_starts_from_about_the_plan_that_it_is_given():
    goal, lost = "weighted_completion", Counter()
    for seed in range(6):
        problem = busy_shop(seed)
        plan = searched(problem, seed)
        context = new_context(lone_island(problem, (goal,)), Settings(), [plan])
        by_time = context.judge.judge(solution_of(problem, plan))
        lost["by time"] += by_time.value - plan.objectives[goal]
        lost["restored"] += context.starts[0].value - plan.objectives[goal]
    assert lost["by time"] > 0
    assert lost["restored"] < lost["by time"] / 4


def test_moves_are_counted_rightly_around_a_pinned_load():
    """The search checks the count of each plan that it offers, and raises if that is wrong."""
    for seed in range(12):
        draw = random.Random(seed)
        jobs = [
            Job(
                f"J{n}",
                [Operation({"Saw": draw.randint(1, 9)}), Operation({"Oven": 20})],
                due=30,
                quantity=3,
            )
            for n in range(14)
        ]
        problem = Problem([Machine("Saw"), Machine("Oven", load_capacity=10)], jobs)
        plan = searched(problem, seed)
        load = max((load_of(problem, plan, step) for step in range(1, 28, 2)), key=len)
        pin = Pin("Oven", int(plan.start[load[0]]))
        pinned = problem.with_operations({s: replace(problem.operation(s), pin=pin) for s in load})
        weighted = replace(
            pinned, jobs=[replace(j, weight=draw.randint(1, 9)) for j in pinned.jobs]
        )
        found = solve(
            weighted,
            ("weighted_tardiness", "moves"),
            from_plan=plan,
            stop=Stop(iterations=20000),
            seed=seed,
            workers=1,
        )
        for each in found.plans:
            assert Baseline(plan).moved(weighted, each).sum() == each.objectives["moves"], seed


def test_a_replan_that_must_reorder_leaves_a_setup_under_way_with_its_setter():
    hours = {"Ann": (10, 500), "Bob": (0, 10)}
    setters = [Resource(name, skills=["setting"], closed=[off]) for name, off in hours.items()]
    fact = StepProgress("Lathe", 0, left=50, setup_left=20)
    begun = Operation({"Lathe": 60}, setup=30, setup_uses={"setting": 1}, progress=fact)
    cut = [Operation({"Saw": 10})]
    jobs = [Job("A", [begun]), Job("B", cut), Job("C", cut, deadline=20)]
    problem = Problem([Machine("Lathe"), Machine("Saw")], jobs, now=10, resources=setters)
    times = np.array([0, 10, 20]), np.array([550, 20, 30])
    floor = Plan(np.array([0, 1, 1]), *times, resources=np.array([0]))
    start = with_a_plan(problem, Baseline(floor), None).plan
    assert (start.end.tolist(), start.resources.tolist()) == ([550, 30, 20], [0])


def test_a_step_that_rests_while_its_operator_is_off_says_so():
    people = [Resource(name, skills=["turning"], closed=[(10, 100)]) for name in ("Ann", "Bob")]
    job = Job("A", [Operation({"Lathe": 30}, uses={"turning": 1})], due=30)
    problem = Problem([Machine("Lathe")], [job], resources=people)
    assert waits(problem, next(rule_plans(problem))).for_shifts.tolist() == [90]
