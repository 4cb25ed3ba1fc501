import json

import pytest
from axes.models import AccessAttempt
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from planner.accounts.models import Role
from planner.runs import lifecycle
from planner.runs.models import Run, State
from planner.shops.examples import EXAMPLES
from planner.shops.models import Operation, Shop, Upload
from planner.shops.storage import load_problem
from solvers.formats.problem_json import problem_from_data
from tests import naive
from tests.documents import EVERYTHING


def upload(client, text, name="shop.txt"):
    return client.post("/uploads/", {"file": SimpleUploadedFile(name, text.encode())}, follow=True)


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run")


def test_the_tables_hold_every_part_of_a_problem(owner):
    page = upload(owner, json.dumps(EVERYTHING))
    assert load_problem(Shop.objects.get(name="Week 2")) == problem_from_data(EVERYTHING)
    orders = owner.get(f"{page.request['PATH_INFO']}orders/").text
    assert "WO-2" in orders
    assert 'value="2027-01-11"' in orders
    assert 'value="21:00"' in orders


def test_a_broken_file_is_explained_and_nothing_is_stored(owner):
    page = upload(owner, "1 2\n0 5 1 <b>\n")
    assert "Line 2" in page.text
    assert "&lt;b&gt;" in page.text
    assert not Shop.objects.exists()


def test_a_file_of_several_instances_asks_which(owner, signed_in):
    page = upload(
        owner, "".join(f"1 1 0 0 0 0\nTimes\n{n}\nMachines\n1\n" for n in (7, 8)), "set.txt"
    )
    path = page.redirect_chain[-1][0]
    assert not Shop.objects.exists()
    assert signed_in("outsider").post(path, {"instance": 2}).status_code == 404
    assert owner.post(path, {"instance": 3}).status_code == 200
    owner.post(path, {"instance": 2})
    assert load_problem(Shop.objects.get(name="set no. 2")).jobs[0].operations[0].machines == {
        "M1": 8
    }
    assert not Upload.objects.exists()


@pytest.mark.parametrize("kind", EXAMPLES)
def test_an_example_is_added_and_solved_with_one_click_each(owner, kind):
    shop_page = owner.post(f"/examples/{kind}/").url
    assert owner.get(shop_page).status_code == 200
    assert owner.post(shop_page).url == Run.objects.get().get_absolute_url()
    Run.objects.update(time_limit=0.2)
    lifecycle.execute(Run.objects.get().pk)
    run = Run.objects.get()
    assert (run.state, run.solver != "dispatch") == (State.DONE, True)
    assert {naive.is_valid(run.problem, plan.unpack()) for plan in run.front[:2]} == {True}


def test_orders_are_found_in_any_case_and_alphabet(owner):
    jobs = [{"name": name, "operations": [{"machines": {"M": 1}}]} for name in ("Łożysko", "Wałek")]
    page = upload(owner, json.dumps({"machines": [{"name": "M"}], "jobs": jobs})).request[
        "PATH_INFO"
    ]
    assert [
        job["name"] for job in owner.get(page, {"find": "łoż"}, follow=True).context["jobs"]
    ] == ["Łożysko"]


def test_trying_again_does_not_extend_a_lock_out(owner):
    def sign_in():
        return Client().post("/accounts/sign-in/", {"username": "owner", "password": "wrong"})

    assert [sign_in().status_code for _ in range(6)] == [200] * 5 + [429]
    locked_at = AccessAttempt.objects.get().attempt_time
    assert sign_in().status_code == 429
    assert AccessAttempt.objects.get().attempt_time == locked_at


def test_an_owner_shares_a_shop_and_takes_it_back(shop, owner, signed_in):
    colleague, members = signed_in("colleague"), f"/shops/{shop.pk}/members/"
    assert "Works" not in colleague.get("/").text
    owner.post(members, {"user": "colleague", "role": Role.VIEWER})
    assert "Works" in colleague.get("/").text
    assert colleague.post(shop.get_absolute_url()).status_code == 403
    owner.post(members, {"remove": "colleague"})
    assert colleague.get(shop.get_absolute_url()).status_code == 404
    assert "Nobody has that username" in owner.post(members, {"user": "x", "role": 1}).text


@pytest.mark.parametrize("change", [{"remove": "owner"}, {"user": "owner", "role": Role.VIEWER}])
def test_the_last_owner_cannot_leave(shop, owner, change):
    assert "needs an owner" in owner.post(f"/shops/{shop.pk}/members/", change, follow=True).text
    assert shop.memberships.get(user=owner.user).role == Role.OWNER


def test_deleting_a_shop_takes_all_that_belongs_to_it(shop, owner):
    owner.post(shop.get_absolute_url())
    owner.post(f"/shops/{shop.pk}/delete/")
    assert [model.objects.count() for model in (Shop, Operation, Run)] == [0, 0, 0]
