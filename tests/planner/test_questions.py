from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from django.core.management import call_command
from django.db.models import F

from planner.accounts.models import Membership, Role
from planner.board.drafts import Desk
from planner.plans import choices
from planner.questions import advising, promising, situation, trials
from planner.questions.forgetting import forget_old_trials
from planner.questions.models import Advice, Promise, Trial
from planner.runs.frozen import FrozenProblem
from planner.runs.models import Plan, Run
from planner.shops import storage
from planner.shops.example_plant import pump_works
from planner.shops.models import Shop
from planner.shops.present import present
from solvers import Clock, Machine, Operation, Overtime, Resource, Shift, check
from solvers.model.objectives import completions
from solvers.what_if import promising as searching
from tests.planner.floors import Api, add_order, at_work, work_off
from tests.shops import build

MONDAY = Clock(datetime(2100, 1, 4, 6))  # so far ahead that the present is the shop's own `now`
DAYS = (Shift(("mon", "tue", "wed", "thu", "fri"), "06:00", "14:00"),)
DAY = 1440
# With its machine's order kept, one new order fits in behind J1 and another behind J2.
SLACK = build([[{"A": 10}]] * 3, due=[10, 30, 40], product=["Pin", "Pin", "Nut"])


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(promising, "SECONDS", searching.SECONDS / 10)


def finishes(problem, plan):
    return dict(
        zip((job.name for job in problem.jobs), completions(problem, plan).tolist(), strict=True)
    )


def drafted(shop, user):
    board = Desk(Shop.objects.get(pk=shop.pk), user).board()
    return finishes(board.problem, board.plan)


def advice_for(shop, api):
    key = api.post(f"shops/{shop.pk}/advice", time_limit=0.1)["id"]
    work_off(trials.waiting_advice)
    return api.get(f"advice/{key}")


def test_a_part_with_no_due_date_is_not_counted_as_a_delayed_order(owner):
    pin, part, frame = SLACK.jobs
    frame = replace(frame, operations=[replace(frame.operations[0], needs=[part.name])])
    shop = at_work(replace(SLACK, jobs=[pin, replace(part, due=None), frame]), owner)
    harmless = Api(owner.user).post(f"shops/{shop.pk}/promise", like="Pin")["answers"][1]
    assert (harmless["finish"], harmless["delayed"]) == (20, 1)


def test_three_dates_name_their_limits_and_payers_and_change_nothing(owner):
    shop = at_work(SLACK, owner)
    before = storage.shop_data(shop), shop.edition, choices.latest_plan(shop)
    unmoved, harmless, rush = Api(owner.user).post(f"shops/{shop.pk}/promise", like="Pin")[
        "answers"
    ]
    assert [each["finish"] for each in (unmoved, harmless, rush)] == [40, 20, 10]
    assert unmoved["limit"] == "It waits 30 for A at step 1."
    assert (harmless["payers"], harmless["delayed"]) == ([], 2)
    assert rush["payers"] == [{"order": "J1", "later": 10, "was_late": False}]
    assert (storage.shop_data(shop), shop.edition, choices.latest_plan(shop)) == before
    assert "New order" not in owner.get(f"/shops/{shop.pk}/runs/").text
    for path in (
        "/plans/choose/",
        f"/plans/{rush['plan']}/draft/",
        f"/plans/{rush['plan']}/improve/",
    ):
        assert owner.post(path, {"plan": rush["plan"]}).status_code == 403


