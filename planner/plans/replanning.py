"""Moves "now" on, takes in a breakdown or a rush order, and solves again from the current plan."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from pydantic import ValidationError

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.plans import choices
from planner.runs import lifecycle
from planner.runs.interruptions import with_interruptions
from planner.runs.requests import rerun_request
from planner.shops import storage
from planner.shops.models import Shop
from planner.shops.time_fields import moment_field
from solvers import InputError, NoPlanError, Operation, Pin, Plan, Problem
from solvers.formats.problem_json import explain, problem_from_data, problem_to_data
from solvers.model.problem import MAX_NAME_LENGTH
from solvers.scheduling.calendar import calendars_of, place_on
from solvers.scheduling.repair import repair, translated


class ReplanForm(forms.Form):
    def __init__(self, shop: Shop, data: Any) -> None:
        super().__init__(data)
        clock, self._last_now = shop.parsed_clock, shop.now
        today = int(clock.tick_at(datetime.now(UTC))) if clock else 0
        machines = [
            ("", "None"),
            *((name, name) for name in shop.machines.values_list("name", flat=True)),
        ]
        self.fields.update(
            now=moment_field(clock, "Now", 0, initial=max(today, shop.now)),
            turn_back=forms.BooleanField(label="The last replan's time was wrong", required=False),
            machine=forms.ChoiceField(
                label="Machine that is down", choices=machines, required=False
            ),
            down_from=moment_field(
                clock, "Down from", required=False, help_text="Empty means now."
            ),
            down_until=moment_field(clock, "Down until", required=False),
            rush=forms.CharField(
                label="Rush order's name", max_length=MAX_NAME_LENGTH, required=False
            ),
            like=forms.CharField(
                label="With the route of",
                required=False,
                widget=forms.TextInput({"list": "orders"}),
            ),
            due=moment_field(clock, "Rush order is due", required=False),
            weight=forms.IntegerField(
                label="Its priority", min_value=0, initial=10, required=False
            ),
        )

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        if data["now"] < self._last_now and not data["turn_back"]:
            self.add_error("turn_back", "That is before the last replan. Tick this to go back.")
            return
        if data["down_from"] is None:
            data["down_from"] = data["now"]
        if data["down_until"] is not None and not data["machine"]:
            self.add_error("machine", "Say which machine is down.")
        elif data["machine"] and data["down_from"] < data["now"]:
            self.add_error("down_from", "The past cannot change. Set “Now” to when it broke down.")
        elif data["machine"] and (
            data["down_until"] is None or data["down_until"] <= data["down_from"]
        ):
            self.add_error("down_until", "Say when it will be back, after it went down.")
        if bool(data["rush"]) != bool(data["like"]):
            self.add_error(
                "like" if data["rush"] else "rush", "A rush order needs a name and a route."
            )


def with_work_begun(problem: Problem, draft: Plan, now: int) -> Problem:
    """Pin what the plan starts before `now`. A plan that the shop has outgrown is repaired first."""
    open_ended = replace(problem, jobs=tuple(replace(job, deadline=None) for job in problem.jobs))
    plan = repair(with_interruptions(open_ended), draft, hold=True)
    # An order's steps begin in turn, and a step that the plan never had has not begun.
    waiting = np.cumsum((draft.machine < 0) | (plan.start >= now))
    first = problem.arrays.first[problem.arrays.job]
    begun = waiting == np.concatenate(([0], waiting))[first]
    pinned = {
        step: replace(
            problem.operation(step),
            pin=Pin(problem.machines[plan.machine[step]].name, int(plan.start[step])),
        )
        for step in np.flatnonzero(begun).tolist()
    }
    return replace(problem.with_operations(pinned), now=now)


def turned_back(problem: Problem, now: int) -> Problem:
    """Undo a "now" that was set too late: what counted as started since then is free again."""
    if now >= problem.now:
        return problem
    freed = {
        step: replace(problem.operation(step), pin=None)
        for step, pin in problem.arrays.pins.items()
        if now <= pin.start < problem.now
    }
    return replace(problem.with_operations(freed), now=now)


def with_breakdown(problem: Problem, name: str, start: int, end: int) -> Problem:
    """Pins are let go where it overruns them, or where the work that it interrupts does."""
    index, machines = problem.arrays.machine_index[name], list(problem.machines)
    machines[index] = machine = replace(
        machines[index], closed=tuple(sorted({*machines[index].closed, (start, end)}))
    )
    broken = replace(problem, machines=tuple(machines))
    before, after = calendars_of(problem)[index], calendars_of(broken)[index]
    changeover = max((t for row in machine.changeovers.values() for t in row.values()), default=0)
    busy_until, changed = end, dict[int, Operation]()
    for step, pin in sorted(problem.arrays.pins.items(), key=lambda item: item[1].start):
        operation = problem.operation(step)
        if pin.machine != name or place_on(before, pin.start, operation.machines[name])[1] <= start:
            continue
        if pin.start < problem.now:
            busy_until = max(busy_until, place_on(after, pin.start, operation.machines[name])[1])
        elif pin.start < place_on(after, busy_until, changeover)[1]:
            changed[step] = replace(operation, pin=None)
    return broken.with_operations(changed)


def with_rush_order(
    problem: Problem, name: str, like: str, due: int | None, weight: int
) -> Problem:
    data = problem_to_data(problem)
    model = next((job for job in data["jobs"] if job["name"] == like), None)
    if model is None:
        raise InputError(f"There is no order named {like} to take the route from.")
    operations = [{**step, "pin": None} for step in model["operations"]]
    dates = {"release": problem.now, "due": due, "deadline": None}
    data["jobs"].append(
        {**model, **dates, "name": name, "weight": weight, "operations": operations}
    )
    return problem_from_data(data)


def replan(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    current = choices.current_plan(shop)
    if current is None:
        messages.error(
            request,
            "Replanning starts from the current plan. Open a plan and press “Use this plan”.",
        )
        return redirect(shop)
    form = ReplanForm(shop, request.POST or None)
    if form.is_valid():
        data = form.cleaned_data
        try:
            with storage.changing(shop):
                problem = turned_back(storage.load_problem(shop), data["now"])
                if problem.clock != current.run.problem.clock:
                    raise InputError(
                        "The shop's clock has changed since the current plan was made. Solve it afresh."
                    )
                problem = with_work_begun(
                    problem, translated(current.run.problem, current.unpack(), problem), data["now"]
                )
                if data["machine"]:
                    problem = with_breakdown(
                        problem, data["machine"], data["down_from"], data["down_until"]
                    )
                if data["rush"]:
                    problem = with_rush_order(
                        problem, data["rush"], data["like"], data["due"], data["weight"] or 1
                    )
                storage.store_problem(shop, problem)
                return redirect(
                    lifecycle.start_run(
                        shop, problem, request.user, rerun_request(problem, current)
                    )
                )
        except (InputError, NoPlanError) as error:
            form.add_error(None, str(error))
        except ValidationError as error:
            form.add_error(None, str(explain(error, {})))
    context = {
        "shop": shop,
        "form": form,
        "orders": shop.jobs.values_list("name", flat=True)[:5000],
    }
    return render(request, "plans/replan.html", context)
