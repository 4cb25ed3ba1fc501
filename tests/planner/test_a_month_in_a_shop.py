"""A month in a shop, as a state machine: files, reports, edits, drags, promises, breakdowns and restarts.

It is short and seeded by default. `SHOPWRIGHT_MONTHS=500` runs that many, each with a new seed.
"""

import os
from datetime import date, timedelta

import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.test import Client
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from planner.accounts.models import Membership, Role
from planner.board import state
from planner.board.drafts import Desk
from planner.questions import promising
from planner.runs import frozen
from planner.runs.offers import offers
from planner.shops import editions, storage
from solvers import check
from tests.planner.erp import HEADER, Works
from tests.planner.floors import Api, Floor, finish_run
from tests.planner.test_board import Board

MONTHS = int(os.environ.get("SHOPWRIGHT_MONTHS", "0"))
DAY = 1440
ANSWERS = {"vanished": "dropped", "priority": "higher"}
ROUTE = {"10": ("Cut", "Saw"), "20": ("Turn", "Lathe"), "30": ("Fit", "Bench")}
ANY, PLANNER = st.integers(0, 99), st.sampled_from(["first", "second"])


def signed_in(name):
    client = Client()
    client.user = User.objects.create(username=name)
    client.force_login(client.user, "django.contrib.auth.backends.ModelBackend")
    return client


def pick(items, number):
    return list(items)[number % len(items)]


def key_of(job, step):
    """A step that is not split is its own first lot."""
    return job.name, step.name, step.number.partition(".")[2] or "1"


class WithSetups(Works):
    def send(self, rows, **answers):
        return super().send(rows, header=f"{HEADER},Setup min", **answers)


