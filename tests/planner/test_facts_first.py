"""What a person has reported stands, and what is inferred from it is possible."""

import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import combinations

import pytest

from planner.progress import recording
from planner.progress.floor import ShopProgress
from planner.shops import storage
from planner.shops.present import present
from planner.shops.status import UNKNOWN, Source
from planner.statements import Statement
from solvers import Clock, Job, Machine, Operation, Problem
from tests.planner.floors import Floor, at_work, facts

# Planned as: Shaft 0-100, 20-220 and 220-250; Bush 100-160.
WORKS = Problem(
    [Machine("Saw"), Machine("Lathe"), Machine("Grinder")],
    [
        Job(
            "Shaft",
            [
                Operation({"Saw": 100}, send_ahead=2),
                Operation({"Lathe": 200}),
                Operation({"Grinder": 30}),
            ],
            due=250,
            quantity=10,
        ),
        Job("Bush", [Operation({"Saw": 60})], due=160, quantity=10),
    ],
)


@pytest.fixture
def floor(owner):
    return Floor(at_work(WORKS, owner), owner)


@pytest.fixture
def live(owner):
    """Its clock started five hours ago."""
    start = (datetime.now(UTC) - timedelta(hours=5)).replace(second=0, microsecond=0, tzinfo=None)
    return Floor(at_work(replace(WORKS, clock=Clock(start)), owner), owner)


def typed(shop, tick):
    return f"{shop.parsed_clock.local_time(tick):%Y-%m-%dT%H:%M}"


def test_typed_pieces_stand_against_all_else_as_planned(floor):
    floor.type(300, {0: {"state": "started", "pieces": 2}}, as_planned="")
    assert floor.status(0).state == "started"
    assert facts(floor.shop)[0][1] == "80 left"
    assert floor.status(1).state != "finished"
    assert floor.status(2) is UNKNOWN
    assert floor.shop.reports.get(is_stated=True).pieces == 2


def test_after_a_late_step_each_step_waits_for_its_pieces(floor):
    floor.type(600, {0: {"start": 200, "end": 300}}, as_planned="")
    assert facts(floor.shop)[:3] == [(200, 300), (220, 420), (420, 450)]


def test_looking_ahead_asks_and_leaves_the_real_time_alone(live):
    tomorrow, row = typed(live.shop, 1800), {3: {"state": "started"}}
    assert "You are looking ahead" in live.client.get(live.path, {"now": tomorrow}).text
    assert "That time is in the future" in live.type(tomorrow, row).text
    assert not any(facts(live.shop))
    live.type(tomorrow, row, ahead="present")
    assert live.shop.now < 330

    live.type(tomorrow, {}, ahead="later", as_planned="")
    assert live.shop.now == 1800
    live.press(2, state="started", was="finished")
    assert 300 <= live.status(2).as_of < 330


def test_undo_takes_back_a_look_ahead(live):
    page = live.type(typed(live.shop, 1800), {}, ahead="later", as_planned="")
    live.client.post(live.path, {"undo": page.wsgi_request.GET["done"]})
    assert live.shop.now < 330
    assert not any(facts(live.shop))


def test_going_back_lists_the_reports_that_it_withdraws(live):
    live.press(0, state="started", was="not_started")
    page = live.client.post(
        f"/shops/{live.shop.pk}/replan/",
        {"now": typed(live.shop, 100), "unreported": "not_started"},
    )
    assert "Shaft" in page.text
    assert live.status(0).state == "started"


def test_done_with_an_earlier_time_has_that_time(live):
    live.press(3, state="started", was="not_started")
    live.type(typed(live.shop, 120), {0: {"state": "finished"}}, opened_at=typed(live.shop, 300))
    assert facts(live.shop)[0] == (20, 120)


def test_not_done_yet_and_a_count_of_none_restore_what_was(floor):
    floor.press(3, state="started", was="not_started")
    floor.press(3, pieces=4, was="started")
    before = floor.status(3)
    floor.press(3, state="finished", was="started")
    floor.press(3, state="started", was="finished")
    assert (floor.status(3).pieces, floor.status(3).progress) == (4, before.progress)
    floor.press(3, pieces=9, was="started")
    floor.press(3, pieces=0, was="started")
    assert facts(floor.shop)[3] == (0, "60 left")


@pytest.mark.parametrize("how", ["undo", "not_started"])
def test_a_wrong_start_of_a_later_step_leaves_nothing_behind(floor, how):
    floor.press(0, state="started", was="not_started")
    floor.at(30)
    floor.press(0, pieces=1, was="started")
    floor.at(400)
    before = floor.status(0), facts(floor.shop)
    token = floor.press(2, state="started", was="not_started").context["token"]
    assert floor.status(0).state == "finished"
    floor.press(2, **({"undo": token} if how == "undo" else {"state": how, "was": "started"}))
    assert (floor.status(0), facts(floor.shop)) == before


def test_too_many_pieces_are_asked_about(floor):
    floor.press(3, state="started", was="not_started")
    assert "That makes 66 pieces, but Bush has 10" in floor.press(3, pieces=66, was="started").text
    assert "more than its 10" in floor.type(0, {3: {"pieces": 66}}).text
    assert floor.status(3).state == "started"
    floor.press(3, pieces=66, was="started", confirmed="on")
    assert floor.status(3).state == "finished"