@pytest.mark.parametrize("kind", promising.KINDS)
def test_an_accepted_date_holds_in_a_plant_at_work(owner, kind):
    shop, api = at_work(pump_works(MONDAY), owner), Api(owner.user)
    api.post(f"shops/{shop.pk}/progress", now=500, rest_as_planned=True)
    asked = api.post(f"shops/{shop.pk}/promise", like="Marine pump", quantity=6, material=2 * DAY)
    [answer] = (each for each in asked["answers"] if each["kind"] == kind)
    row = Plan.objects.get(pk=answer["plan"])
    check(row.run.problem, row.unpack())
    assert finishes(row.run.problem, row.unpack())["New order"] == answer["finish"] > 2 * DAY

    api.post(f"promises/{asked['id']}/accept", kind=kind, name="=9200")
    order, casing, shaft = storage.load_problem(shop).jobs[-3:]
    assert (order.due, order.quantity, casing.name, shaft.name) == (
        answer["promised"],
        6,
        "=9200-C",
        "=9200-S",
    )
    owner.post(
        f"/shops/{shop.pk}/board/", {"action": "publish", "seen": Desk(shop, owner.user).version}
    )
    current = choices.current_plan(shop)
    assert finishes(current.run.problem, current.unpack())["=9200"] == answer["finish"]
    assert (
        "already"
        in api.post(f"promises/{asked['id']}/accept", (422,), kind=kind, name="X")["errors"][0][
            "message"
        ]
    )


def test_the_same_time_is_not_promised_twice(owner):
    shop, api = at_work(SLACK, owner), Api(owner.user)
    first, second, patient = (
        api.post(f"shops/{shop.pk}/promise", like="J1", wished=wish)["id"]
        for wish in (None, None, 90)
    )
    api.post(f"promises/{first}/accept", kind="harmless", name="First")
    refusal = api.post(f"promises/{second}/accept", (409,), kind="harmless", name="Second")
    assert [each["finish"] for each in api.get(f"promises/{refusal['promise']}")["answers"]] == [
        50,
        50,
        30,  # even a rush leaves the first its promise
    ]
    api.post(
        f"promises/{patient}/accept", kind="unmoved", name="Third"
    )  # its date holds all the same
    assert drafted(shop, owner.user) == {"J1": 10, "First": 20, "J2": 30, "J3": 40, "Third": 50}
    assert shop.jobs.get(name="Third").due == 90


def test_a_week_old_answer_keeps_its_model_and_a_discarded_one_is_no_basis(owner, signed_in):
    shop, api, other = at_work(SLACK, owner), Api(owner.user), signed_in("other")
    Membership.objects.create(shop=shop, user=other.user, role=Role.PLANNER)
    other.post(f"/plans/{choices.current_plan(shop).pk}/draft/")
    asked = api.post(f"shops/{shop.pk}/promise", like="Pin")
    Run.objects.update(created_at=F("created_at") - timedelta(days=8))
    add_order(shop, {"name": "J4", "product": "Pin", "operations": [{"machines": {"A": 1}}]})
    api.post(f"promises/{asked['id']}/accept", kind="rush", name="Rush")
    assert drafted(shop, owner.user)["Rush"] == 10
    assert storage.load_problem(shop).jobs[-1].operations == SLACK.jobs[1].operations
    with storage.changing(shop):
        shop.jobs.filter(name="Rush").update(due=5)
    assert other.get(f"/shops/{shop.pk}/board/").json()["added_late"] == "Rush"
    owner.post(f"/shops/{shop.pk}/board/", {"action": "discard"})
    assert situation.basis_of(shop, owner.user) == choices.current_plan(shop)


def test_an_idle_shop_promises_across_a_weekend(owner):
    friday = 74 * DAY + 600
    problem = build([[{"A": 60}]], machines=(Machine("A", DAYS),), clock=MONDAY)
    shop, api = at_work(problem, owner), Api(owner.user)
    api.post(f"shops/{shop.pk}/progress", now=friday, rest_as_planned=True)
    assert api.post(f"shops/{shop.pk}/promise", like="J1")["answers"][0]["finish"] == 77 * DAY + 60


def test_a_date_starts_from_the_present_and_keeps_out_of_the_frozen_window(owner):
    clock = Clock(datetime.now().replace(microsecond=0) - timedelta(days=20), unit="day")
    shop = at_work(
        build([[{"A": 30}], [{"A": 5}], [{"A": 5}]], clock=clock, due=[30, 35, 99]), owner
    )
    Shop.objects.update(frozen_window=13)
    promise = promising.ask(Shop.objects.get(), owner.user, promising.Inquiry("J2"))
    assert promise.now == present(shop) > 18
    assert promise.answers["rush"]["finish"] == 40
    promising.accept(promise, "rush", "New", owner.user)
    assert drafted(shop, owner.user) == {"J1": 30, "J2": 35, "New": 40, "J3": 45}


