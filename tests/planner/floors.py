"""A small shop that works to a plan, and ways to talk to it."""

from django.test import Client

from planner.accounts.models import Token
from planner.runs import lifecycle
from planner.runs.models import Run
from planner.shops.edits import orders
from planner.shops.edits.fields import Author
from planner.shops.models import Operation, Shop
from planner.shops.records import whole_job
from planner.shops.storage import changing, create_shop, load_problem


class Api:
    def __init__(self, user):
        self.client = Client(headers={"Authorization": f"Bearer {Token.issue(user, 'test')}"})

    def get(self, path):
        return self.client.get(f"/api/v1/{path}").json()

    def post(self, path, status=(200, 201), **body):
        response = self.client.post(f"/api/v1/{path}", body, content_type="application/json")
        assert response.status_code in status, response.text
        return response.json() if response.content else None


def finish_run():
    run = Run.objects.latest("pk")
    lifecycle.execute(run.pk)
    run.refresh_from_db()
    assert run.state == "done", run.error
    return run


def at_work(problem, owner, seconds=0.2):
    """The shop, with a current plan."""
    shop = create_shop(problem, "Works", owner.user)
    owner.post(shop.get_absolute_url(), {"time_limit": seconds})
    owner.post("/plans/choose/", {"plan": finish_run().front.get().pk})
    return shop


def facts(shop):
    """For each operation, its start with its end or with what is left; None if it has not begun."""
    steps = (step.progress for job in load_problem(shop).jobs for step in job.operations)
    return [
        f and ((f.start, f.end) if f.left is None else (f.start, f"{f.left} left")) for f in steps
    ]


def add_order(shop, record):
    with changing(shop) as change:
        orders.save(change.sources, None, whole_job(record), Author("Somebody"))


def forget_the_floor(shop):
    """Reports and the clock outlast a new problem."""
    with changing(shop):
        Shop.objects.filter(pk=shop.pk).update(now=0)
        Operation.objects.filter(job__shop=shop).update(progress=None)
