"""Reports through the API, the grid and the page at a machine, and the history."""

from dataclasses import replace
from datetime import datetime

import pytest

from planner.accounts.models import Membership, Role
from planner.shops import storage
from planner.shops.models import Operation as Row
from solvers import Clock, Job, Machine, Operation, Pin, Problem
from tests.planner.floors import Api, at_work, facts, finish_run
from tests.planner.test_editing import edit

# Planned as: Shaft 0-10, 10-30 and 30-40; Pump 40-45; Bush 10-16.
WORKS = Problem(
    [Machine("Saw"), Machine("Mill"), Machine("Bench")],
    [
        Job(
            "Shaft",
            [
                Operation({"Saw": 10}, number="0010"),
                Operation({"Mill": 20}, number="0020", setup=4),
                Operation({"Bench": 10}, number="0030"),
            ],
            due=40,
            quantity=8,
        ),
        Job("Pump", [Operation({"Bench": 5}, needs=["Shaft"])], due=45),
        Job("Bush", [Operation({"Saw": 6})], due=16),
    ],
)


@pytest.fixture
def works(owner):
    return at_work(WORKS, owner)


@pytest.fixture
def report(works, owner):
    api = Api(owner.user)
    return lambda *reports, **more: api.post(f"shops/{works.pk}/progress", reports=reports, **more)


def keys(shop):
    return list(Row.objects.filter(job__shop=shop).values_list("pk", flat=True))


def test_a_later_step_implies_the_earlier_ones_until_it_is_taken_back(works, report):
    answer = report({"job": "Shaft", "step": 1, "start": 2}, now=3)
    assert [each["reported_by"] for each in answer["reports"]] == ["owner"]
    answer = report({"job": "Pump", "start": 50})
    assert [each["source"] for each in answer["reports"]] == ["inferred"] * 3 + ["api"]
    assert facts(works) == [(2, 10), (10, 30), (30, 40), (50, "5 left"), None]

    report({"job": "Pump", "state": "not_started"})
    assert facts(works) == [(2, "1 left"), None, None, None, None]
    assert works.reports.count() == 9


def test_an_inference_can_be_overruled(works, report):
    report({"job": "Shaft", "number": "20", "end": 25})
    report({"job": "Shaft", "step": 1, "state": "not_started"})
    report({"job": "Shaft", "step": 3, "start": 26})
    assert facts(works)[:3] == [None, (5, 25), (26, "10 left")]


def test_pieces_and_time_say_what_is_left_and_no_route_changes(works, report):
    report({"job": "Shaft", "step": 2, "start": 12, "done": 2}, now=20)
    assert facts(works)[1] == (12, "12 left")
    report(now=25)
    assert facts(works)[1] == (12, "7 left")
    report(now=500)
    assert facts(works)[1] == (12, "2 left")
    report({"job": "Shaft", "step": 2, "done": 8})
    assert facts(works)[1] == (12, 500)
    for job, was in zip(storage.load_problem(works).jobs, WORKS.jobs, strict=True):
        assert tuple(replace(step, progress=None) for step in job.operations) == was.operations


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"job": "Axle"}, "no open order named 'Axle'"),
        ({"job": "Shaft"}, "does not name one of the 3 steps"),
        ({"job": "Bush", "machine": "Drill"}, "no machine 'Drill'"),
        ({"job": "Bush", "end": 11}, "in the future"),
        ({"job": "Bush", "start": 5, "end": 4}, "before its start"),
    ],
)
def test_one_bad_report_stores_none(works, report, bad, message):
    answer = report({"job": "Shaft", "step": 1, "end": 9}, bad, now=10, status=[422])
    assert message in answer["errors"][0]["message"]
    assert not any(facts(works))
    assert not works.reports.exists()


def test_the_grid_takes_exceptions_and_the_rest_as_planned(works, owner):
    path, rows = f"/shops/{works.pk}/floor/", keys(works)
    assert owner.get(path, {"now": 35}).text.count("-state") == 2 * 4
    assert "Correct the fields" in owner.post(path, {"now": 35, f"{rows[0]}-end": "x"}).text
    owner.post(
        path, {"now": 35, f"{rows[0]}-end": 18, f"{rows[4]}-state": "not_started", "as_planned": ""}
    )
    assert facts(works) == [(8, 18), (18, "3 left"), None, None, None]
    owner.post(path, {"now": 45, "as_planned": ""})
    assert facts(works)[:4] == [(8, 18), (18, 38), (38, "3 left"), None]
    assert "Taken as planned" in owner.get(path).text


def test_a_step_that_was_seen_unstarted_is_not_taken_as_planned_later(works, report):
    report({"job": "Bush", "state": "not_started"}, now=20)
    report(now=60, rest_as_planned=True)
    assert facts(works) == [(0, 10), (10, 30), (30, 40), (40, 45), None]


def test_work_under_way_goes_on_as_planned_though_time_has_passed_since(works, report):
    report({"job": "Shaft", "step": 1, "start": 0}, now=4)
    report(now=35)
    report(now=35, rest_as_planned=True)
    assert facts(works) == [(0, 10), (10, 30), (30, "5 left"), None, (10, 16)]


