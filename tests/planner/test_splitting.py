"""Splitting and joining, on the board and through the API."""

from dataclasses import replace

import numpy as np
import pytest

from planner.questions import wording
from planner.shops import storage
from planner.shops.models import Operation as Row
from planner.shops.models import Shop
from solvers import Job, Machine, Operation, Plan, Problem, Resource, StepProgress
from solvers.what_if.drawbacks import drawbacks
from tests.planner.floors import Api, Floor, text_of
from tests.planner.lots import Turnery, refusal
from tests.planner.test_questions import advice_for

WHOLE = {"10": 120, "20": 1230, "30": 240}
IN_THREE = {"10": 120, "20.1": 430, "20.2": 430, "20.3": 430, "30": 240}


@pytest.fixture
def works(owner):
    return Turnery(owner)


def test_a_split_step_is_spread_over_its_machines_and_undo_takes_it_back(works):
    before, rows = works.get(), Row.objects.count()
    assert [each["value"] for each in works.split()["splits"]] == [[40, 40, 40]]
    assert works.times() == IN_THREE
    plan = works.board().plan
    assert len(set(plan.machine[1:4])) == 3
    assert plan.start[:5].tolist() == [0, 120, 120, 120, 550]
    assert "Split A, step 20 Turn" in works.client.get(works.path).text
    assert not works.do("undo")
    assert (works.get(), Row.objects.count()) == (before, rows)
    assert works.board().plan.end[2] == 1590


def test_the_lots_of_an_order_go_their_own_ways(works):
    works.split(None, quantities=[80, 40])
    steps = works.job("A").operations
    assert list(works.times().values()) == [80, 40, 830, 430, 160, 80]
    assert [step.after for step in steps] == [None, (), (1,), (2,), (3,), (4,)]
    assert works.board().plan.start[2] == 80
    assert works.overrides() == [("A", "split")]
    assert "Join those first" in refusal(works.split(status=(422,)))
    assert not works.do("discard")
    assert works.times() == WHOLE


def test_a_join_is_taken_back_too(works):
    works.split_and_publish()
    assert works.join()["splits"] == []
    assert works.times() == WHOLE
    assert not works.do("undo")
    assert works.times() == IN_THREE
    assert len(set(works.board().plan.machine[1:4])) == 3


@pytest.mark.parametrize(
    ("how", "why"),
    [
        ({"quantities": [60, 50]}, "The lots add up to 110, but A, step 20 Turn has 120 pieces."),
        ({"quantities": [60.5, 59.5]}, "must have whole pieces"),
        ({"quantities": [120]}, "2 to 20 lots"),
        ({"quantities": [60, 60], "lots": 2}, "either"),
        ({"lots": 2, "number": "25"}, "A has no step 25."),
        ({"lots": 6, "job": "B", "number": None}, "B has too few pieces left for 6 lots."),
    ],
)
def test_a_bad_split_says_why_and_changes_nothing(works, how, why):
    edition = works.shop.edition
    assert why in refusal(works.split(status=(422,), **how))
    assert (works.shop.edition, works.shop.drafts.count()) == (edition, 0)


def test_what_is_left_of_a_step_under_way_is_shared_and_can_be_joined(works):
    works.report(750, "20", start=120, done=60)
    assert "about 60 pieces" in refusal(works.split(status=(422,), quantities=[50, 70]))
    assert works.split()["splits"][0]["value"] == [80, 20, 20]
    assert works.left() == {"10": None, "20.1": 200}
    assert works.board().plan.end[1:4].tolist() == [950, 980, 980]
    assert not works.do("undo")
    assert works.left() == {"10": None, "20": 600}


def test_lots_that_have_begun_stay_and_the_order_goes_on_whole_after_them(works):
    works.split(None, lots=2)
    works.report(100, "10.2", start=0, end=60)
    assert "gone too far" in works.do("undo")
    works.join(None)
    assert works.times() == {"10.1": 60, "10.2": 60, "20": 1230, "30": 240}
    assert works.job("A").operations[2].after == (1, 2)
    assert "has begun" in refusal(works.join(None, status=(422,)))


