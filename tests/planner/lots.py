"""A plant with three lathes, whose long order is worth splitting."""

from tests.planner.erp import Works
from tests.planner.test_board import Board

HEADER = "Order,Step,Operation,Work centre,Setup min,Min per piece,Quantity,Qty done,Due,Status"
MACHINES = "Machine,Work centre\nSaw,Saws\nL1,Lathes\nL2,Lathes\nL3,Lathes\nBench,Benches"
ROUTE = {"10": "Cut,Saws,0,1", "20": "Turn,Lathes,30,10", "30": "Fit,Benches,0,2"}


def rows(quantity=120, route=ROUTE, **done):
    """With the pieces that are done, as `at_20=50`."""
    own = [
        f"A,{number},{what},{quantity},{done.get(f'at_{number}', 0)},2031-01-13,Open"
        for number, what in route.items()
    ]
    return [*own, "B,10,Fit,Benches,0,1,5,0,2031-01-20,Open"]


class Turnery(Works):
    def __init__(self, client):
        super().__init__(client, rows())
        self.publish()

    def send(self, rows, **answers):
        return super().send(rows, MACHINES, header=HEADER, **answers)

    def split(self, number="20", status=(200,), **how):
        body = {"job": "A", "number": number, **(how or {"lots": 3})}
        return self.api.post(f"shops/{self.pk}/split", status, **body)

    def join(self, number="20", status=(200,)):
        return self.api.post(f"shops/{self.pk}/join", status, job="A", number=number)

    def split_and_publish(self, number="20", **how):
        self.api.post(f"plans/{self.split(number, **how)['plan']}/make-current")

    def report(self, now, number, **said):
        self.api.post(
            f"shops/{self.pk}/progress", now=now, reports=[{"job": "A", "number": number, **said}]
        )

    def do(self, action):
        return Board(self.client, self.shop).do(action, take_back="on")["refusal"]

    def times(self, name="A"):
        return {step.number: min(step.machines.values()) for step in self.job(name).operations}

    def left(self):
        """Of the steps that have begun. One that is finished has None."""
        return {s.number: s.progress.left for s in self.job("A").operations if s.progress}


def refusal(answer):
    return answer["errors"][0]["message"]
