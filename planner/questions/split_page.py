"""The page on which an order is split into lots, and joined again."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.questions import splitting
from planner.shops import lots, overrides, sources, wording
from planner.shops.deriving import Plant
from planner.shops.edits.splits import Order
from planner.shops.form_parts import AmountField
from planner.shops.models import Shop
from planner.shops.records import Record
from solvers import InputError
from solvers.model.lots import MAX_LOTS


class SplitForm(forms.Form):
    step = forms.TypedChoiceField(label="Split", coerce=int, empty_value=None, required=False)
    lots = forms.IntegerField(
        label="Number of lots",
        min_value=2,
        max_value=MAX_LOTS,
        required=False,
        help_text="Of even size.",
    )
    quantities = forms.CharField(
        label="Or their quantities", required=False, max_length=400, help_text="Such as 700 + 500."
    )

    def __init__(self, choices: list[tuple[Any, str]], *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["step"].choices = choices  # type: ignore[attr-defined]

    def clean_quantities(self) -> list[float]:
        text, field = self.cleaned_data["quantities"], AmountField()
        return [field.clean(part.strip()) for part in text.split("+")] if text else []


def _choices(order: Order, plant: Plant) -> list[tuple[Any, str]]:
    def text(place: int, step: Record) -> str:
        names = step["machines"].keys()
        count = sum(not names.isdisjoint((m["name"], m["group"])) for m in plant.machines)
        where = f"{count} machines" if count > 1 else next(iter(names))
        return f"Step {wording.step_text(step, place)} ({where})"

    steps = enumerate(order.steps.values(), 1)
    own = [
        (s["id"], text(n, s)) for n, s in steps if not (lots.is_finished(s) or lots.is_chained(s))
    ]
    return [("", "The whole order"), *own]


def page(request: HttpRequest, shop_id: int, key: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    try:
        order = Order(found := sources.read(shop, pk=key), key)
    except InputError as error:
        messages.error(request, str(error))
        return redirect(shop)
    posted = request.POST if request.method == "POST" and "join" not in request.POST else None
    initial = {"step": request.GET.get("step"), "lots": 2}
    form, fault = SplitForm(_choices(order, plant := Plant(found)), posted, initial=initial), ""
    try:
        if "join" in request.POST or form.is_valid():
            return _decide(request, shop, key, form)
    except InputError as error:
        fault = f"Nothing was changed. {error}"
    listed = overrides.of_job(found.jobs[0], plant, shop.parsed_clock)
    context = {"shop": shop, "order": order.shown, "form": form, "fault": fault}
    splits = [each for each in listed if each.field == lots.SPLIT]
    return render(request, "questions/split.html", context | {"splits": splits})


def _decide(request: HttpRequest, shop: Shop, key: int, form: SplitForm) -> HttpResponse:
    if "join" in request.POST:
        step = request.POST["join"][:18]
        row = splitting.join(shop, request.user, key, int(step) if step.isdecimal() else None)
    else:
        data = form.cleaned_data
        row = splitting.split(
            shop, request.user, key, data["step"], data["quantities"] or data["lots"] or 0
        )
    done = "The lots are joined." if "join" in request.POST else "The shop has the lots now."
    then = " The plan is in your draft. Publish that to hand it to the floor." if row else ""
    messages.success(request, done + then)
    return redirect(shop)
