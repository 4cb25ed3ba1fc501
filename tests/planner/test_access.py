"""Every route, as every kind of visitor. A route that is missing from the tables fails the test."""

import re

from asgiref.sync import async_to_sync
from asgiref.testing import ApplicationCommunicator
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver

from planner import asgi
from planner.accounts.models import Role, Token
from planner.api.questions import Gains
from planner.api.v1 import api
from planner.plans import publishing
from planner.questions import advising, promising
from planner.runs import lifecycle
from planner.runs.models import Run
from planner.shops.models import Upload

ANYONE, USER, UPLOADER = "anyone", "user", "uploader"
REPORTER = "an operator, or a planner and above"
OPERATOR, VIEWER, PLANNER, OWNER = Role
ROLES = {"operator": OPERATOR, "viewer": VIEWER, "planner": PLANNER, "owner": OWNER}


PAGE_NEEDS = {
    ("GET", ANYONE): "sign-in set-password health openapi-json openapi-view",
    ("GET", USER): "shops template account password new-shop import-progress",
    ("POST", USER): "account password new-shop add-example upload sign-out language",
    ("GET", UPLOADER): "choose-instance preview",
    ("POST", UPLOADER): "choose-instance preview",
    ("GET", OPERATOR): "shop stations station setter",
    ("POST", REPORTER): "station setter",
    ("GET", VIEWER): """run plan-data plan-insight print export export-shop compare capacity
        floor history attention print-moves orders runs board side-panel against-original
        trial-panel ask-promise promise promise-board advice overrides imports print-board export-board
        late-orders published-figures export-front shortlist decision run-problem vendors export-vendors""",
    ("POST", VIEWER): "ask-promise change-shortlist",
    ("GET", PLANNER): """shop-settings new-job edit-job new-machine edit-machine replan hours
        new-resource edit-resource preview-move calendar draft-losses lots""",
    ("POST", PLANNER): """shop shop-settings new-job edit-job new-machine edit-machine replan
        update-shop holidays copy-shop stop-run run-again undo adjust improve choose-plan
        hours new-resource edit-resource floor reopen orders runs board into-draft
        accept-promise advice stop-advice apply-remedy upload-example make-group calendar overrides note
        lots""",
    ("GET", OWNER): "members delete-shop",
    ("POST", OWNER): "members delete-shop decision",
}
NOT_FOUND_FOR_ALL = {"setup", "api-root"}
API = {
    "GET /presets": USER,
    "GET /solvers": USER,
    "GET /shops": USER,
    "POST /shops": USER,
    "POST /shops/import": PLANNER,
    "GET /shops/{shop_id}": VIEWER,
    "PUT /shops/{shop_id}": PLANNER,
    "DELETE /shops/{shop_id}": OWNER,
    "GET /shops/{shop_id}/overrides": VIEWER,
    "POST /shops/{shop_id}/overrides": PLANNER,
    "POST /shops/{shop_id}/split": PLANNER,
    "POST /shops/{shop_id}/join": PLANNER,
    "GET /shops/{shop_id}/imports": VIEWER,
    "GET /runs": VIEWER,
    "POST /runs": PLANNER,
    "GET /runs/{run_id}": VIEWER,
    "POST /runs/{run_id}/stop": PLANNER,
    "GET /runs/{run_id}/plans": VIEWER,
    "GET /plans/{plan_id}": VIEWER,
    "GET /plans/{plan_id}/export": VIEWER,
    "POST /plans/{plan_id}/make-current": PLANNER,
    "GET /plans/{plan_id}/moves": VIEWER,
    "GET /shops/{shop_id}/progress": VIEWER,
    "POST /shops/{shop_id}/progress": REPORTER,
    "POST /shops/{shop_id}/replan": PLANNER,
    "GET /shops/{shop_id}/history": VIEWER,
    "GET /shops/{shop_id}/vendors": VIEWER,
    "POST /shops/{shop_id}/promise": VIEWER,
    "GET /promises/{promise_id}": VIEWER,
    "POST /promises/{promise_id}/accept": PLANNER,
    "POST /shops/{shop_id}/advice": PLANNER,
    "GET /advice/{advice_id}": VIEWER,
    "POST /advice/{advice_id}/stop": PLANNER,
    "POST /advice/{advice_id}/remedies/{trial_id}/apply": PLANNER,
}
SOCKETS = {"ws/runs/<int:run_id>/": VIEWER, "ws/shops/<int:shop_id>/": OPERATOR}


def expected(need, visitor):
    if need == ANYONE:
        return "allowed"
    if visitor == "anonymous":
        return "sign in"
    if need in (USER, UPLOADER):
        return "allowed" if need == USER or visitor == "owner" else 404
    if need == REPORTER:
        need = VIEWER + 1 if visitor == "viewer" else OPERATOR
    return 404 if visitor not in ROLES else 403 if ROLES[visitor] < need else "allowed"


def outcome(send, *arguments, **options):
    with transaction.atomic():
        response = send(*arguments, **options)
        transaction.set_rollback(True)
    assert response.status_code < 500
    assert "script-src" not in (policy := response["Content-Security-Policy"])
    assert policy.startswith("default-src 'self';")
    if response["Content-Type"].startswith("text/html"):
        assert not re.search(r"<script(?![^>]*(src=|application/json))|\son[a-z]+=", response.text)
    if response.status_code == 401 or re.search(
        r"(sign-in|login)/\?next", response.get("Location", "")
    ):
        return "sign in"
    return response.status_code if response.status_code in (403, 404, 405) else "allowed"