class Month(RuleBasedStateMachine):
    """`erp` is what the ERP would export. `decided`, `pins` and `facts` are what must not be lost."""

    def __init__(self):
        super().__init__()
        self.atomic = transaction.atomic()
        self.atomic.__enter__()
        self.clients = {name: signed_in(name) for name in ("first", "second")}
        self.erp, self.count, self.now = {}, 0, 0
        for days in (2, 3, 3, 5):
            self.order_comes(days, 120)
        # It is never worked on, so the shop never runs out of orders.
        self.erp["Stock"] = {
            "due": 900,
            "weight": 1,
            "minutes": 10**5,
            "route": {"10": ("Age", "Rack")},
        }
        self.works = WithSetups(self.clients["first"], self.rows(), hours="mon-fri 06:00-22:00")
        Membership.objects.create(
            shop=self.works.shop, user=self.clients["second"].user, role=Role.PLANNER
        )
        self.decided, self.added, self.pins, self.facts = {}, set(), {}, {}
        self.promised, self.closed, self.lathe = {}, set(), "Lathe"
        self.lots = set()

    @initialize(has_setter=st.booleans(), has_furnace=st.booleans())
    def begin(self, has_setter, has_furnace):
        if has_setter:
            for name in ("Ann", "Bob"):
                self.works.save("people", None, name=name)
            self.works.save("machines", "Lathe", setup_uses="Ann", uses="0.5 × Bob")
        if has_furnace:
            self.works.save("machines", "Saw", load_capacity=25)
        self.works.publish()

    def teardown(self):
        transaction.set_rollback(True)
        self.atomic.__exit__(None, None, None)
        self.restart()

    def rows(self):
        return [
            f"{name},{number},{what},{machine},{order['minutes']},10,{order['weight']},"
            f"{date(2031, 1, 13) + timedelta(order['due'])},Open,PO-{name},,"
            f"{20 * (what == 'Turn')}"
            for name, order in self.erp.items()
            for number, (what, machine) in order["route"].items()
        ]

    def open_orders(self):
        jobs = self.works.problem.jobs
        return [
            job
            for job in jobs
            if job.name != "Stock" and not all(s.progress for s in job.operations)
        ]

    def forget(self, name):
        """An order that has left the shop takes its decisions with it."""
        self.added.discard(name)
        self.promised.pop(name, None)
        self.lots = {key for key in self.lots if key[0] != name}
        for known in (self.decided, self.pins, self.facts):
            for key in [key for key in known if key[0] == name]:
                del known[key]

    # The ERP

    @rule(days=st.integers(1, 6), minutes=st.integers(30, 400))
    def order_comes(self, days, minutes):
        self.count += 1
        due = self.now // DAY + days
        self.erp[f"W{self.count}"] = {
            "due": due,
            "weight": 1,
            "minutes": minutes,
            "route": dict(ROUTE),
        }

    @precondition(lambda self: len(self.erp) > 1)
    @rule(which=ANY, field=st.sampled_from(["due", "weight", "minutes", "route", "cancelled"]))
    def erp_changes_an_order(self, which, field):
        name = pick([each for each in self.erp if each != "Stock"], which)
        if field == "cancelled":
            del self.erp[name]
        elif field == "route":
            self.erp[name]["route"]["25"] = "Wash", "Bench"
        else:
            self.erp[name][field] += 1

    @rule()
    def daily_file(self):
        self.erp = {k: v for k, v in self.erp.items() if not self.works.shop.history.filter(name=k)}
        told = self.works.send(self.rows(), **ANSWERS)["changes"]["entries"]
        for each in told:
            if each["kind"] in ("gone", "finished"):
                self.forget(each["name"])
            elif each["kind"] == "agreed":  # from now on it follows the ERP
                field = {"Due": "due", "Priority": "weight", "Machine and time": "machines"}[
                    each["field"]
                ]
                self.decided.pop((each["name"], each["step"][:2] or None, field), None)
        once = self.works.get(), self.works.overrides()
        assert self.works.told(self.rows(), **ANSWERS) == []
        assert (self.works.get(), self.works.overrides()) == once

    @rule()
    def program_puts_back_what_it_got(self):
        edition = self.works.shop.edition
        self.works.put(self.works.get())
        assert self.works.shop.edition == edition

    # The planners

    @precondition(open_orders)
    @rule(
        which=ANY,
        field=st.sampled_from(["due", "weight", "hold", "machines"]),
        value=st.integers(2, 9),
    )
    def override(self, which, field, value):
        job = pick(self.open_orders(), which)
        number = "20" if field == "machines" else None
        value = {
            "due": self.now + value * 601,
            "weight": value + 50,
            "hold": "Why not",
            "machines": {self.lathe: value + 500},
        }[field]
        self.works.set(job.name, number, **{field: value})
        self.decided[job.name, number, field] = value

    @precondition(lambda self: self.decided)
    @rule(which=ANY)
    def reset(self, which):
        name, number, field = key = pick(self.decided, which)
        self.works.set(name, number, reset=[field])
        del self.decided[key]

    @precondition(open_orders)
    @rule(which=ANY)
    def add_a_step(self, which):
        job = pick(self.open_orders(), which)
        last = len({step.name for step in job.operations})
        row = {"step": last + 1, "name": "Pack", "machine": "Bench", "duration": 9, "number": "90"}
        if all(step.name != "Pack" for step in job.operations):
            fields = {f"route__{last}__{key}": value for key, value in row.items()}
            self.works.save("orders", job.name, route__TOTAL_FORMS=last + 1, **fields)
            self.added.add(job.name)

    @rule(days=st.integers(1, 9))
    def holiday(self, days):
        first = date(2031, 1, 13) + timedelta(day := self.now // DAY + days)
        fields = {"holiday-start": f"{first}T06:00", "holiday-end": f"{first}T22:00"}
        self.works.client.post(f"{self.works.path}holidays/", fields)
        self.closed |= {(name, (day * DAY, day * DAY + 960)) for name in ("Saw", "Bench")}

    @rule()
    def rename_the_lathe(self):
        self.works.save("machines", self.lathe, name=(name := f"{self.lathe}x"))
        for key in [key for key in self.decided if key[2] == "machines"]:
            self.decided[key] = {name: self.decided[key][self.lathe]}
        self.lathe = name

    @rule(
        who=PLANNER,
        which=ANY,
        other=ANY,
        pins=st.booleans(),
        how=st.sampled_from([{}, {"joins": "on"}, {"with_load": "on"}]),
    )
    def drag_or_pin(self, who, which, other, pins, how):
        board = Board(self.clients[who], self.works.shop)
        shown = board.state()
        machines, step = shown["plan"]["machine"], which % len(board.keys)
        if pins:
            board.do("pin", operation=board.keys[step], pin="machine")
        else:
            queue = [each for each, machine in enumerate(machines) if machine == machines[step]]
            machine = shown["problem"]["machines"][machines[step]]
            board.do("move", **board.place(step, machine, pick(queue, other)), **how)

    @rule(who=PLANNER, action=st.sampled_from(["undo", "discard", "publish", "publish"]))
    def end_a_draft(self, who, action):
        board, desk = (
            Board(self.clients[who], self.works.shop),
            Desk(self.works.shop, self.clients[who].user),
        )
        if not desk.draft:
            return
        drafted, questions = desk.board().problem, desk.draft.changes()
        if board.do(action, over=desk.choice.pk, take_back="on")["refusal"]:
            return
        if action == "publish":
            steps = ((job, step) for job in drafted.jobs for step in job.operations)
            self.pins |= {key_of(job, s): True for job, s in steps if s.pin and not s.progress}
        self.note_lots()
        for name in (label.removeprefix("Promise ") for label in questions):
            if not self.works.job(name):
                self.forget(name)

    def note_lots(self):
        """Only a planner changes them. The pins of lots that are joined go with those."""
        keys = {key_of(job, step) for job in self.works.problem.jobs for step in job.operations}
        self.lots = {key for key in keys if key[2] != "1"}
        self.pins = {key: True for key in self.pins if key[2] == "1" or key in self.lots}

    @precondition(open_orders)
    @rule(
        who=PLANNER,
        which=ANY,
        number=st.sampled_from([None, None, "10", "20", "30"]),
        how=st.sampled_from([{"lots": 2}, {"lots": 3}, {"quantities": [7, 3]}, {}, {}]),
    )
    def split_or_join(self, who, which, number, how):
        split = [job for job in self.open_orders() if job.name in {key[0] for key in self.lots}]
        job, before = pick(split * (not how) or self.open_orders(), which), self.works.get()
        path = f"shops/{self.works.pk}/{'split' if how else 'join'}"
        answer = Api(self.clients[who].user).post(
            path, (200, 422), job=job.name, number=number, **how
        )
        if "errors" in answer:
            assert "No plan" not in answer["errors"][0]["message"]
            assert self.works.get() == before
            return
        assert answer["plan"]
        assert answer["splits"] or not how
        # A split that takes the place of another has new lots.
        now = {key_of(job, step) for step in self.works.job(job.name).operations if step.pin}
        self.pins = {k: True for k in self.pins if k[0] != job.name or k[2] == "1" or k in now}
        self.note_lots()

    @precondition(open_orders)
    @rule(who=PLANNER, which=ANY, kind=st.sampled_from(list(promising.KINDS)))
    def promise(self, who, which, kind):
        api, self.count = Api(self.clients[who].user), self.count + 1
        asked = api.post(
            f"shops/{self.works.pk}/promise", like=pick(self.open_orders(), which).name
        )
        pins = Desk(self.works.shop, self.clients[who].user).board().pins
        api.post(f"promises/{asked['id']}/accept", kind=kind, name=(name := f"P{self.count}"))
        assert pins.items() <= Desk(self.works.shop, self.clients[who].user).board().pins.items()
        self.promised[name] = next(
            each["promised"] for each in asked["answers"] if each["kind"] == kind
        )

    # The floor

    @rule(hours=st.integers(1, 30), down=st.sampled_from([None, "Saw", "Bench"]))
    def time_passes_and_the_shop_is_replanned(self, hours, down):
        self.now = max(self.now, self.works.shop.now) + 60 * hours
        breakdown = down and {"machine": down, "start": self.now, "end": self.now + 300}
        self.closed |= {(down, (self.now, self.now + 300))} if down else set()
        wish = {
            "now": self.now,
            "unreported": "as_planned",
            "breakdown": breakdown,
            "time_limit": 0.1,
        }
        self.works.api.post(f"shops/{self.works.pk}/replan", **wish)
        run = finish_run()
        plan = run.plans.get(pk=offers(run, run.front_figures())["default"])
        warnings = " ".join(self.works.api.post(f"plans/{plan.pk}/make-current")["warnings"])
        ends = dict(
            zip(
                (job.name for job in run.problem.jobs),
                run.problem.arrays.job_ends(plan.unpack().end),
                strict=True,
            )
        )
        for name in self.works.shop.history.values_list("name", flat=True):
            self.forget(name)
        for name in (job.name for job in self.open_orders() if job.name in self.promised):
            assert ends.get(name, 0) <= self.promised[name] or "promise" in warnings

    @precondition(open_orders)
    @rule(which=ANY)
    def report(self, which):
        job = pick(self.open_orders(), which)
        place, step = next(each for each in enumerate(job.operations, 1) if not each[1].progress)
        now = self.now = self.works.shop.now + 5
        said = {"job": job.name, "step": place, "start": now - 5, "end": now}
        self.works.api.post(f"shops/{self.works.pk}/progress", now=now, reports=[said])
        self.facts[key_of(job, step)] = now - 5, now

    @precondition(open_orders)
    @rule(
        which=ANY,
        button=st.sampled_from(["one_more_scrap", "pause", "resume"]),
        undoes=st.booleans(),
    )
    def trouble_at_a_step(self, which, button, undoes):
        problem, floor = self.works.problem, Floor(self.works.shop, self.clients["first"])
        # Scrap at an order's last step leaves the times of the steps that are overridden alone.
        running = [
            step
            for step, fact in problem.arrays.progress.items()
            if fact.end is None and problem.operation(step).name == "Fit"
        ]
        if running:
            value = "Quality check" if button == "pause" else "on"
            page = floor.press(step := pick(running, which), was="started", **{button: value})
            if undoes:
                floor.press(step, undo=page.context["token"])
                assert self.works.problem == problem

    @rule(which=ANY, is_setter=st.booleans())
    def the_next_button_of_a_setter_or_at_the_saw(self, which, is_setter):
        floor = Floor(self.works.shop, self.clients["first"])
        ann = is_setter and floor.shop.resources.first()
        path = f"{floor.path}setters/{ann.pk}/" if ann else floor.address("Saw")
        page = floor.client.get(path).context
        if cards := page["running"] or page["waiting"][:1]:
            card = pick(cards, which)
            members = card["load"]["members"] if "load" in card else [card]
            pressed = {f"load-{each['key']}": "on" for each in members}
            if ann:
                pressed["setup"] = "done" if page["running"] else "begun"
            else:
                pressed["state"] = "finished" if page["running"] else "started"
            assert floor.client.post(path, pressed, follow=True).context["confirmation"]

    @rule(button=st.sampled_from([{"down": 1}, {"down": 24}, {"up": "on"}]))
    def the_lathe_goes_down_or_runs_again(self, button):
        floor = Floor(self.works.shop, self.clients["first"])
        floor.press(self.lathe, **button)
        assert (f"{self.lathe} since" in floor.attention()) == ("down" in button)

    @rule()
    def restart(self):
        """A process forgets all that it has kept."""
        for kept in (
            frozen.thaw,
            state.edition_of,
            state.board_of_plan,
            state.board_of_step,
        ):
            kept.cache_clear()
        editions.forget_all()

    # What must hold after every action

    @invariant()
    def each_planner_has_a_valid_plan_without_held_work(self):
        held = {name for name, _, field in self.decided if field == "hold"}
        for client in self.clients.values():
            board = Desk(self.works.shop, client.user).board()
            check(board.problem, board.plan)
            assert all(
                s.progress for job in board.problem.jobs if job.name in held for s in job.operations
            )
            wanted = {job.name for job in self.open_orders()} - held
            assert wanted <= {job.name for job in board.problem.jobs}

    @invariant()
    def no_decision_and_no_fact_is_lost(self):
        loaded = storage.load(self.works.shop)
        jobs = {job.name: job for job in loaded.problem.jobs}
        steps = {key_of(job, step): step for job in jobs.values() for step in job.operations}
        whole = {job.name: job for job in loaded.as_ordered()}
        for (name, number, field), value in self.decided.items():
            if field == "hold":
                has_work = not all(step.progress for step in jobs[name].operations)
                reasons = [each.reason for each in loaded.holds.by_order.get(name, ())]
                assert reasons == [value] * has_work
            else:
                own = (step for step in whole[name].operations if step.name == "Turn")
                assert getattr(next(own) if number else jobs[name], field) == value
        assert all((name, "Pack", "1") in steps for name in self.added)
        assert self.lots <= steps.keys()
        for job in loaded.derived.as_ordered:
            for step in whole[job["name"]].operations:
                times = [
                    min(s["machines"].values()) for s in job["operations"] if s["name"] == step.name
                ]
                if step.name == "Cut" and self.works.machine("Saw").load_capacity:
                    times = [max(times)]  # each lot takes a whole firing
                more = sum(times) - step.setup * (len(times) - 1) - min(step.machines.values())
                assert 0 <= more < len(times)
        assert all(steps[key].pin or steps[key].progress for key in self.pins)
        assert {
            key: (steps[key].progress.start, steps[key].progress.end) for key in self.facts
        } == self.facts
        assert (
            self.promised.items()
            <= dict(self.works.shop.jobs.values_list("name", "promised")).items()
        )
        assert self.closed <= {
            (m.name, period) for m in loaded.problem.machines for period in m.closed
        }


@pytest.mark.timeout(0 if MONTHS else 300)
def test_a_month_in_a_shop(db, monkeypatch):
    monkeypatch.setattr(promising, "SECONDS", 0.02)
    chosen = settings(
        max_examples=MONTHS or 5,
        stateful_step_count=150 if MONTHS else 40,
        derandomize=not MONTHS,
        deadline=None,
        database=None,
        phases=[
            Phase.generate
        ],  # searches run against the clock, so a failure may not repeat exactly
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Month, settings=chosen)
