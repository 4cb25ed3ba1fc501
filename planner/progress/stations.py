"""The page at a machine: its queue, and the buttons that report on it."""

from typing import Any

import numpy as np
from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from planner import labels
from planner.accounts.access import get_shop, may_report, require_reporter, role_in
from planner.accounts.models import Role
from planner.labels import step_label
from planner.progress import recording
from planner.progress.floor import Floor
from planner.progress.models import Source
from planner.progress.statements import Statement
from planner.shops.models import Machine, Shop
from planner.shops.present import present
from solvers import InputError

_SHOWN = 12  # of the steps that wait


class ButtonForm(forms.Form):
    operation = forms.IntegerField()
    state = forms.ChoiceField(
        choices=[(each, each) for each in ("not_started", "started", "finished")]
    )
    pieces = forms.FloatField(min_value=0, max_value=10**12, required=False)


def stations(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.OPERATOR)
    context = {
        "shop": shop,
        "machines": shop.machines.only("name", "shop"),
        "may_view": role_in(request.user, shop_id) >= Role.VIEWER,
    }
    return render(request, "floor/stations.html", context)


def station(request: HttpRequest, shop_id: int, key: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.OPERATOR)
    machine, fault = get_object_or_404(shop.machines, pk=key), ""
    if request.method == "POST":
        require_reporter(request.user, shop_id)
        try:
            _report(request, shop, machine)
            return redirect(request.path)
        except InputError as error:
            fault = str(error)
    context = {"shop": shop, "machine": machine, "fault": fault, "clock": shop.parsed_clock}
    role = role_in(request.user, shop_id)
    context |= {"may_report": may_report(role), "may_view": role >= Role.VIEWER}
    try:
        context |= _queue(Floor.to_show(shop), machine.name)
    except InputError:
        context["has_plan"] = False
    return render(request, "floor/station.html", context)


def _report(request: HttpRequest, shop: Shop, machine: Machine) -> None:
    if not (form := ButtonForm(request.POST)).is_valid():
        raise InputError("Type the number of pieces that are done.")
    data = form.cleaned_data
    with recording.reporting(shop) as floor:
        if (step := floor.steps.get(data["operation"])) is None:
            raise InputError("That order has left the shop meanwhile.")
        said = Statement(data["state"], machine.name, pieces=data["pieces"])
        recording.store(
            floor, floor.updated(present(shop), {step: said}, Source.MACHINE), request.user
        )


def _queue(floor: Floor, name: str) -> dict[str, Any]:
    problem, plan, arrays = floor.problem, floor.plan, floor.problem.arrays
    here = {step: fact for step, fact in arrays.progress.items() if fact.machine == name}
    done = sorted((s for s in here if here[s].end is not None), key=lambda s: here[s].end or 0)
    waiting: list[int] = []
    notes = floor.shop.notes.select_related("author")
    if plan:
        steps = np.flatnonzero((plan.machine == arrays.machine_index[name]) & ~arrays.begun)
        waiting = steps[np.argsort(plan.start[steps], kind="stable")].tolist()

    def card(step: int) -> dict[str, Any]:
        job, report = problem.jobs[arrays.job[step]], floor.latest.get(step)
        facts = {before: arrays.progress.get(before) for before, _ in arrays.predecessors[step]}
        open_ = [before for before, fact in facts.items() if not fact or fact.end is None]
        places = (plan.machine[each] for each in (*open_, *arrays.successors[step])) if plan else ()
        names = [problem.machines[each].name if each >= 0 else "" for each in places]
        return {
            "key": floor.keys[step],
            "job": job,
            "about": labels.about(job.product, job.quantity, job.customer),
            "label": step_label(problem, step),
            "family": arrays.family[step],
            "fact": here.get(step),
            "notes": notes.filter(
                Q(operation=None) | Q(operation=floor.keys[step]), order=job.name
            )[:3],
            "pieces": report and report.pieces,
            "start": plan and int(plan.start[step]),
            "work": dict(arrays.options[step]).get(arrays.machine_index[name]),
            "comes_from": list(dict.fromkeys(filter(None, names[: len(open_)]))),
            "goes_to": list(dict.fromkeys(filter(None, names[len(open_) :]))),
        }

    choice = floor.shop.choices.first()
    return {
        "has_plan": bool(plan),
        "note": choice and choice.note,
        "running": [card(step) for step, fact in here.items() if fact.end is None],
        "waiting": list(map(card, waiting[:_SHOWN])),
        "more": len(waiting[_SHOWN:]),
        "done": list(map(card, done[:-4:-1])),
    }
