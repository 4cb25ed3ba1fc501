"""The page that asks when an order can be ready, and shows the three answers."""

import threading
from functools import cache
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.board import trial_board
from planner.questions import promising, situation
from planner.questions.access import get_question
from planner.questions.models import Promise
from planner.shops.form_parts import AmountField
from planner.shops.heading import heading
from planner.shops.models import Shop
from planner.shops.time_fields import due_field, moment_field
from solvers import InputError, NoPlanError
from solvers.model.limits import MAX_NAME_LENGTH
from solvers.precompile import is_precompiled
from solvers.what_if.promising import warm_up

_MAX_SUGGESTIONS = 2000


class InquiryForm(forms.Form):
    def __init__(self, shop: Shop, data: Any, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        clock = shop.parsed_clock
        suggesting = forms.TextInput({"list": "models", "autocomplete": "off"})
        self.fields.update(
            like=forms.CharField(
                label="Product, or order to copy", max_length=MAX_NAME_LENGTH, widget=suggesting
            ),
            quantity=AmountField(
                label="Quantity", required=False, help_text="Empty means as in that order."
            ),
            material=moment_field(
                clock, "Material comes", required=False, help_text="Empty means it is here."
            ),
            wished=due_field(clock, "Wished for", required=False),
            customer=forms.CharField(label="Customer", max_length=MAX_NAME_LENGTH, required=False),
        )


def ask(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id)
    form = InquiryForm(shop, request.POST or None, {"like": request.GET.get("like", "")})
    if form.is_valid():
        try:
            return redirect(
                promising.ask(shop, request.user, promising.Inquiry(**form.cleaned_data))
            )
        except InputError as error:
            [(field, message), *_] = error.faults
            form.add_error(field if field in form.fields else None, message)
    _warm_up_once()
    return _page(request, shop, form)


@cache
def _warm_up_once() -> None:
    """The kernels load while the form is being filled in."""
    if is_precompiled():
        threading.Thread(target=warm_up, daemon=True).start()


def answers(request: HttpRequest, promise_id: int) -> HttpResponse:
    promise = get_question(Promise, request.user, promise_id)
    shop, wished = promise.shop, promise.inquiry["asked"]["wished"]
    cards = [
        {
            "kind": kind,
            "title": title,
            "after_wish": wished is not None and max(answer["promised"] - wished, 0),
            **answer,
        }
        for kind, title in promising.KINDS.items()
        if (answer := promise.answer(kind))
    ]
    context = {
        "promise": promise,
        "answers": cards,
        "wished": wished,
        "is_fresh": situation.is_fresh(promise, shop, promise.asked_by or request.user),
    }
    return _page(request, shop, InquiryForm(shop, None, promise.inquiry["asked"]), **context)


def _page(request: HttpRequest, shop: Shop, form: InquiryForm, **more: Any) -> HttpResponse:
    products = (
        shop.jobs.exclude(product="")
        .order_by("product")
        .values_list("product", flat=True)
        .distinct()
    )
    orders = shop.jobs.values_list("name", flat=True)
    context = {
        **heading(request.user, shop, "promise"),
        "form": form,
        "has_plan": shop.choices.exists(),
        "models": [*products[:_MAX_SUGGESTIONS], *orders[:_MAX_SUGGESTIONS]],
    }
    return render(request, "questions/promise.html", context | more)


def on_the_board(request: HttpRequest, promise_id: int, kind: str) -> HttpResponse:
    promise = get_question(Promise, request.user, promise_id)
    if kind not in promising.KINDS:
        raise Http404
    context = trial_board.context(request, getattr(promise, kind), promise.inquiry["name"])
    answer = {"kind": kind, "title": promising.KINDS[kind], **promise.answer(kind)}
    return render(request, "questions/board.html", context | {"promise": promise, "answer": answer})


class AcceptForm(forms.Form):
    kind = forms.ChoiceField(choices=promising.KINDS)
    name = forms.CharField(max_length=MAX_NAME_LENGTH)


@require_POST
def accept(request: HttpRequest, promise_id: int) -> HttpResponse:
    promise = get_question(Promise, request.user, promise_id, Role.PLANNER)
    form = AcceptForm(request.POST)
    try:
        if not form.is_valid():
            raise InputError("Give the new order a name.")
        name = form.cleaned_data["name"]
        accepted = promising.accept(promise, form.cleaned_data["kind"], name, request.user)
    except promising.OutdatedError as error:
        messages.warning(request, f"{error} These are the dates now.")
        return redirect(error.fresh)
    except (InputError, NoPlanError) as error:
        messages.error(request, str(error))
        return redirect(promise)
    messages.success(request, f"{name} has been added. {accepted.notice()}")
    return redirect(reverse("shop", args=[promise.shop_id], query={"order": name}))
