from dataclasses import replace

import numpy as np
import pytest

from solvers import InvalidPlanError, Job, Machine, NoPlanError, Operation, Plan, check, solve
from solvers.model.baseline import Baseline
from solvers.model.calendar import Calendars
from solvers.model.objectives import OBJECTIVES, completions, evaluate
from solvers.model.redating import redated
from solvers.scheduling.repair import repair, translated
from solvers.what_if import new_orders
from solvers.what_if.candidates import candidates
from solvers.what_if.promising import promises
from solvers.what_if.remedies import ExtraHours, MoreHours
from solvers.what_if.screening import Screen
from tests import naive
from tests.plants import plant, with_progress
from tests.searches import timed
from tests.shops import build


def planned(seeds, jobs=5):
    """Random plants with a plan. Every other one has progress."""
    for seed in seeds:
        problem = with_progress(plant(seed, jobs), seed) if seed % 2 else plant(seed, jobs)
        try:
            yield seed, problem, solve(problem, solver="dispatch").plans[0]
        except NoPlanError:
            continue


def with_copy(problem, model):
    models = new_orders.with_parts(model, {job.name: job for job in problem.jobs}.get)
    orders = new_orders.renamed(new_orders.copies(problem, models, None, problem.now), "New")
    return replace(problem, jobs=(*problem.jobs, *orders))


def test_the_three_answers_keep_what_they_say_in_random_plants():
    sooner = [0, 0]
    for seed, before, plan in planned(range(70)):
        problem = with_copy(before, before.jobs[seed % 5])
        known = len(before.jobs)
        steps = len(plan.end)
        until = before.now + 4 if seed % 3 == 0 else None
        try:
            found = promises(before, plan, problem, None, until, seconds=0.02 * (seed % 7 == 0))
        except NoPlanError:
            continue  # the model had a step that fits only where it has begun
        assert all(naive.is_valid(problem, each) for each in found), seed
        for column in ("machine", "start", "end"):
            assert (getattr(found.unmoved, column)[:steps] == getattr(plan, column)).all(), seed
        allowed = np.maximum(before.arrays.due, completions(before, plan))
        assert (completions(problem, found.harmless)[:known] <= allowed).all(), seed
        floor = Baseline(translated(before, plan, problem), None, until)
        assert not any(floor.fault_in(problem, each) for each in found), seed
        gains = -np.diff([completions(problem, each)[known] for each in found])
        assert gains.min() >= 0
        sooner += gains > 0
    assert min(sooner) >= 5


def test_one_step_takes_the_first_gap_that_the_checker_allows():
    tried = 0
    for seed, before, plan in planned(range(0, 90, 2)):
        step = replace(before.operation(0), pin=None, needs=(), send_ahead=None, uses={})
        problem = replace(before, jobs=(*before.jobs, Job("New", (step,), family="x")))
        calendars, ends = Calendars(problem), []
        for machine, length in problem.arrays.options[-1]:
            for tick in range(max(before.now, step.release), int(plan.end.max()) + 80):
                start, end = (
                    calendars.together(machine, ()).place(tick, length, step.pausable)
                    if length
                    else (tick, tick)
                )
                columns = zip(
                    (plan.machine, plan.start, plan.end), (machine, start, end), strict=True
                )
                try:
                    check(
                        problem,
                        Plan(*(np.append(*each) for each in columns), resources=plan.resources),
                    )
                except InvalidPlanError:
                    continue
                ends.append(end)
                break
        if ends and not before.same_order:
            assert promises(before, plan, problem, seconds=0).unmoved.end[-1] == min(ends), seed
            tried += 1
    assert tried > 12


def test_a_rush_goes_no_further_than_the_wished_date():
    before = build([[{"A": 10}]] * 4, due=[10, 20, 30, 40])
    plan = solve(before, solver="dispatch").plans[0]
    problem = with_copy(before, before.jobs[0])
    assert [each.end[-1] for each in promises(before, plan, problem, seconds=0)] == [50, 50, 10]
    assert promises(before, plan, problem, 35, seconds=0).rush.end.tolist() == [10, 20, 40, 50, 30]


