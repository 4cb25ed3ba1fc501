"""Moves "now" on, takes in a breakdown or a rush order, and solves again from the current plan."""

from datetime import UTC, datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from pydantic import ValidationError

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.plans import choices
from planner.runs import lifecycle
from planner.runs.models import Plan as StoredPlan
from planner.runs.requests import rerun_request
from planner.shops import storage
from planner.shops.models import Shop
from planner.shops.time_fields import moment_field
from solvers import InputError, NoPlanError, Problem
from solvers.analysis.infeasibility import refuse_if_impossible
from solvers.formats.problem_json import explain
from solvers.model.limits import MAX_NAME_LENGTH
from solvers.scheduling import events
from solvers.scheduling.repair import translated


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


def _as_it_is_now(problem: Problem, current: StoredPlan, data: dict[str, Any]) -> Problem:
    """With the work that the current plan has begun, and the form's breakdown and rush order."""
    problem, planned = events.turned_back(problem, data["now"]), current.run.problem
    if problem.clock != planned.clock:
        raise InputError(
            "The shop's clock has changed since the current plan was made. Solve it afresh."
        )
    refuse_if_impossible(events.as_begun(problem))
    draft = translated(planned, current.unpack(), problem)
    problem = events.with_work_begun(problem, draft, data["now"])
    if data["machine"]:
        problem = events.with_breakdown(
            problem, data["machine"], data["down_from"], data["down_until"]
        )
    if data["rush"]:
        problem = events.with_rush_order(
            problem, data["rush"], data["like"], data["due"], data["weight"] or 1
        )
    return problem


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
                problem = _as_it_is_now(storage.load_problem(shop), current, data)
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