def test_scrap_shrinks_its_own_lot_and_is_shared_by_later_ones(works):
    works.split_and_publish(None, lots=2)
    works.report(60, "10.2", start=0, end=60, scrap=10)
    assert list(works.times().values()) == [60, 60, 630, 530, 120, 100]
    works.join(None)
    works.split(lots=2)
    assert list(works.times().values()) == [60, 60, 580, 580, 220]
    assert storage.load(works.shop).pieces(2) == 55


def test_the_floor_sees_each_lot_with_its_pieces_and_the_notes_of_its_step(works):
    works.split_and_publish(quantities=[70, 50])
    loaded, board = storage.load(works.shop), works.board()
    note = {"text": "Use soft jaws", "operation": loaded.keys[1]}
    works.client.post(f"{works.path}orders/{works.shop.jobs.first().pk}/notes/", note)
    page = Floor(works.shop, works.client).page(board.problem.machines[board.plan.machine[2]].name)
    assert "Step 20.2 Turn · 50 pieces" in page
    assert "Use soft jaws" in page
    panel = works.client.get(f"{works.path}board/panel/?operation={loaded.keys[2]}")
    assert "50 pieces" in text_of(panel)
    assert "In 2 lots of 70 and 50. Change or join" in text_of(panel)
    panel = works.client.get(f"{works.path}board/panel/?operation={loaded.keys[0]}")
    assert f"lots/?step={loaded.keys[0]}" in panel.text


def test_holds_and_overrides_of_a_step_hold_for_all_its_lots(works):
    works.split()
    works.set("A", "20.2", machines={"Lathes": 630})
    assert works.times()["20.3"] == 230
    works.set("A", "20", hold="No tool")
    assert [step.number for step in works.board().problem.jobs[0].operations] == ["10"]
    works.set("A", "20", reset=["split"])
    assert works.times()["20"] == 630


def test_the_editor_has_the_whole_route(works):
    works.split()
    page = works.client.get(f"{works.path}orders/{works.shop.jobs.first().pk}/")
    assert "In 3 lots of 40" in text_of(page)
    assert len(page.context["record"]["operations"]) == 3
    works.save("orders", "A", quantity=61)
    assert list(works.times().values()) == [61, 240, 230, 230, 122]
    assert works.overrides() == [("A", "split"), ("A", "quantity")]


def test_the_page_splits_and_joins(works):
    path, key = (
        f"{works.path}orders/{works.shop.jobs.first().pk}/lots/",
        storage.load(works.shop).keys[1],
    )
    assert "Step 20 Turn (3 machines)" in works.client.get(path).text
    for typed, why in (
        ("70 + 40", "add up to 110"),
        ("70 + x", "Enter a number"),
        ("70 +", "required"),
    ):
        assert why in works.client.post(path, {"step": key, "quantities": typed}).text
    works.client.post(path, {"step": key, "lots": 2, "quantities": "70 + 50"})
    assert "2 lots of 70 and 50" in works.client.get(path).text
    works.client.post(path, {"join": key})
    assert works.times() == WHOLE


def test_new_orders_are_copied_whole_also_from_the_history(works):
    def copy(name):
        asked = works.api.post(f"shops/{works.pk}/promise", like="A")
        works.api.post(f"promises/{asked['id']}/accept", kind="unmoved", name=name)
        return works.times(name)

    works.split_and_publish()
    assert copy("P") == WHOLE
    works.report(900, "30", end=900)
    works.api.post(f"shops/{works.pk}/replan", now=900, time_limit=0.1)
    assert works.job("A") is None
    assert copy("Q") == WHOLE
    works.client.post(f"{works.path}history/{works.shop.history.get(name='A').pk}/reopen/")
    assert works.times() == IN_THREE
    assert len(works.left()) == 5


def test_lots_follow_a_renamed_machine_into_a_copy_of_the_shop(works):
    works.split_and_publish()
    works.report(200, "20.3", machine="L3", start=120)
    works.save("machines", "L3", name="Big")
    assert works.job("A").operations[3].progress.machine == "Big"
    works.client.post(f"{works.path}copy/")
    assert storage.load_problem(Shop.objects.latest("pk")).jobs == works.problem.jobs


