"""A small plant whose ERP sends a file each day, and a planner who works on it."""

import json

from django.core.files.uploadedfile import SimpleUploadedFile

from planner.board.drafts import Desk
from planner.shops.models import Shop
from planner.shops.storage import load_problem
from tests.planner.floors import Api, finish_run
from tests.planner.test_editing import edit

HEADER = "Order,Step,Operation,Machine,Minutes,Quantity,Priority,Due,Status,Customer PO,Drawing"
MONDAY = [
    "A,10,Cut,Saw,60,10,1,2031-01-14,Open,PO-1,D1",
    "A,20,Turn,Lathe,100,10,1,2031-01-14,Open,PO-1,D2",
    "B,10,Cut,Saw,40,5,1,2031-01-15,Open,PO-2,D3",
    "C,10,Fit,Bench,20,5,1,2031-01-15,Open,PO-3,D4",
]


def end_of(day):
    """The tick that closes that day of January."""
    return (day - 12) * 1440 - 360


def changed(old, new, rows=MONDAY):
    assert any(old in row for row in rows)
    return [row.replace(old, new) for row in rows]


class Works:
    def __init__(self, client, rows=MONDAY, hours="always"):
        self.client, self.api, self.pk = client, Api(client.user), 0
        self.pk = self.send(rows, start="2031-01-13T06:00", hours=hours)["id"]
        self.path = f"/shops/{self.pk}/"

    @property
    def shop(self):
        return Shop.objects.get(pk=self.pk)

    @property
    def problem(self):
        return load_problem(self.shop)

    def job(self, name):
        return next((job for job in self.problem.jobs if job.name == name), None)

    def machine(self, name):
        return next(each for each in self.problem.machines if each.name == name)

    def send(self, rows=MONDAY, *tables, header=HEADER, **answers):
        texts = ["\n".join([header, *rows]), *tables]
        files = [SimpleUploadedFile(f"export{n}.csv", t.encode()) for n, t in enumerate(texts)]
        data = {"file": files, "answers": json.dumps(answers), "into": self.pk}
        response = self.api.client.post("/api/v1/shops/import", data)
        assert response.status_code < 300, response.text
        return response.json()

    def told(self, *arguments, **options):
        entries = self.send(*arguments, **options)["changes"]["entries"]
        return [tuple(filter(None, each.values())) for each in entries]

    def set(self, job, number=None, reset=(), status=(200,), **values):
        body = {"job": job, "set": values, "reset": list(reset)} | (
            {"number": number} if number else {}
        )
        return self.api.post(f"shops/{self.pk}/overrides", status, **body)

    def overrides(self):
        items = self.api.get(f"shops/{self.pk}/overrides")["items"]
        return [(each["job"] or each["machine"], each["field"]) for each in items]

    def get(self):
        return self.api.get(f"shops/{self.pk}")["problem"]

    def put(self, data):
        response = self.api.client.put(f"/api/v1/shops/{self.pk}", data, "application/json")
        assert response.status_code == 200, response.text

    def edit(self, kind, name, /, **changes):
        rows = getattr(self.shop, {"orders": "jobs", "people": "resources"}.get(kind, kind))
        key = rows.get(name=name).pk if name else "new"
        return edit(self.client, f"{self.path}{kind}/{key}/", **changes)

    def save(self, kind, name, /, **changes):
        response = self.edit(kind, name, **changes)
        assert response.status_code == 302, response.context["faults"] or response.text

    def solve(self):
        self.client.post(self.path, {"time_limit": 0.1})
        return finish_run()

    def publish(self, run=None):
        plan = (run or self.solve()).front.first()
        return self.api.post(f"plans/{plan.pk}/make-current")["warnings"]

    def board(self):
        return Desk(self.shop, self.client.user).board()