def routes(patterns, prefix=""):
    for each in patterns:
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, prefix + str(each.pattern))
        else:
            yield f"/{prefix}{each.pattern}", each


@async_to_sync
async def socket_opens(client, path):
    headers = [(b"host", b"localhost"), (b"origin", b"http://localhost")]
    headers.append(
        (b"cookie", "; ".join(f"{k}={v.value}" for k, v in client.cookies.items()).encode())
    )
    socket = ApplicationCommunicator(
        asgi.application, {"type": "websocket", "path": path, "headers": headers}
    )
    await socket.send_input({"type": "websocket.connect"})
    answer = await socket.receive_output(30)
    await socket.send_input({"type": "websocket.disconnect", "code": 1000})
    await socket.wait(30)
    return answer["type"] == "websocket.accept"


def test_every_route_as_every_visitor(transactional_db, shop, owner, admin, signed_in):
    owner.post(shop.get_absolute_url())
    lifecycle.stop_run(run := Run.objects.get())
    plan = run.front.get()
    publishing.publish(plan, owner.user, "")
    upload = Upload.objects.create(user=owner.user)
    upload.parts.create(name="a.csv", content=b"Job,Machine,Minutes\nA,Saw,5")
    advice = advising.ask(shop, owner.user)
    advice.trials.create(
        is_done=True, helped=advice.start, gains=dict.fromkeys(Gains.model_fields, 0), unaided=plan
    )
    values = {
        "promise_id": promising.ask(shop, owner.user, promising.Inquiry("J1")).pk,
        "advice_id": advice.pk,
        "trial_id": advice.trials.get().pk,
        "choice_id": shop.choices.get().pk,
        "shop_id": shop.pk,
        "run_id": run.pk,
        "plan_id": plan.pk,
        "upload_id": upload.pk,
        "extension": "json",
        "kind": "plant",
    }
    keys = {"edit-job": shop.jobs.first().pk, "edit-machine": shop.machines.first().pk}
    keys["note"] = keys["lots"] = keys["edit-job"]
    keys["setter"] = keys["edit-resource"] = shop.resources.create(name="Fitter").pk
    shop.machines.create(name="Plater", unlimited=True)
    keys["station"] = keys["make-group"] = keys["edit-machine"]
    keys["reopen"] = shop.history.create(name="J1", start=0, end=1, record={}).pk

    def filled(route, name=None):
        known = {**values, "key": keys.get(name, 1)}
        known["extension"] = "csv" if name == "export-board" else known["extension"]
        known["kind"] = "rush" if name == "promise-board" else known["kind"]
        route = re.sub(r"\(\?P<\w+>(\w*)[^)]*\)", r"\1", route).replace("^", "").replace("$", "")
        return re.sub(r"[<{](?:\w+:)?(\w+)[>}]", lambda found: str(known.get(found[1], 1)), route)

    schema = api.get_openapi_schema()["paths"]
    assert set(API) == {
        f"{method.upper()} {path.removeprefix('/api/v1')}"
        for path in schema
        for method in schema[path]
    }
    assert set(SOCKETS) == {str(each.pattern) for each in asgi.sockets}

    for visitor in ("anonymous", "outsider", "operator", "viewer", "planner", "owner", "admin"):

        def fresh(visitor=visitor):
            return Client() if visitor == "anonymous" else signed_in(visitor)

        for route, pattern in routes(get_resolver().url_patterns):
            path, where = filled(route, pattern.name), (visitor, route)
            if route.startswith("/admin/"):
                found = outcome(fresh().get, path)
                if visitor == "admin":
                    assert found != "sign in", where
                elif pattern.name not in ("login", "logout"):
                    assert found == "sign in", where
            elif pattern.name in NOT_FOUND_FOR_ALL:
                assert outcome(fresh().get, path) == 404, where
            elif re.sub(r"<int:(\w+)>", r"{\1}", route) not in schema:
                needs = [key for key, names in PAGE_NEEDS.items() if pattern.name in names.split()]
                assert needs, f"{route} is not covered"
                for method, need in needs:
                    found = outcome(getattr(fresh(), method.lower()), path, {"plan": plan.pk})
                    assert found == expected(need, visitor), (*where, method)

        token = "none" if visitor == "anonymous" else Token.issue(fresh().user, "test")
        caller = Client(headers={"Authorization": f"Bearer {token}"})
        for route, need in API.items():
            method, path = route.split()
            options = {
                "data": {"shop": shop.pk} if path == "/runs" else {},
                "content_type": "application/json",
            }
            if path.endswith(("/promise", "/accept")):
                is_asking = path.endswith("/promise")
                options["data"] = (
                    {"like": "No such"} if is_asking else {"kind": "rush", "name": "J1"}
                )
            if path.endswith(("/overrides", "/split", "/join")) and method == "POST":
                options["data"] = {"job": "J1"}
            if path == "/shops/import":
                options = {"data": {"into": shop.pk, "file": SimpleUploadedFile("a.csv", b"Job")}}
            found = outcome(getattr(caller, method.lower()), f"/api/v1{filled(path)}", **options)
            assert found == expected(need, visitor), (visitor, route)

        for route, need in SOCKETS.items():
            assert socket_opens(fresh(), f"/{filled(route)}") == (
                expected(need, visitor) == "allowed"
            )
