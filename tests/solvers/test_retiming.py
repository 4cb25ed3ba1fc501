"""The laws of retiming: a small event has a small effect."""

import random
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from solvers import (
    Clock,
    InputError,
    Machine,
    NoPlanError,
    Operation,
    Pin,
    Plan,
    Resource,
    Shift,
    Stop,
    solve,
)
from solvers.model.baseline import Baseline
from solvers.relaxing.planning import carried_over
from solvers.scheduling.events import with_breakdown
from solvers.scheduling.moving import Move, moved, takes_back
from solvers.scheduling.repair import repair, translated, with_forced_moves
from solvers.timetable.timing import Timetable
from solvers.timetable.wishes import Wishes
from tests import events, naive
from tests.plants import plant, with_progress
from tests.searches import random_plan, timed, workable
from tests.shops import build, job_shop

DAYS = Shift(["mon", "tue", "wed", "thu", "fri"], "06:00", "14:00")
CLOCK = Clock(datetime(2027, 1, 11, 6), unit="hour")


def planned(seed):
    """A random plant with pins and deadlines, and a plan that leaves some work idle for no reason."""
    draw = random.Random(seed)
    problem = workable(
        with_progress(plant(seed, 7), seed, 0.2) if seed % 2 else plant(seed, 7), seed
    )
    plan = random_plan(problem, seed)
    floors = np.array([draw.choice((0, 0, 0, int(start) + 2)) for start in plan.start])
    wishes = Wishes(plan.machine, plan.resources, not_before=floors * ~problem.arrays.begun)
    idle = Timetable(problem).in_order(plan.order, wishes)
    plan = idle if idle.end.max() < 10**6 else plan
    return events.committed(problem, plan, draw), Plan(
        plan.machine, plan.start, plan.end, resources=plan.resources
    )


def is_same(one, other):
    columns = ("machine", "start", "end", "resources")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in columns)


def own_place(problem, plan, step):
    later = (
        (plan.machine == plan.machine[step])
        & (plan.start >= plan.start[step])
        & (plan.end > plan.start)
    )
    queue = [
        each for each in np.flatnonzero(later & ~problem.arrays.begun).tolist() if each != step
    ]
    return Move(step, int(plan.machine[step]), min(queue, key=plan.start.__getitem__, default=None))


def free_steps(problem):
    return [
        s
        for s in range(len(problem.arrays))
        if not (problem.arrays.started[s] or s in problem.arrays.pins)
    ]


@pytest.mark.parametrize("seed", range(30))
def test_with_nothing_changed_a_plan_stays_exactly_as_it_is(seed):
    problem, plan = planned(seed)
    turned = replace(problem, jobs=problem.jobs[::-1], resources=problem.resources[::-1])
    found = carried_over(turned, translated(problem, plan, turned), problem.now + 5)
    assert is_same(translated(turned, found.plan, problem), plan)
    assert not found.let_go
    for step in free_steps(problem):
        assert moved(problem, plan, own_place(problem, plan, step)) is plan


def test_a_drag_gives_a_valid_plan_and_dragging_back_takes_it_back():
    drags = 0
    for seed in range(60):
        (problem, plan), draw = planned(seed), random.Random(seed)
        for step in free_steps(problem):
            machine = draw.choice(problem.arrays.options[step])[0]
            queue = np.flatnonzero((plan.machine == machine) & ~problem.arrays.begun).tolist()
            with suppress(InputError, NoPlanError):
                after = moved(problem, plan, Move(step, machine, draw.choice([None, *queue])))
                if (
                    after is plan
                    or plan.end[step] == plan.start[step]
                    or after.end[step] == after.start[step]
                ):
                    continue
                drags += 1
                assert naive.is_valid(problem, after), seed
                back, stays = own_place(problem, plan, step), own_place(problem, after, step)
                assert takes_back(problem, after, back, plan, step) == (back != stays), seed
    assert drags > 100


def test_a_drag_leaves_idle_work_elsewhere_where_it_is():
    problem = build([[{"A": 2}], [{"A": 3}], [{"B": 1}]])
    plan = Plan(np.array([0, 0, 1]), np.array([0, 2, 7]), np.array([2, 5, 8]))
    assert moved(problem, plan, Move(1, 0, 0)).start.tolist() == [3, 0, 7]


def test_two_neighbours_that_are_swapped_again_are_as_they_were():
    problem = build([[{"A": 2}], [{"A": 3}], [{"A": 1}]])
    plan = timed(problem, np.arange(3))
    after = moved(problem, plan, Move(1, 0, 0))
    assert takes_back(problem, after, Move(0, 0, 1), plan, 1)
    assert not takes_back(problem, after, Move(2, 0, 0), plan, 1)


def fitters(closed):
    return tuple(
        Resource(name, skills=["fit"], closed=away) for name, away in (("One", []), ("Two", closed))
    )


@pytest.mark.parametrize(
    ("away", "fitter", "start"), [([], 1, 4), ([(4, 50)], 0, 4), ([(7, 50)], 1, 4)]
)
def test_work_that_shifts_keeps_its_person_unless_that_delays_it(away, fitter, start):
    problem = build([[Operation({"A": 3}, uses={"fit": 1}, release=4)]], resources=fitters(away))
    old = Plan(*np.array([[0], [0], [3]]), resources=np.array([1]))
    plan = carried_over(problem, old).plan
    assert (plan.resources.tolist(), plan.start.tolist()) == ([fitter], [start])


