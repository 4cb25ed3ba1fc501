"""The Plan tab, and what its board asks of the server."""

from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from planner.accounts.access import get_shop, role_in
from planner.accounts.models import Role
from planner.board import edits, run_list
from planner.board.drafts import Desk
from planner.labels import OBJECTIVE_LABELS
from planner.plans.chart_data import plan_columns
from planner.runs import live
from planner.runs.access import get_plan
from planner.runs.starting import as_data
from planner.shops.edits import undoing
from planner.shops.heading import heading
from planner.shops.models import Shop
from solvers import InputError, NoPlanError
from solvers.model.formatting import listing

_PINS = {
    "none": "Unpin {}",
    "machine": "Pin {} to its machine",
    "time": "Pin {} to its machine and time",
}
_ACTIONS = ("move", "pin", "undo", "redo", "discard", "improve", "publish")


class EditForm(forms.Form):
    """Operations are given by the ids of their rows, and machines by their names."""

    action = forms.ChoiceField(choices=[(each, each) for each in _ACTIONS])
    edition = forms.CharField(required=False)
    operation = forms.IntegerField(required=False)
    machine = forms.CharField(required=False, strip=False)
    before = forms.IntegerField(required=False)
    joins = forms.BooleanField(required=False)
    with_load = forms.BooleanField(required=False)
    pin = forms.ChoiceField(choices=[(each, each) for each in _PINS], required=False)
    note = forms.CharField(max_length=500, required=False)
    over = forms.IntegerField(required=False)
    seen = forms.CharField(required=False)
    take_back = forms.BooleanField(required=False)  # what the draft has changed in the shop


def plan_tab(request: HttpRequest, shop_id: int) -> HttpResponse:
    """Until there is a plan to show, it has the Solve form. Posting that form here starts a run."""
    if request.method == "POST" or "runs" in request.GET:
        return run_list.runs_tab(request, shop_id)
    if role_in(request.user, shop_id) == Role.OPERATOR:
        return redirect("stations", shop_id)
    shop = get_shop(request.user, shop_id)
    if request.GET.keys() & {"find", "jobs"}:
        return redirect(reverse("orders", args=[shop.pk], query=request.GET))
    desk, refusal = _desk(request, shop)
    if not (desk.choice or desk.draft):
        return run_list.runs_tab(request, shop_id, "plan")
    try:
        page = {**_state(desk, ""), "refusal": refusal}
    except (InputError, NoPlanError) as error:
        return run_list.runs_tab(
            request, shop_id, "plan", misfit=str(error), has_draft=bool(desk.draft)
        )
    context = heading(request.user, shop, "plan")
    page |= {"shop": shop.pk, "labels": OBJECTIVE_LABELS, "may_plan": context["may_plan"]}
    return render(request, "board/board.html", {**context, "page": page})


def _desk(request: HttpRequest, shop: Shop) -> tuple[Desk, str]:
    """With the result of an improvement that has ended, or else why that is of no use."""
    desk = Desk(shop, request.user)
    if desk.draft and role_in(request.user, shop.pk) < Role.PLANNER:
        desk.draft = None
    if not (desk.draft and desk.draft.run):
        return desk, ""
    with transaction.atomic():
        return (desk := Desk.locked(shop, request.user)), desk.collect()


def _state(desk: Desk, known: str) -> dict[str, Any]:
    """It has the problem too, unless the page knows that edition."""
    board, draft, published = desk.board(), desk.draft, None
    steps = draft and draft.steps.values_list("number", "label")
    with suppress(InputError, NoPlanError):
        published = desk.published_figures() if draft else None
    labels, rival = dict(steps or ()), desk.overtaken_by
    position = draft.position if draft else 0
    return {
        "edition": board.edition.name,
        "problem": None if known == board.edition.name else board.edition.columns,
        "plan": plan_columns(board.problem, board.plan, desk.version, board.figures),
        "let_go": as_data(board.let_go),
        "added_late": listing(list(board.added_late), 6) if draft and board.added_late else "",
        "choice": desk.choice and desk.choice.pk,
        "draft": draft
        and {
            "undo": labels[position] if position - 1 in labels else None,
            "redo": labels.get(position + 1),
            "edits": position,
            "changes": {
                step.number: step.label
                for step in draft.changing_steps()
                if undoing.can_be_taken_back(desk.shop, step.change["made"])
            },
            "published": published,
            "overtaken_by": rival and str(rival.chosen_by or "A former user"),
            "run": draft.run
            and {
                "id": draft.run.pk,
                "goals": draft.run.goals,
                "time_limit": draft.run.time_limit,
                "snapshot": live.snapshot(draft.run),
            },
        },
    }