def test_a_finished_product_is_copied_from_the_history(owner):
    shop, api = at_work(SLACK, owner), Api(owner.user)
    record = {
        "name": "Old",
        "product": "Cog",
        "quantity": 2,
        "operations": [{"machines": {"A": 4}}],
    }
    shop.history.create(name="Old", start=0, end=1, record=record)
    assert api.post(f"shops/{shop.pk}/promise", like="Cog", quantity=3)["answers"][2]["finish"] == 6


@pytest.mark.parametrize(
    ("asked", "field"), [({"like": "Cog"}, "like"), ({"like": "J1", "quantity": 1e12}, "quantity")]
)
def test_a_bad_question_names_its_field_and_stores_nothing(owner, asked, field):
    shop = at_work(SLACK, owner)
    assert (
        Api(owner.user).post(f"shops/{shop.pk}/promise", (422,), **asked)["errors"][0]["field"]
        == field
    )
    assert Run.objects.count() == 1


def test_a_viewer_asks_on_the_page_and_a_taken_name_adds_nothing(owner, signed_in):
    shop, viewer = at_work(SLACK, owner), signed_in("viewer")
    Membership.objects.create(shop=shop, user=viewer.user, role=Role.VIEWER)
    address = viewer.post(f"/shops/{shop.pk}/promise/", {"like": "J1", "customer": "<b>"}).url
    assert "for &lt;b&gt;" in (page := viewer.get(address).text)
    assert "/accept/" not in page
    assert (
        "named J2 already"
        in owner.post(f"{address}accept/", {"kind": "rush", "name": "J2"}, follow=True).text
    )
    assert (shop.jobs.count(), shop.drafts.count(), Promise.objects.get().order) == (3, 0, "")


def test_old_trials_go_with_their_questions_and_problems(owner):
    shop = at_work(SLACK, owner)
    promising.ask(shop, owner.user, promising.Inquiry("J1"))
    Run.objects.update(created_at=F("created_at") - timedelta(days=8))
    forget_old_trials(shop)
    assert [kind.objects.count() for kind in (Promise, Run, FrozenProblem)] == [0, 1, 1]


def test_pruning_keeps_an_accepted_promise_with_its_plans(owner):
    shop = at_work(SLACK, owner)
    _, taken = (promising.ask(shop, owner.user, promising.Inquiry("J1")) for _ in range(2))
    accepted = promising.accept(taken, "unmoved", "New", owner.user)
    with storage.changing(shop) as change:
        change.sources.jobs[-1]["name"] = "WO-7"
    Run.objects.update(created_at=F("created_at") - timedelta(days=30))
    call_command("prune_runs", "--days=1")
    assert list(Promise.objects.all()) == [taken]
    assert situation.basis_of(shop, owner.user) == accepted.plan
    assert owner.get(taken.get_absolute_url()).status_code == 200


def line(**fields):
    """Ten orders go over a saw, which has time to spare, and a mill that has ten hours of work."""
    return build([[{"Saw": 10}, {"Mill": 60}]] * 10, clock=MONDAY, **fields)


BOTTLENECKS = {
    "a machine's hours": (
        line(machines=(Machine("Saw", DAYS), Machine("Mill", DAYS)), due=[960] * 10),
        "more on Mill on Monday 4 Jan",
    ),
    "a free Saturday": (
        build(
            [[Operation({"Oven": 400}, pausable=False)]] * 6,
            machines=(Machine("Oven", DAYS),),
            clock=MONDAY,
            due=[6 * DAY] * 6,
        ),
        "8 h more on Oven on Saturday 9 Jan",
    ),
    "a crew": (
        build(
            [[Operation({"Benches": 120}, uses={"Fitters": 1})]] * 10,
            machines=tuple(Machine(f"Bench {n}", group="Benches") for n in range(4)),
            resources=(Resource("Fitters", 2, shifts=DAYS),),
            clock=MONDAY,
            due=[960] * 10,
        ),
        "2 h more for Fitters on Monday 4 Jan",
    ),
    "a group": (
        build(
            [[{"Saw": 10}, {"Mills": 60}]] * 10,
            machines=(Machine("Saw"), Machine("Mill 1", group="Mills")),
            due=[330] * 10,
        ),
        "One more machine in Mills",
    ),
    "material": (
        line(release=[3 * DAY] + [0] * 9, due=[3 * DAY] * 10),
        "Material for J1 24 h sooner",
    ),
}