@pytest.mark.parametrize("seed", range(30))
def test_no_work_that_has_shifted_waits_for_its_person_while_another_is_free(seed):
    problem = workable(replace(plant(seed, 8), same_order=False), seed)
    old = random_plan(problem, seed)
    changed = events.leave(events.breakdown(problem, random.Random(seed)), random.Random(seed))
    with suppress(NoPlanError):
        plan = repair(changed, old)
        for step in np.flatnonzero(plan.end > old.end).tolist():
            [*uses] = changed.arrays.uses.get(step, ())
            for other in changed.arrays.use_candidates[uses[0]] if len(uses) == 1 else ():
                resources = plan.resources.copy()
                resources[uses[0]] = other
                assert (
                    timed(changed, plan.order, plan.machine, resources).end[step] >= plan.end[step]
                )


def saw_shop(release, **fields):
    """Three orders are sawn and then milled, for an hour each. The first one's material may be late."""
    routes = [[{"Saw": 1}, {"Mill": 1}]] * 3
    machines = (Machine("Saw", [DAYS]), Machine("Mill", [DAYS]))
    return build(
        routes, machines=machines, clock=CLOCK, release=[release, 0, 0], due=[9, 9, 9], **fields
    )


@pytest.mark.parametrize("same_order", [False, True])
@pytest.mark.parametrize(
    ("release", "until", "saw"),
    [
        (24, None, [24, 25, 26]),
        (25, None, [25, 0, 1]),
        (72, None, [72, 0, 1]),
        (72, 1, [72, 73, 74]),
    ],
)
def test_work_steps_aside_if_it_waits_over_a_working_day_and_is_not_frozen(
    release, until, saw, same_order
):
    old = timed(saw_shop(0), np.arange(6))
    problem = saw_shop(release, same_order=same_order)
    plan = carried_over(problem, old, until).plan
    assert plan.start[::2].tolist() == saw
    assert plan.start[1::2].tolist() == [start + 1 for start in saw]
    assert repair(problem, old).start[2] == release + 1


def test_work_behind_a_machine_that_is_down_or_a_late_part_steps_aside():
    routes = [[{"Saw": 1}], [Operation({"Mill": 1}, needs=["J1"])], [{"Mill": 1}]]
    problem = build(routes, machines=(Machine("Saw", [DAYS]), Machine("Mill", [DAYS])), clock=CLOCK)
    plan = carried_over(with_breakdown(problem, "Saw", 0, 72), timed(problem, np.arange(3))).plan
    assert plan.start.tolist() == [72, 73, 0]


def test_nothing_steps_aside_on_a_drag():
    problem = saw_shop(72)
    plan = timed(problem, np.array([2, 3, 4, 5, 0, 1]))
    assert moved(problem, plan, Move(0, 0, 2)).start[::2].tolist() == [72, 73, 74]


def test_no_machine_waits_for_a_new_order():
    before = saw_shop(0)
    new = replace(
        before.jobs[0],
        name="New",
        operations=[Operation({"Saw": 1}, lag=100), Operation({"Mill": 1})],
        due=0,
    )
    problem = replace(before, jobs=[*before.jobs, new])
    plan = repair(problem, old := translated(before, timed(before, np.arange(6)), problem))
    assert plan.end[:6].max() <= 5
    assert not Baseline(old).moved(problem, plan).any()


@pytest.mark.parametrize("seed", range(20))
def test_after_late_material_no_machine_stands_idle_for_long_beside_work_that_could_start(seed):
    draw, shop = random.Random(seed), job_shop(seed, 12, 4)
    clock = Clock(datetime(2027, 1, 11, 6))
    before = replace(shop, clock=clock, machines=[replace(m, shifts=[DAYS]) for m in shop.machines])
    [old] = solve(before, solver="dispatch").plans
    jobs = [replace(job, release=draw.choice((0, 0, 0, 20_000, 40_000))) for job in before.jobs]
    problem = replace(before, jobs=jobs)
    plan, on_time = carried_over(problem, old).plan, problem.arrays.release[problem.arrays.job] == 0
    assert naive.is_valid(problem, plan)
    # The others keep their order, and so are no later than they were.
    assert (plan.end <= old.end)[on_time].all()
    baseline, forced = with_forced_moves(problem, Baseline(old))
    assert baseline.few(problem) == Baseline(old).few(problem) + forced.sum()
    assert forced.sum() == Baseline(old).moved(problem, plan).sum() > 0


def test_limits_on_moves_count_forced_moves_too():
    problem, old = saw_shop(72), timed(saw_shop(0), np.arange(6))
    [plan] = solve(problem, from_plan=old, max_moves=0).plans
    assert plan.start[::2].tolist() == [72, 73, 74]
    front = solve(
        problem, ("total_tardiness", "moves"), from_plan=old, stop=Stop(iterations=2000)
    ).plans
    moves = [each.objectives["moves"] for each in front]
    assert (moves[0], moves[-1]) == (2, 0)


def test_the_order_is_kept_where_a_pin_is_reached_only_by_way_of_other_work():
    press = Machine("A", changeovers={"b": {"a": 2}})
    routes = [[Operation({"A": 1}, release=8)], [{"A": 1}], [Operation({"A": 2}, pin=Pin("A", 10))]]
    problem = build(routes, machines=(press,), family=["b", None, "a"])
    stale = Plan(np.zeros(3, int), np.array([7, 9, 10]), np.array([8, 10, 12]))
    assert solve(problem, from_plan=stale, max_moves=0).plans[0].start.tolist() == [8, 9, 10]
