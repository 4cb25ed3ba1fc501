"""The order of work, on a simulated clock."""

import random
from collections import Counter

import pytest
from django.db.models.functions import Now

from planner.plans import publishing, replanning
from planner.runs import lifecycle
from planner.runs.models import Run, Worker
from planner.runs.order import MOST_AT_ONCE, TURN_SECONDS, Device, Priority, Work
from planner.runs.waiting import wait_of

SHORT, LONG, BACKGROUND = Priority


def work(name, priority, owner, seconds, **more):
    return Work(name, priority, owner, seconds, do=print, **more)


def simulate(arrivals, device=None):
    """Gives for each second what was going on."""
    device, waiting, seconds = device or Device(), [], []
    while waiting or device.turns or len(seconds) <= max(arrivals):
        now = len(seconds)
        waiting += arrivals.get(now, ())
        device.share_out(now)
        while taken := device.next_of(waiting):
            waiting.remove(taken)
            device.take(taken, now)
        seconds.append(going := [turn for turn in device.turns if not turn.pause])
        for turn in going:
            turn.searched, turn.seconds_left = turn.searched + 1, turn.seconds_left - 1
            if turn.seconds_left <= 0:
                device.release(turn, now)
    return [[turn.work for turn in going] for going in seconds]


@pytest.mark.parametrize("seed", range(20))
def test_short_work_never_waits_and_everything_gets_its_time(seed):
    rng, arrivals = random.Random(seed), {}
    for number in range(30):
        priority = rng.choices(list(Priority), (4, 2, 1))[0]
        seconds = rng.randint(1, 30) if priority == SHORT else rng.randint(31, 200)
        piece = work(str(number), priority, rng.randrange(3), seconds)
        arrivals.setdefault(rng.randrange(900), []).append(piece)
    seconds = simulate(arrivals)
    had = Counter(piece for going in seconds for piece in going)
    for at, pieces in arrivals.items():
        assert all(had[piece] == piece.seconds for piece in pieces)
        assert all(piece in seconds[at] for piece in pieces if piece.priority == SHORT)
        assert seconds[at]
    for going in seconds:
        kinds = Counter(piece.priority for piece in going)
        assert kinds[LONG] <= 1
        assert not kinds[BACKGROUND] or len(going) == 1


def test_people_take_turns_however_many_runs_one_has_started():
    hog = [work(f"A{n}", LONG, 1, 3600) for n in range(5)]
    seconds = simulate({0: hog, 100: [other := work("B", LONG, 2, 300)]})
    own = [at for at, going in enumerate(seconds) if other in going]
    assert own[0] == 100
    assert own[-1] == pytest.approx(100 + 600, abs=TURN_SECONDS + 1)


def test_short_work_uses_up_nobodys_turn():
    one, other = work("A", LONG, 1, 100), work("B", LONG, 2, 100)
    seconds = simulate({0: [one], 1: [other], 5: [work("Short", SHORT, 3, 28)]})
    assert seconds[1:62].count([other]) == pytest.approx(TURN_SECONDS, abs=1)


def test_a_long_run_ends_though_short_work_never_stops():
    arrivals = {at: [work(str(at), SHORT, 1, 12)] for at in range(0, 1000, 10)}
    arrivals[5] = [long := work("Long", LONG, 2, 100)]
    assert 400 < max(at for at, going in enumerate(simulate(arrivals)) if long in going) < 700


def test_a_long_replan_is_short_work_only_at_first():
    replan, solve = work("Replan", SHORT, 1, 600, short_for=30), work("Solve", SHORT, 2, 5)
    seconds = simulate({0: [work("Long", LONG, 3, 600)], 10: [replan], 100: [solve]})
    assert (seconds[10], seconds[39], seconds[100]) == ([replan], [replan], [solve])


def test_many_long_replans_of_one_person_get_one_persons_turns():
    replans = [work(f"A{n}", SHORT, 1, 3600, short_for=30) for n in range(8)]
    seconds = simulate({0: replans, 100: [other := work("B", LONG, 2, 300)]})
    own = [at for at, going in enumerate(seconds) if other in going]
    assert (own[0], own[-1]) == (100, pytest.approx(700, abs=TURN_SECONDS + 1))


def test_background_work_on_a_cluster_is_told_to_make_way():
    turn = (cluster := Device(can_share=False)).take(work("Trials", BACKGROUND, None, 9), 0)
    assert cluster.next_of([work("Run", LONG, 1, 60)]) is None
    cluster.share_out(1)
    assert turn.pause


def test_the_next_free_place_goes_to_whoever_has_none():
    most = MOST_AT_ONCE[SHORT]
    many = [work(str(n), SHORT, 1, 5 + n) for n in range(most + 3)]
    assert (other := work("Other", SHORT, 2, 5)) in simulate({0: many, 1: [other]})[5]


def test_a_cluster_does_one_job_at_a_time_and_the_short_one_next():
    first, second, short = work("1", LONG, 1, 40), work("2", LONG, 2, 40), work("3", SHORT, 3, 5)
    seconds = simulate({0: [first, second], 5: [short]}, Device(can_share=False))
    assert seconds == [[first]] * 40 + [[short]] * 5 + [[second]] * 40


def test_a_waiting_run_says_for_what_and_how_long(shop, owner, signed_in):
    def solve(client, limit, **state):
        client.post(shop.get_absolute_url(), {"time_limit": limit})
        Run.objects.filter(pk=Run.objects.latest("pk").pk).update(**state)
        return Run.objects.latest("pk")

    solve(owner, 3600, state="running", seconds=600)
    second, third = solve(owner, 3600), solve(owner, 3600)
    assert "none is running" in str(wait_of(second))
    Worker.objects.create(name="w", capacity={"threads": 2}, compiling=False, seen_at=Now())
    assert str(wait_of(second)).endswith("earlier long run of the same planner, for about 50 min.")
    assert "2 earlier long runs of the same planner, for about 1 h 50 min" in str(wait_of(third))
    other = solve(signed_in("planner"), 300)
    assert wait_of(other).seconds == 0
    solve(signed_in("planner"), 20, state="running", seconds=6)
    assert str(wait_of(other)) == "Waiting for a replan or another short run, for about 15 s."
    assert "2 earlier long runs" in owner.get(f"{shop.get_absolute_url()}runs/").text


def test_a_planners_long_runs_leave_room_for_a_replan_which_is_short(shop, owner):
    owner.post(shop.get_absolute_url(), {"time_limit": 3600})
    lifecycle.stop_run(first := Run.objects.get())
    assert Run.objects.get().stop_reason == "stopped"
    publishing.publish(first.front.get(), owner.user, "")
    for _ in range(5):
        owner.post(shop.get_absolute_url(), {"time_limit": 3600})
    assert "5 long runs going" in owner.post(shop.get_absolute_url(), {"time_limit": 60}).text
    assert replanning.replan(shop, owner.user, replanning.Wish(0, is_awaited=True)).time_limit == 30
