import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from planner.accounts.models import Token
from planner.runs import lifecycle
from planner.shops.models import Shop
from solvers.formats.problem_json import problem_from_data, problem_to_data
from tests.documents import EVERYTHING
from tests.shops import flow_shop


@pytest.fixture
def call(owner):
    client = Client(headers={"Authorization": f"Bearer {Token.issue(owner.user, 'ERP')}"})

    def call(method, path, body=None, status=200, **options):
        if "data" not in options:
            options = {"data": body, "content_type": "application/json"}
        response = getattr(client, method)(f"/api/v1/{path}", **options)
        assert response.status_code == status, response.content
        return response.json() if "json" in response.get("Content-Type", "") else response

    return call


def test_a_token_is_shown_once_stored_hashed_and_can_be_revoked(owner):
    secret = owner.post("/accounts/", {"name": "ERP"}).context["secret"]
    assert secret not in owner.get("/accounts/").text + str(Token.objects.values().get())
    client = Client(headers={"Authorization": f"Bearer {secret}"})
    assert client.get("/api/v1/shops").status_code == 200
    owner.post("/accounts/", {"revoke": Token.objects.get().pk})
    assert client.get("/api/v1/shops").status_code == 401
    assert owner.get("/api/v1/shops").status_code == 401  # a session is no token


def test_a_shop_is_created_read_replaced_and_deleted(call):
    shop = f"shops/{call('post', 'shops', EVERYTHING, 201)['id']}"
    assert problem_from_data(call("get", shop)["problem"]) == problem_from_data(EVERYTHING)
    call("put", shop, problem_to_data(flow_shop(1, 3, 2)))
    assert problem_from_data(call("get", shop)["problem"]).jobs == flow_shop(1, 3, 2).jobs
    call("delete", shop, status=204)
    call("get", shop, status=404)


def test_a_spreadsheet_creates_a_shop_and_another_updates_it(call):
    def sheet(row):
        return SimpleUploadedFile("week.csv", b"Order,Machine,Minutes\n" + row)

    shop = call("post", "shops/import", status=201, data={"file": sheet(b"A,Saw,5\nB,Saw,6")})
    call("post", "shops/import", data={"file": sheet(b"A,Saw,7\nB,Saw,6"), "into": shop["id"]})
    jobs = call("get", f"shops/{shop['id']}")["problem"]["jobs"]
    assert [job["operations"][0]["machines"]["Saw"] for job in jobs] == [7, 6]


def test_an_import_returns_its_questions_and_remembers_their_answers(call):
    def send(status, **more):
        text = b"Order,Machine,Time,Due\nA,Saw,2,2027-01-12\nB,Saw,soon,2027-01-12\n"
        data = {"file": SimpleUploadedFile("week.csv", text), **more}
        return call("post", "shops/import", status=status, data=data)

    unit, bad_rows, hours = send(422)["questions"]
    assert (unit["key"], unit["options"][2]["value"], unit["answer"]) == ("unit", "hour", None)
    assert (bad_rows["key"], hours["answer"]) == ("bad_rows", "always")
    assert send(422, answers="[]")["errors"][0]["field"] == "answers"
    shop = send(201, answers='{"unit": "hour", "bad_rows": "leave_out"}')
    assert (shop["left_out"], shop["questions"]) == (["B"], [hours])
    assert [q["key"] for q in send(422, into=shop["id"])["questions"]] == ["bad_rows"]


def test_a_front_is_listed_in_pages_fetched_exported_and_made_current(call):
    shop = call("post", "shops", problem_to_data(flow_shop(1, 8, 4)), 201)["id"]
    run = call("post", "runs", {"shop": shop, "time_limit": 0.2}, 201)
    lifecycle.execute(run["id"])
    assert call("get", f"runs/{run['id']}")["state"] == "done"
    front = call("get", f"runs/{run['id']}/plans")
    [second] = call("get", f"runs/{run['id']}/plans?limit=1&offset=1")["items"]
    assert (second, front["count"]) == (front["items"][1], len(front["items"]))
    operations = call("get", f"plans/{second['id']}")["operations"]
    assert max(each["end"] for each in operations) == second["objectives"]["makespan"]
    assert call("get", f"plans/{second['id']}/export")["plans"][0]["operations"] == operations
    assert call("post", f"plans/{second['id']}/make-current", {})["current_plan"] == second["id"]


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"time_limit": "soon"}, "time_limit"),
        ({"time_limit": 1e9}, "time_limit"),
        ({"solver": "ant-colony"}, "solver"),
        ({"objectives": ["fun"]}, "objectives"),
        ({"parameters": {"tenure": -1}}, "parameters"),
        ({"preset": 10**9}, "preset"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_run_names_its_field(call, shop, body, field):
    [error] = call("post", "runs", {"shop": shop.pk, **body}, 422)["errors"]
    assert error["field"] == field


def test_a_bad_problem_names_its_field_and_stores_nothing(call):
    body = {
        "machines": [{"name": "A"}],
        "jobs": [{"name": "J", "operations": [{"machines": {"A": -1}}]}],
    }
    [error] = call("post", "shops", body, 422)["errors"]
    assert error["field"] == "jobs.0.operations.0.machines.A"
    assert not Shop.objects.exists()