def test_a_stale_page_does_not_reopen_a_step(floor):
    floor.press(3, state="finished", was="started")
    assert "Bush was finished meanwhile" in floor.press(3, pieces=5, was="started").text
    assert floor.status(3).state == "finished"


def test_a_press_that_comes_late_or_twice_counts_once_and_at_its_time(live):
    for _ in range(2):
        live.press(3, state="started", was="not_started", age=3600, token="first")
    live.press(3, state="finished", was="not_started", age=600, token="second")
    start, end = facts(live.shop)[3]
    assert abs(present(live.shop) - 60 - start) <= 2
    assert abs(end - start - 50) <= 1
    assert live.shop.reports.count() == 2


def test_a_press_that_comes_late_changes_no_newer_report(live):
    live.type(typed(live.shop, 290), {3: {"pieces": 8}})
    live.press("Lathe", down=24)
    assert "newer report" in live.press(3, pieces=2, was="started", age=3600).text
    assert "newer report" in live.press("Lathe", up="on", age=3600).text
    assert live.status(3).pieces == 8
    assert "has been down" in live.page("Lathe")


def test_goes_to_names_the_next_machine_though_that_step_has_begun(floor):
    floor.press(0, state="started", was="not_started")
    floor.at(25)
    floor.press(1, state="started", was="not_started")
    assert "Goes to Lathe" in floor.page("Saw")


def random_works(draw):
    machines, jobs = [f"M{n}" for n in range(4)], []
    for number in range(4):
        steps = [
            Operation(
                {draw.choice(machines): draw.randint(10, 60)},
                send_ahead=draw.choice([None, None, 2]) if place < 2 else None,
                needs=["J0"] * (number == 3 and place == 1),
            )
            for place in range(3)
        ]
        jobs.append(Job(f"J{number}", steps, quantity=10, due=draw.randint(50, 300)))
    return Problem(list(map(Machine, machines)), jobs)


def random_statement(draw, now):
    start = draw.randint(0, now)
    return draw.choice(
        [
            Statement("started"),
            Statement("started", start=start),
            Statement("started", pieces=draw.randint(0, 8)),
            Statement("started", scrap=1),
            Statement("started", pause="Tool or fixture"),
            Statement("finished"),
            Statement("finished", start=start, end=draw.randint(start, now)),
            Statement("not_started"),
        ]
    )


def said_in(status):
    """What people have said of a step, whatever has been guessed since."""
    own, fact = status.reported, status.reported.progress
    times = [getattr(fact, key) for key in ("start", "end") if fact and key not in own.assumed]
    return own.state, times, own.pieces, own.scrap, own.pause


def all_of(floor):
    return {n: each for n, each in floor.loaded.statuses.items() if each != UNKNOWN}


@pytest.mark.parametrize("seed", range(6))
def test_no_inference_changes_a_report_and_undo_restores_the_state_before(owner, seed):
    draw = random.Random(seed)
    shop = at_work(random_works(draw), owner, 0.1)
    for turn in range(40):
        with recording.reporting(shop) as floor:
            recording.store(floor, floor.updated(shop.now + draw.randint(0, 15)), None)
        with recording.reporting(shop) as before:
            step, until = draw.randrange(12), draw.choice([None, None, shop.now])
            said = {step: random_statement(draw, shop.now)}
            recording.store(
                before, before.updated(shop.now, said, Source.GRID, until), None, str(turn)
            )
        after = ShopProgress(shop, storage.load(shop))
        assert all_of(after) == all_of(ShopProgress(shop))
        assert after.status(step).state == said[step].state or said[step].pieces or said[step].scrap
        for other in set(range(12)) - {step}:
            assert said_in(after.status(other)) == said_in(before.status(other)), (
                before.status(other),
                after.status(other),
            )
            if before.status(other).state == "finished" and not before.status(other).is_guess:
                assert not after.status(other).is_guess
        if draw.random() < 0.4:
            with recording.reporting(shop) as floor:
                recording.store(
                    floor, recording.undone(floor, str(turn), shop.now, Source.GRID), None
                )
            restored = ShopProgress(shop, storage.load(shop))
            assert all_of(restored) == all_of(before)
            assert restored.problem.arrays.progress == before.problem.arrays.progress


@pytest.mark.parametrize("seed", range(6))
def test_what_is_taken_as_planned_could_have_happened(owner, seed):
    draw = random.Random(seed)
    shop = at_work(random_works(draw), owner, 0.1)
    floor, step, start = ShopProgress(shop), 3 * draw.randrange(3), draw.randint(0, 80)
    said = {step: Statement("finished", start=start, end=start + draw.randint(10, 90))}
    for now in (180, 260, 900):
        floor = ShopProgress(shop, floor.updated(now, said, Source.GRID, now).after)
        problem, known, said = floor.problem, floor.problem.arrays.progress, {}
        ends = {n: now if fact.end is None else fact.end for n, fact in known.items()}
        for one, other in combinations(known, 2):
            if known[one].machine == known[other].machine:
                assert ends[one] <= known[other].start or ends[other] <= known[one].start
        for later in (n for n in known if n % 3):
            if problem.operation(later - 1).send_ahead:
                assert known[later - 1].start < known[later].start
                assert ends[later - 1] <= ends[later]
            else:
                assert ends[later - 1] <= known[later].start
    assert len(known) == 12
