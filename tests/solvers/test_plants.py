"""Rules 8 to 14 in any combination, against `cp-sat`, enumeration and the checker's twin."""

import random
from dataclasses import replace
from datetime import datetime
from itertools import permutations, product

import numpy as np
import pytest

from solvers import (
    Clock,
    InputError,
    InvalidPlanError,
    Job,
    Machine,
    NoPlanError,
    Operation,
    Problem,
    Resource,
    Shift,
    Stop,
    check,
    solve,
)
from solvers.analysis.bounds import lower_bound
from solvers.analysis.critical_path import critical_path
from solvers.formats.problem_json import problem_from_data
from solvers.model.arrays import NEVER
from solvers.model.objectives import OBJECTIVES, evaluate
from solvers.scheduling.repair import repair, translated
from solvers.timetable.timing import Timetable
from tests import naive
from tests.plants import plant
from tests.searches import timed
from tests.shops import always_feasible, build

CLOCK = Clock(datetime(2027, 1, 11), unit="hour")


def searched(problem, objective, optimum):
    stop = Stop(iterations=100_000, target=optimum)
    found = solve(problem, objective, "shop-search", stop=stop, workers=1)
    assert naive.is_valid(problem, found.plans[0])
    return found.plans[0].objectives[objective]


# Every third has calendars, on which `cp-sat` is slow.
@pytest.mark.parametrize("seed", [seed for seed in range(150) if seed % 3 or seed < 48])
def test_small_plants_are_solved_to_the_proven_optimum(seed):
    problem = plant(seed, calendars=seed % 3 == 0, people=seed % 3 > 0)
    objective = OBJECTIVES[seed // 3 % 6]
    try:
        [exact] = solve(problem, objective, "cp-sat", stop=Stop(120), workers=1).plans
    except NoPlanError:
        with pytest.raises(NoPlanError):
            solve(problem, objective, "shop-search", stop=Stop(iterations=3000), workers=1)
        return
    assert naive.is_valid(problem, exact)
    optimum = exact.objectives[objective]
    assert lower_bound(problem, objective) <= optimum
    # Under one order of jobs the search also gives out people in that order, so it may miss the best.
    assert searched(problem, objective, optimum) == optimum or problem.same_order


def every_plan(problem):
    arrays = problem.arrays
    orders = [
        np.array(order)
        for order in permutations(range(len(arrays)))
        if (np.diff(np.argsort(order)[[arrays.arc_before, arrays.arc_after]], axis=0) > 0).all()
    ]
    machines = product(*([machine for machine, _ in options] for options in arrays.options))
    for chosen, team, order in product(machines, product(*arrays.use_candidates), orders):
        yield timed(problem, order, np.array(chosen), np.array(team))


def is_tiny(problem):
    arrays = problem.arrays
    choices = np.prod([*map(len, arrays.options), *map(len, arrays.use_candidates)])
    return (
        len(arrays) <= 4 and choices <= 16 and len(arrays.use_name) > 1 and not problem.same_order
    )


def test_tiny_plants_whose_people_have_shifts_are_solved_as_well_as_by_trying_everything():
    tiny = list(filter(is_tiny, (always_feasible(plant(seed, jobs=2)) for seed in range(150))))
    assert len(tiny) > 25
    for number, problem in enumerate(tiny):
        objective = OBJECTIVES[number % 5]
        plans = [p for p in every_plan(problem) if p.end.max() < NEVER]
        if not plans:
            with pytest.raises(NoPlanError, match="Impossible"):
                solve(problem)
            continue
        best = min(evaluate(problem, plan, [objective])[objective] for plan in plans)
        assert lower_bound(problem, objective) <= best == searched(problem, objective, best)


def test_the_checker_agrees_with_its_twin_on_nudged_plans():
    faults = []
    for seed in range(150):
        draw, problem = random.Random(seed), always_feasible(plant(seed))
        plan = timed(problem, problem.arrays.topological_order)
        for _ in range(12 if plan.end.max() < NEVER else 0):
            start, end, resources = plan.start.copy(), plan.end.copy(), plan.resources.copy()
            operation, shift = draw.randrange(len(start)), draw.choice((0, -1, -1, -1, 1, -3))
            start[operation] += shift
            end[operation] += shift
            if len(resources) and draw.random() < 0.2:
                resources[draw.randrange(len(resources))] = draw.randrange(3)
            nudged = replace(plan, start=start, end=end, resources=resources)
            try:
                check(problem, nudged)
                faults.append("")
            except InvalidPlanError as error:
                faults.append(str(error))
            assert (not faults[-1]) == naive.is_valid(problem, nudged), (seed, faults[-1])
    assert faults.count("") > 200
    for rule in (
        "first batch",
        "last batch",
        "than is free",
        "wrong resource",
        "it needs",
        "own release",
    ):
        assert any(rule in fault for fault in faults), rule


@pytest.mark.parametrize("seed", range(25))
def test_a_plan_is_traced_repaired_and_carried_into_the_next_day(seed):
    problem = always_feasible(plant(seed, jobs=8))
    try:
        [plan] = solve(problem, "weighted_completion", stop=Stop(iterations=300), workers=1).plans
    except NoPlanError as error:
        assert error.proven  # noqa: PT017
        return
    path = critical_path(plan, Timetable(problem).causes(plan))
    assert (np.diff(plan.start[path]) >= 0).all()

    turned = replace(problem, jobs=problem.jobs[::-1], resources=problem.resources[::-1])
    repaired = repair(turned, translated(problem, plan, turned))
    assert naive.is_valid(turned, repaired)
    assert (translated(turned, repaired, problem).end <= plan.end).all() or problem.same_order


def staffed(uses, resources, machine=None, **fields):
    route = [Operation({"Press": 3}, uses=uses, **fields)]
    return Problem(
        [machine or Machine("Press")], [Job("A", route)], clock=CLOCK, resources=resources
    )


def person(name, start, end, **fields):
    return Resource(name, shifts=[Shift(["mon"], start, end)], **fields)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (
            staffed({"Crew": 3}, [Resource("Crew", count=2)]),
            "needs 3 of Crew, but there are never more than 2",
        ),
        (
            staffed(
                {"weld": 1},
                [person("Welder", "06:00", "14:00", skills=["weld"])],
                Machine("Press", [Shift(["mon"], "14:00", "22:00")]),
            ),
            "needs weld, but the hours of Welder never meet those of Press",
        ),
        (
            staffed({"a": 1, "b": 1}, [Resource("Fitter", skills=["a", "b"])]),
            "needs a and b on Press for 3 h, and they are never all there",
        ),
        (
            staffed({"Temp": 1}, [person("Temp", "06:00", "08:00")], pausable=False),
            "without a pause",
        ),
    ],
)
def test_work_that_can_never_get_its_people_is_explained(problem, reason):
    with pytest.raises(NoPlanError, match=reason) as caught:
        solve(problem)
    assert caught.value.proven


