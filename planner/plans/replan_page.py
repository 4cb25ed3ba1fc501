"""The form that asks what has happened, before a replan."""

from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.labels import step_label
from planner.plans import replanning
from planner.plans.replanning import Breakdown, Rush, Wish
from planner.progress.floor import gets_reports
from planner.shops import storage
from planner.shops.models import Shop
from planner.shops.present import present
from planner.shops.time_fields import due_field, moment_field
from solvers import InputError, NoPlanError
from solvers.model.formatting import listing
from solvers.model.limits import MAX_NAME_LENGTH

_UNREPORTED = [("not_started", "have not started"), ("as_planned", "went as planned")]


def _reported_after(shop: Shop, tick: int) -> list[str]:
    """The steps of which a later start, end or count has been reported, and the orders finished later."""
    names = list(shop.history.filter(end__gt=tick).values_list("name", flat=True))
    with suppress(InputError):
        problem = (loaded := storage.shared(shop)).problem
        for step, status in loaded.statuses.items():
            if (fact := status.reported.progress) and (fact.end or status.reported.as_of) > tick:
                order = problem.jobs[problem.arrays.job[step]].name
                names.append(f"{order} step {step_label(problem, step)}")
    return names


class ReplanForm(forms.Form):
    def __init__(self, shop: Shop, data: Any) -> None:
        super().__init__(data)
        clock, self._shop = shop.parsed_clock, shop
        machines = [(name, name) for name in shop.machines.values_list("name", flat=True)]
        self.fields.update(
            now=moment_field(clock, "Now", 0, initial=present(shop)),
            turn_back=forms.BooleanField(
                label="Go back, and withdraw all later reports", required=False
            ),
            unreported=forms.ChoiceField(
                label="Steps that nobody has reported",
                choices=_UNREPORTED,
                required=False,
                initial="not_started" if gets_reports(shop) else "as_planned",
                widget=forms.RadioSelect,
            ),
            machine=forms.ChoiceField(
                label="Machine that is down", choices=[("", "None"), *machines], required=False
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
            due=due_field(clock, "Rush order is due", required=False),
            weight=forms.IntegerField(
                label="Its priority", min_value=0, initial=10, required=False
            ),
            shown_at=forms.IntegerField(required=False, initial=shop.now, widget=forms.HiddenInput),
        )

    def clean(self) -> None:
        data, last = self.cleaned_data, self._shop.now
        if self.errors:
            return
        if data["shown_at"] is not None and data["shown_at"] <= data["now"] < last:
            data["now"] = last  # someone has reported since the form was opened
        if data["now"] < last and not data["turn_back"]:
            withdrawn = listing(_reported_after(self._shop, data["now"]), 12)
            lost = f" These reports would be withdrawn: {withdrawn}." if withdrawn else ""
            self.add_error(
                "turn_back",
                f"That is before the last replan or report.{lost} Tick this to go back.",
            )
            return
        if data["down_from"] is None:
            data["down_from"] = data["now"]
        if data["down_until"] is not None and not data["machine"]:
            self.add_error("machine", "Say which machine is down.")
        elif data["machine"] and (
            data["down_until"] is None or data["down_until"] <= data["down_from"]
        ):
            self.add_error("down_until", "Say when it will be back, after it went down.")
        if bool(data["rush"]) != bool(data["like"]):
            self.add_error(
                "like" if data["rush"] else "rush", "A rush order needs a name and a route."
            )

    def wish(self) -> Wish:
        data = self.cleaned_data
        down = data["machine"] and Breakdown(data["machine"], data["down_from"], data["down_until"])
        weight = 1 if data["weight"] is None else data["weight"]
        rush = data["rush"] and Rush(data["rush"], data["like"], data["due"], weight)
        as_planned = data["unreported"] == "as_planned" if data["unreported"] else None
        return Wish(
            data["now"],
            as_planned,
            down or None,
            rush or None,
            turns_back=data["now"] < self._shop.now,
            is_awaited=True,
        )


def replan(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    if not shop.choices.exists():
        text = "Replanning starts from the current plan. Open a plan and press “Publish this plan”."
        messages.error(request, text)
        return redirect(shop)
    form = ReplanForm(shop, request.POST or None)
    if form.is_valid():
        try:
            run = replanning.replan(shop, request.user, form.wish())
        except (InputError, NoPlanError) as error:
            form.add_error(None, str(error))
        else:
            if run is None:
                messages.success(
                    request, "All orders are finished, so there is nothing left to plan."
                )
            return redirect(run or shop)
    orders = shop.jobs.values_list("name", flat=True)[:5000]
    return render(request, "plans/replan.html", {"shop": shop, "form": form, "orders": orders})