def test_a_lot_has_its_own_size_and_the_whole_time_of_a_load_or_a_vendor(owner):
    machines = [Machine("Oven", load_capacity=50), Machine("Plater", unlimited=True)]
    route = [Operation({"Oven": 300}), Operation({"Plater": 900})]
    shop = storage.create_shop(
        Problem(machines, [Job("A", route, quantity=80)]), "Works", owner.user
    )
    api, path = Api(owner.user), f"shops/{shop.pk}/split"
    assert "at a vendor" in refusal(api.post(path, (422,), job="A", step=2, lots=2))
    assert api.post(path, job="A", lots=2)["plan"] is None
    steps = storage.load_problem(shop).jobs[0].operations
    assert [(s.number, *s.machines.values(), s.size) for s in steps] == [
        ("1.1", 300, 40),
        ("1.2", 300, 40),
        ("2.1", 900, None),
        ("2.2", 900, None),
    ]


def applied(works, title):
    advice = advice_for(works.shop, works.api)
    remedy = next(each for each in advice["remedies"] if each["title"] == title)
    page = text_of(works.client.get(f"{works.path}advice/"))
    works.api.post(f"advice/{advice['id']}/remedies/{remedy['id']}/apply")
    assert works.board().problem.jobs == works.shop.runs.get(plans=remedy["plan"]).problem.jobs
    return remedy, page


def test_the_advice_proves_a_split_and_applying_it_makes_one(works):
    remedy, page = applied(works, "Split A, step 20 Turn into 3 lots")
    assert remedy["worsens"] == {"orders": [], "setups": 2, "changeover_time": 0, "loads": 0}
    assert "It worsens: 2 more setups." in page
    assert (works.times(), works.overrides()) == (IN_THREE, [("A", "split")])
    assert not works.do("undo")
    assert works.times() == WHOLE


def test_the_advice_proves_sending_ahead(works):
    remedy, page = applied(works, "Send 24 at a time ahead from A, step 20 Turn")
    assert remedy["gains"]["total_tardiness"] == 192
    assert "It worsens nothing." in page
    assert works.overrides() == [("A", "send_ahead")]


def test_a_remedy_stores_nothing_of_scrap_or_lots(works):
    works.split_and_publish("30", lots=2)
    works.set("A", due=100)
    works.report(10, "10", start=0, done=5, scrap=5)
    advice = advice_for(works.shop, works.api)
    remedy = next(each for each in advice["remedies"] if each["change"]["kind"] == "send_ahead")
    works.api.post(f"advice/{advice['id']}/remedies/{remedy['id']}/apply")
    assert {field for _, field in works.overrides()} == {"split", "due", "send_ahead"}


def test_a_step_under_way_on_a_fast_machine_gives_up_its_own_time(owner):
    lathes = [Machine("L1", group="Lathes", efficiency=200), Machine("L2", group="Lathes")]
    turn = Operation({"Lathes": 2030}, setup=30, uses={"Crew": 0.5}, setup_uses={"Setter": 1})
    turn = replace(turn, progress=StepProgress("L1", 0, left=800))
    people = [Resource("Crew"), Resource("Setter")]
    problem = Problem(lathes, [Job("A", [turn], due=300, quantity=100)], now=230, resources=people)
    shop, api = storage.create_shop(problem, "Works", owner.user), Api(owner.user)
    api.post(f"shops/{shop.pk}/split", job="A", step=1, quantities=[80, 20])
    first, second = storage.load_problem(shop).jobs[0].operations
    assert (first.progress.left, second.setup_uses) == (600, {"Setter": 1})


def test_a_card_names_later_orders_more_loads_and_more_changeovers():
    machines = [Machine("Oven", load_capacity=9), Machine("Mill", changeovers={"b": {"a": 5}})]
    jobs = [
        Job(name, [Operation({machine: 10})], family, due=due)
        for name, machine, family, due in zip(
            "ABCD",
            ("Oven", "Oven", "Mill", "Mill"),
            (None, None, "a", "b"),
            (10, 10, 5, 20),
            strict=True,
        )
    ]
    problem, where = Problem(machines, jobs), np.array([0, 0, 1, 1])
    one, other = (Plan(where, s, s + 10) for s in np.array([[0, 0, 0, 10], [0, 10, 15, 0]]))
    assert wording.drawbacks(drawbacks(problem, one, problem, other), None) == [
        "B turns late, by 10",
        "C is later still, by 15",
        "1 more load",
        "5 more changeover time",
    ]