def test_a_first_choice_is_taken_back_if_it_leaves_nobody_for_the_next_skill():
    people = [
        person("Early", "06:00", "14:00", skills=["weld"]),
        person("Late", "14:00", "22:00", skills=["weld"]),
        person("Tester", "14:00", "22:00", skills=["test"]),
    ]
    [plan] = solve(staffed({"weld": 1, "test": 1}, people), solver="dispatch").plans
    assert (plan.resources.tolist(), plan.start.tolist()) == ([1, 2], [14])


def document(step=(), machine=(), **more):
    steps = [{"machines": {"Saw": 5}}, {"machines": {"Saw": 5}, **dict(step)}]
    machines = [{"name": "Saw", **dict(machine)}]
    return {"machines": machines, "jobs": [{"name": "A", "operations": steps}], **more}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (document({"needs": ["A"]}), "in a circle: 'A' needs 'A'"),
        (document({"needs": ["B"]}), "step 2: it needs the order 'B', and there is none"),
        (
            document({"uses": {"weld": 1}}),
            "'weld', but no resource has that name and nobody has that skill",
        ),
        (document({"after": [2]}), "step 2 can wait only for earlier steps"),
        (document({"setup": 6}), "cannot be longer"),
        (document({"send_ahead": 0}), "step 2, send_ahead: must be greater than 0"),
        (document({"max_wait": 4}), "unknown key 'max_wait'"),
        (document(machine={"group": "Saw"}), "both a machine and a group"),
        (document(machine={"efficiency": 1e-9}), "all work and lags"),
        (document(resources=[{"name": "X", "skills": ["Saw"]}]), "both a machine and a skill"),
        (
            document(resources=[{"name": f"P{n}"} for n in range(2001)]),
            "resources is 2,001; the limit",
        ),
        (document({"uses": {f"P{n}": 1 for n in range(9)}}), "at most 8"),
    ],
)
def test_a_bad_plant_is_refused_with_its_place_and_cause(data, message):
    with pytest.raises(InputError, match=message):
        problem_from_data(data)


def test_too_many_choices_or_links_are_refused_before_they_are_written_out():
    machines = [Machine(f"M{n}", group="All") for n in range(2000)]
    with pytest.raises(ValueError, match="choices of a machine or a person is 5,002,000"):
        Problem(machines, [Job("A", [Operation({"All": 1})] * 2501)])
    step = Operation({"M1": 1})
    with pytest.raises(ValueError, match="links between operations is 1,001,000"):
        Problem(machines, [Job("A", [step] * 1000), Job("B", [replace(step, needs=["A"])] * 1001)])


def test_solvers_refuse_by_name_what_they_cannot_plan():
    problem = staffed({"Temp": 1}, [person("Temp", "06:00", "08:00")])
    with pytest.raises(InputError, match="people, crews or tools together with shifts"):
        solve(problem, solver="cp-sat")
    with pytest.raises(InputError, match="steps that overlap"):
        solve(build([[Operation({"A": 4}, send_ahead=1), {"B": 4}]]), solver="tabu-relink")


def test_groups_and_speeds_are_left_to_the_job_shop_search():
    machines = (Machine("A", group="G", efficiency=30), Machine("B", group="G"))
    result = solve(
        build([[{"G": 3}]] * 5, machines=machines), "makespan", stop=Stop(iterations=999)
    )
    assert (result.solver, result.plans[0].objectives) == ("tabu-relink", {"makespan": 12})