def test_a_search_finds_room_that_no_insertion_does():
    before = build([[{"A": 10}], [{"A": 10}]], due=[90, 20])
    plan = timed(before, np.arange(2))
    problem = with_copy(before, before.jobs[0])
    assert promises(before, plan, problem, seconds=0).harmless.end[-1] == 30
    assert promises(before, plan, problem, seconds=30).harmless.end.tolist() == [30, 20, 10]


def test_a_copy_scales_its_parts_but_no_setup_and_no_vendor():
    part = Job("7-S", (Operation({"Saw": 25}, setup=5), Operation({"Plater": 100})), quantity=20)
    order = Job("7", (Operation({"Saw": 7}, needs=("7-S", "Gone"), release=9),), due=5, quantity=10)
    shop = build([[{"Saw": 1}]], machines=(Machine("Saw"), Machine("Plater", unlimited=True)))
    models = new_orders.with_parts(order, {"7-S": part}.get)
    assert new_orders.renamed(new_orders.copies(shop, models, 15, 3), "8") == [
        Job("8", (Operation({"Saw": 11}, needs=("8-S",)),), release=3, quantity=15),
        Job("8-S", (Operation({"Saw": 35}, setup=5), part.operations[1]), release=3, quantity=30),
    ]


def test_every_candidate_can_be_applied_and_is_screened_as_the_timetable_times_it():
    kinds, compared = set(), 0
    for seed, problem, plan in planned(range(60), jobs=7):
        for remedy, cost in candidates(problem, plan, "total_tardiness", 0):
            changed = remedy.applied(problem)
            assert cost > 0 or remedy.kind in ("split", "send_ahead")
            assert changed != problem
            kinds.add(remedy.kind)
            if remedy.kind == "overtime" and not (
                problem.arrays.pins or seed % 2 or problem.same_order
            ):
                try:
                    retimed = evaluate(changed, repair(changed, plan), ["total_tardiness"])
                except NoPlanError:
                    continue
                assert (
                    Screen(problem, plan, "total_tardiness").value(remedy)
                    == retimed["total_tardiness"]
                )
                compared += 1
    assert kinds == {"overtime", "machine", "material", "split", "send_ahead"}
    assert compared > 5


@pytest.mark.parametrize(
    ("extra", "left"),
    [((10, 12), [(12, 15)]), ((11, 12), [(10, 11), (12, 15)]), ((50, 52), [(10, 15)])],
)
def test_overtime_shortens_nights_that_are_closed_periods_but_no_breakdown(extra, left):
    others = [(25, 30), (40, 45), (50, 55)]
    shop = build([[{"A": 1}]], machines=(Machine("A", closed=[(10, 15), *others]),))
    remedy = MoreHours(name="A", periods=[ExtraHours(name="A", start=extra[0], end=extra[1])])
    assert list(remedy.applied(shop).machines[0].closed) == left + others


def test_a_redated_problem_is_the_one_that_is_made_anew():
    changes = {0: {"due": 3, "weight": 7}, 2: {"deadline": 10**6}}
    for _, problem, plan in planned(range(8)):
        jobs = [replace(job, **changes.get(n, {})) for n, job in enumerate(problem.jobs)]
        anew, found = replace(problem, jobs=jobs), redated(problem, changes)
        assert found == anew
        assert found.arrays.latest_ends().tolist() == anew.arrays.latest_ends().tolist()
        assert evaluate(found, plan, OBJECTIVES) == evaluate(anew, plan, OBJECTIVES)
        assert problem.arrays.weight[0] == problem.jobs[0].weight
    with pytest.raises(ValueError, match="950 years"):
        redated(problem, {0: {"due": 10**9}})
