"""A small shop that works to a plan, and ways to talk to it."""

from django.test import Client
from django.utils.html import strip_tags

from planner.accounts.models import Token
from planner.progress.floor import ShopProgress
from planner.progress.machine_queue import place_of
from planner.runs import lifecycle
from planner.runs.models import Run
from planner.runs.order import Turn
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


def text_of(response):
    return " ".join(strip_tags(response.text.split("</head>")[-1].replace("</p>", " ")).split())


class Floor:
    """The Floor tab and the machines' pages of one shop. Steps go by their numbers."""

    def __init__(self, shop, client):
        self._shop, self.client, self.path = shop, client, f"/shops/{shop.pk}/floor/"

    @property
    def shop(self):
        return Shop.objects.get(pk=self._shop.pk)

    def status(self, step):
        return ShopProgress(self.shop).status(step)

    def at(self, now):
        Api(self.client.user).post(f"shops/{self.shop.pk}/progress", now=now)

    def type(self, now, rows, **fields):
        keys = ShopProgress(self.shop).keys
        cells = {
            f"{keys[n]}-{name}": value for n, row in rows.items() for name, value in row.items()
        }
        return self.client.post(self.path, {"now": now, **cells, **fields}, follow=True)

    def address(self, machine):
        return f"{self.path}machines/{self.shop.machines.get(name=machine).pk}/"

    def press(self, step, **fields):
        """On a step's card, or on the page of the machine of that name."""
        floor = ShopProgress(self.shop)
        if not isinstance(step, str):
            step, fields = place_of(floor, step), {"operation": floor.keys[step], **fields}
        return self.client.post(self.address(step), fields, follow=True)

    def page(self, machine, **headers):
        return text_of(self.client.get(self.address(machine), headers=headers))

    def attention(self):
        return text_of(self.client.get(f"/shops/{self.shop.pk}/attention/"))


def work_off(waiting_work):
    for work in waiting_work():
        work.do(Turn())