@pytest.mark.parametrize("name", BOTTLENECKS)
def test_the_remedy_for_a_known_bottleneck_comes_first_and_gains_what_it_said(owner, name):
    problem, wanted = BOTTLENECKS[name]
    shop, api = at_work(problem, owner), Api(owner.user)
    advice = advice_for(shop, api)
    assert (advice["state"], advice["errors"], advice["reordering"]) == ("done", [], None)
    first = advice["remedies"][0]
    assert wanted in first["title"]
    assert not any("Saw" in each["title"] for each in advice["remedies"])
    assert storage.load_problem(shop) == replace(problem, name="Works")
    for remedy in advice["remedies"]:
        without, helped = (Plan.objects.get(pk=remedy[key]) for key in ("plan_without", "plan"))
        check(helped.run.problem, helped.unpack())
        assert without.run.problem == storage.load_problem(shop)
        assert (
            0
            < remedy["gains"]["total_tardiness"]
            == without.figures["total_tardiness"] - helped.figures["total_tardiness"]
        )

    compared = owner.get(f"/compare/?plan={first['plan_without']}&plan={first['plan']}").text
    path = f"advice/{advice['id']}/remedies/{first['id']}/apply"
    assert path in compared
    late = choices.current_plan(shop).figures["total_tardiness"]
    api.post(path)
    shop.refresh_from_db()
    assert (
        Desk(shop, owner.user).board().figures["total_tardiness"]
        == late - first["gains"]["total_tardiness"]
    )
    assert "Ask again" in api.post(path, (422,))["errors"][0]["message"]
    if name == "a crew":
        assert storage.load_problem(shop).resources[0].overtime == (Overtime(480, 600, count=2),)


def test_what_searching_alone_wins_is_not_put_down_to_a_remedy(owner):
    shop = at_work(build([[{"A": 10}], [{"A": 10}], [{"B": 9}]], due=[10, 20, 1]), owner)
    with storage.changing(shop):
        shop.jobs.filter(name="J1").update(due=20)
        shop.jobs.filter(name="J2").update(due=10)
    advice = advice_for(shop, Api(owner.user))
    assert (advice["reordering"]["gains"]["late_jobs"], advice["remedies"]) == (1, [])


@pytest.mark.parametrize(
    ("due", "said"), [(9, "No order is late"), (1, "Nothing that was tried would help")]
)
def test_it_says_if_nothing_is_late_or_nothing_helps(owner, due, said):
    shop = at_work(build([[{"A": 9}]], due=[due]), owner)
    advice_for(shop, Api(owner.user))
    assert said in owner.get(f"/shops/{shop.pk}/advice/").text


def test_trials_stop_when_asked_and_outlive_a_worker(owner):
    shop, api = at_work(BOTTLENECKS["a group"][0], owner), Api(owner.user)
    stopped = api.post(f"shops/{shop.pk}/advice")["id"]
    assert api.post(f"advice/{stopped}/stop")["state"] == "stopped"
    advice = advising.ask(shop, owner.user, 0.1)
    assert advising.report(advice)["state"] == "waiting"

    advice.trials.update(
        heartbeat=advice.asked_at - timedelta(minutes=1), crashes=1
    )  # its worker died
    work_off(trials.waiting_advice)
    assert advising.report(advice)["remedies"]
    assert not Trial.objects.filter(advice=stopped, is_done=True).exists()
    Advice.objects.filter(pk=stopped).update(is_stopped=False)
    Trial.objects.filter(advice=stopped).update(crashes=3)
    work_off(trials.waiting_advice)
    assert api.get(f"advice/{stopped}")["errors"] == ["Its worker keeps dying."]