def test_as_planned_ends_at_the_time_asked_for_and_waits_for_a_late_step(works, report):
    report({"job": "Shaft", "step": 1, "start": 0, "end": 18}, now=100)
    report(now=25, rest_as_planned=True)
    assert facts(works) == [(0, 18), (18, "13 left"), None, None, (18, 24)]


def test_work_that_is_said_to_be_left_is_not_inferred_away(works, report):
    report(
        {"job": "Shaft", "step": 1, "start": 0, "left": 300},
        {"job": "Shaft", "step": 2, "start": 5},
    )
    report(now=6)
    assert facts(works)[0] == (0, "299 left")


def test_a_correction_holds_though_a_later_step_has_begun(works, report, owner):
    report(now=35, rest_as_planned=True)
    first, second = keys(works)[:2]
    owner.post(f"/shops/{works.pk}/floor/", {"now": 35, f"{first}-state": "not_started"})
    mill = f"/shops/{works.pk}/floor/machines/{works.machines.get(name='Mill').pk}/"
    owner.post(mill, {"operation": second, "state": "started"})
    assert facts(works)[:3] == [None, (35, "20 left"), None]


def test_an_operator_cannot_move_the_shop_into_the_future(owner, signed_in):
    shop = storage.create_shop(
        replace(WORKS, clock=Clock(datetime(2020, 1, 6))), "Works", owner.user
    )
    Membership.objects.create(
        shop=shop, user=(user := signed_in("operator").user), role=Role.OPERATOR
    )
    answer = Api(user).post(f"shops/{shop.pk}/progress", [422], now=10**8)
    assert "in the future" in answer["errors"][0]["message"]
    assert Api(user).post(f"shops/{shop.pk}/progress", now=500)["now"] == 500


def test_an_operator_reports_at_a_machine_and_a_viewer_only_looks(works, signed_in):
    clients = {role: signed_in(role.label) for role in (Role.OPERATOR, Role.VIEWER)}
    for role, client in clients.items():
        Membership.objects.create(shop=works, user=client.user, role=role)
    operator, viewer = clients.values()
    path = f"/shops/{works.pk}/floor/machines/{works.machines.get(name='Saw').pk}/"
    assert f'href="/shops/{works.pk}/floor/machines/"' in operator.get("/").text
    assert Api(operator.user).get("shops")["count"] == Api(operator.user).get("runs")["count"] == 0
    assert ">Start<" in operator.get(path).text
    assert ">Start<" not in viewer.get(path).text
    operator.post(path, {"operation": keys(works)[0], "state": "started", "pieces": 2})
    assert facts(works)[0] == (0, "8 left")
    assert "2 of 8 done" in viewer.get(path).text
    assert "has left the shop" in operator.post(path, {"operation": 0, "state": "started"}).text


def test_finished_orders_leave_with_their_parts_and_can_come_back(works, owner, report):
    api = Api(owner.user)
    report(
        {"job": "Shaft", "step": 3, "start": 31, "end": 44}, {"job": "Bush", "start": 12, "end": 19}
    )
    api.post(f"shops/{works.pk}/replan")
    assert [job.name for job in storage.load_problem(works).jobs] == ["Shaft", "Pump"]
    [entry] = api.get(f"shops/{works.pk}/history")["items"]
    assert [entry[key] for key in ("name", "promised", "planned", "start", "end")] == [
        "Bush",
        16,
        16,
        12,
        19,
    ]

    report({"job": "Pump", "end": 50})
    assert api.post(f"shops/{works.pk}/replan", status=[204]) is None
    assert not works.jobs.exists()
    assert "5 late" in owner.get(f"/shops/{works.pk}/history/").text
    assert owner.get(f"/shops/{works.pk}/floor/").status_code == 200

    owner.post(f"/shops/{works.pk}/history/{works.history.get(name='Pump').pk}/reopen/")
    report({"job": "Pump", "state": "not_started"})
    assert facts(works) == [None, (0, 10), (10, 30), (31, 44)]


def test_a_finished_order_stays_while_it_says_what_a_machine_is_set_up_for(owner):
    booth = Machine("Booth", changeovers={"red": {"blue": 30}, "blue": {"red": 30}})
    jobs = [
        Job(name, [Operation({"Booth": 5})], family=family, due=due)
        for name, family, due in (("A", "red", 5), ("B", "red", 10), ("C", "blue", 45))
    ]
    shop = at_work(Problem([booth], jobs), owner)
    Api(owner.user).post(f"shops/{shop.pk}/replan", now=12)
    assert list(shop.history.values_list("name", flat=True)) == ["A"]
    assert finish_run().front.get().unpack().start.tolist() == [5, 40]


def test_progress_follows_a_renamed_machine_and_old_pins_become_progress(owner):
    steps = [Operation({"Saw": 10}, pin=Pin("Saw", 0)), Operation({"Saw": 5}, pin=Pin("Saw", 50))]
    shop = at_work(Problem([Machine("Saw")], [Job("A", steps)], now=4), owner)
    Api(owner.user).post(f"shops/{shop.pk}/replan", now=6)
    edit(owner, f"/shops/{shop.pk}/machines/{shop.machines.get().pk}/", name="Band saw")
    assert facts(shop) == [(0, "4 left"), None]
    pins = [step.pin for step in storage.load_problem(shop).jobs[0].operations]
    assert pins == [Pin("Band saw", 0), Pin("Band saw", 50)]