def _answer(desk: Desk, known: str, refusal: str = "") -> HttpResponse:
    try:
        return JsonResponse({**_state(desk, known), "refusal": refusal})
    except (InputError, NoPlanError):
        return JsonResponse({"reload": True})  # the page says what has become of the plan


def board_state(request: HttpRequest, shop_id: int) -> HttpResponse:
    """Gives the state, and on a post first edits the draft. An edit that cannot work has a `refusal`."""
    if request.method != "POST":
        desk, refusal = _desk(request, get_shop(request.user, shop_id))
        return _answer(desk, request.GET.get("edition", ""), refusal)
    shop, data = get_shop(request.user, shop_id, Role.PLANNER), _cleaned(request.POST)
    with transaction.atomic():
        refusal = (desk := Desk.locked(shop, request.user)).collect()
        try:
            with transaction.atomic():
                _edit(desk, data)
        except (InputError, NoPlanError) as error:
            desk, refusal = Desk.locked(shop, request.user), str(error)  # as it was before the edit
    if "edition" in request.POST:
        shop.refresh_from_db()  # publishing makes a new edition
        return _answer(desk, data["edition"], refusal)
    if refusal:  # a plain form was posted, from the page that stands in for the board
        messages.error(request, refusal)
    return redirect(shop)


def _cleaned(data: Any) -> dict[str, Any]:
    if not (form := EditForm(data)).is_valid():
        raise BadRequest(form.errors.as_text())
    return form.cleaned_data


def _drag(data: dict[str, Any]) -> edits.Drag:
    return edits.Drag(*(data[name] for name in edits.Drag._fields))


def _edit(desk: Desk, data: dict[str, Any]) -> None:
    action, key = data["action"], data["operation"]
    if action == "move":
        board, origin = desk.moved(_drag(data))
        if board is not desk.board():
            desk.add(
                board,
                f"Move {'the load of ' * data['with_load']}{edits.name_of(board, key)}",
                origin,
            )
    elif action == "pin":
        board = edits.pinned(desk.board(), key, data["pin"] or "none")
        desk.add(board, _PINS[data["pin"] or "none"].format(edits.name_of(board, key)))
    elif action in ("undo", "redo"):
        desk.step(1 if action == "redo" else -1, data["take_back"])
    elif action == "publish":
        desk.publish(data["note"], data["over"], data["seen"])
    elif action == "improve":
        desk.improve()
    else:
        desk.discard(data["take_back"])


def losses(request: HttpRequest, shop_id: int) -> HttpResponse:
    """What publishing the user's draft would lose."""
    desk = Desk(get_shop(request.user, shop_id, Role.PLANNER), request.user)
    try:
        return JsonResponse({"losses": desk.losses()})
    except (InputError, NoPlanError) as error:
        return JsonResponse({"losses": [str(error)]})


def preview(request: HttpRequest, shop_id: int) -> HttpResponse:
    """What a move would do."""
    desk = Desk(get_shop(request.user, shop_id, Role.PLANNER), request.user)
    data = _cleaned({**request.GET.dict(), "action": "move"})
    try:
        board, (after, _) = (
            desk.board(),
            desk.moved(_drag(data)),
        )
        found = edits.effect(board, after, data["operation"])
    except (InputError, NoPlanError) as error:
        return JsonResponse({"refusal": str(error)})
    return JsonResponse({**found, "edition": board.edition.name})


@require_POST
def into_draft(request: HttpRequest, plan_id: int) -> HttpResponse:
    row = get_plan(request.user, plan_id, Role.PLANNER)
    try:
        with transaction.atomic():
            Desk.locked(row.run.shop, request.user).take(row)
    except (InputError, NoPlanError) as error:
        messages.error(request, f"This plan cannot go into your draft. {error}")
        return redirect(row)
    return redirect(row.run.shop)
