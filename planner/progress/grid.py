"""The Floor tab: a row for each step that should have news, and the log."""

import secrets
from typing import Any

import numpy as np
from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.labels import step_label
from planner.progress import recording
from planner.progress.floor import ShopProgress
from planner.progress.models import MachineReport
from planner.progress.searching import matching
from planner.shops.heading import heading
from planner.shops.models import Shop
from planner.shops.present import grace, present, real_time
from planner.shops.status import Source
from planner.shops.time_fields import moment_field
from planner.statements import Statement
from solvers import InputError

_MAX_ROWS = 300
_STATES = [
    ("", "No news"),
    ("not_started", "Not started"),
    ("started", "Under way"),
    ("finished", "Done"),
]
_SETUP_STATES = [("being_set", "Being set up"), ("set_up", "Set up")]
_IS_SET_UP = {"being_set": False, "set_up": True}


class RowForm(forms.Form):
    state = forms.ChoiceField(choices=_STATES, required=False)
    pieces = forms.FloatField(min_value=0, max_value=10**12, required=False)
    scrap = forms.FloatField(min_value=0, max_value=10**12, required=False)
    machine = forms.CharField(required=False, widget=forms.TextInput({"list": "machines"}))

    def __init__(self, floor: ShopProgress, step: int, data: Any) -> None:
        super().__init__(data, prefix=str(floor.keys[step]))
        problem, self.step = floor.problem, step
        for name in ("start", "end"):
            self.fields[name] = moment_field(problem.clock, name, required=False)
        self.job, self.label = problem.jobs[problem.arrays.job[step]], step_label(problem, step)
        labels = {"state": "Report", "pieces": "Pieces done", "start": "Started", "end": "Ended"}
        labels |= {"scrap": "Scrap"}
        for name, field in self.fields.items():
            field.widget.attrs["aria-label"] = (
                f"{labels.get(name, 'Machine')}: {self.job.name}, {self.label}"
            )
        self.fact, self.status = problem.operation(step).progress, floor.status(step)
        if problem.arrays.has_setters[step]:
            self.fields["state"].choices = [*_STATES[:2], *_SETUP_STATES, *_STATES[2:]]  # type: ignore[attr-defined]
        self.whole = floor.loaded.pieces(step)
        plan = floor.plan if floor.plan and floor.plan.machine[step] >= 0 else None
        self.planned = plan and (int(plan.start[step]), int(plan.end[step]))
        planned_on = problem.machines[plan.machine[step]].name if plan else ""
        self.place = self.fact.machine if self.fact else planned_on
        self.fields["machine"].widget.attrs["placeholder"] = self.place

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        scrap = self.status.scrap if data["scrap"] is None else data["scrap"]
        whole = f"{self.whole:,.10g}"
        if (data["scrap"] or 0) > self.whole:
            self.add_error("scrap", f"The step has only {whole} pieces.")
        elif (
            data["pieces"]
            and data["pieces"] + scrap > self.whole + 1e-9
            and data["state"] != "finished"
        ):
            self.add_error("pieces", f"That is more than its {whole}. Correct it, or choose Done.")
        elif data["state"] == "finished" and 0 < (data["pieces"] or 0) < self.whole - scrap - 1e-9:
            self.add_error("pieces", f"That is fewer than its {whole}. Type the rest as scrap.")

    def statement(self, at: int) -> Statement | None:
        """Times and pieces speak for themselves."""
        data = dict(self.cleaned_data)
        if all(value in ("", None) for value in data.values()):
            return None
        is_over = data["end"] is not None or (
            self.status.state == "finished" and not data["pieces"]
        )
        state = data.pop("state") or ("finished" if is_over else "started")
        if state in _IS_SET_UP:
            state, data["is_set_up"] = "started", _IS_SET_UP[state]
        if state != "finished" and data["end"] is not None:
            raise InputError(
                f"{self.job.name}, step {self.label} has an end, but is not said to be done."
            )
        data |= {"machine": data["machine"] or None, "at": at}
        if self.cleaned_data["state"] == "started":
            data["pause"] = ""
        return Statement(state, **data)  # type: ignore[arg-type]


def _listed(floor: ShopProgress, now: int, search: str) -> list[int]:
    """All steps of the orders that are looked for; or else what is under way or due to have started."""
    problem, plan = floor.problem, floor.plan
    if search:
        found = [search.casefold() in job.name.casefold() for job in problem.jobs]
        return np.flatnonzero(np.array(found)[problem.arrays.job]).tolist()
    running = [step for step, fact in problem.arrays.progress.items() if fact.end is None]
    if plan is None:
        return running
    due = np.flatnonzero((plan.machine >= 0) & (plan.start <= now) & ~problem.arrays.begun)
    return [*running, *due[np.argsort(plan.start[due], kind="stable")].tolist()]


def _time_form(shop: Shop, data: Any) -> forms.Form:
    form = forms.Form(data)
    form.fields["now"] = moment_field(shop.parsed_clock, "As of", 0, initial=present(shop))
    return form


def floor_page(request: HttpRequest, shop_id: int) -> HttpResponse:
    posted = request.POST if request.method == "POST" else None
    shop = get_shop(request.user, shop_id, Role.VIEWER if posted is None else Role.PLANNER)
    search, fault = request.GET.get("find", "").replace("\0", "").strip(), ""
    if posted and posted.get("undo"):
        return _undo(request, shop, search)
    asked = _time_form(shop, request.GET if posted is None and "now" in request.GET else posted)
    now = asked.cleaned_data["now"] if asked.is_valid() else present(shop)
    is_ahead = bool(shop.clock) and now > present(shop) + grace(shop.parsed_clock)
    if posted is not None and asked.is_valid():
        try:
            if token := _save(request, shop, _time_of_reports(request, shop, now, is_ahead)):
                return redirect(_address(shop, search, done=token))
            fault = "Nothing was saved. Correct the fields that are marked."
        except InputError as error:
            fault = f"Nothing was saved. {error}"
    try:
        floor = ShopProgress(shop)
    except InputError:
        floor = None
    steps = _listed(floor, now, search) if floor else []
    rows = [RowForm(floor, step, posted) for step in steps[:_MAX_ROWS]] if floor else []
    if not search:
        places = {name: n for n, name in enumerate(shop.machines.values_list("name", flat=True))}
        rows.sort(key=lambda row: places[row.place])
    done = request.GET.get("done", "").replace("\0", "") if posted is None else ""
    reports = shop.reports.select_related("reported_by").order_by("-id")
    context = {
        **heading(request.user, shop, "floor"),
        "has_plan": floor and floor.plan,
        "asked": asked,
        "now": now,
        "opened_at": posted.get("opened_at", "")
        if posted
        else ""
        if "now" in request.GET and now != present(shop)
        else asked["now"].value(),
        "present": present(shop),
        "is_ahead": is_ahead,
        "saved": done and shop.reports.filter(token=done).count(),
        "outages": MachineReport.objects.filter(machine__shop=shop)
        .select_related("machine", "reported_by")
        .order_by("-id")[:5],
        "search": search,
        "fault": fault,
        "rows": rows,
        "more": len(steps[_MAX_ROWS:]),
        "machines": shop.machines.values_list("name", flat=True),
        "log": Paginator(matching(reports, "order", search), 15).get_page(request.GET.get("log")),
    }
    return render(request, "floor/grid.html", context)


def _address(shop: Shop, search: str, **query: str) -> str:
    return reverse("floor", args=[shop.pk], query=({"find": search} if search else {}) | query)


def _time_of_reports(request: HttpRequest, shop: Shop, now: int, is_ahead: bool) -> int:
    """Looking ahead moves the shop's clock only if the planner says so.

    So does "as planned until" in a shop whose clock has not started, where there is no real time.
    """
    if not is_ahead:
        is_left_alone = request.POST.get("now") == request.POST.get("opened_at")
        return (
            present(shop)
            if is_left_alone
            else min(now, present(shop))
            if real_time(shop) is not None
            else now
        )
    choice = request.POST.get("ahead")
    if not choice and not ("as_planned" in request.POST and real_time(shop) is None):
        raise InputError("That time is in the future. Choose for which time this is to be saved.")
    return present(shop) if choice == "present" else now


def _time_before(floor: ShopProgress, token: str) -> int:
    """Undo takes back a look ahead, unless reports or a plan have built on it."""
    shop, log = floor.shop, floor.shop.reports.order_by("-id")
    if (real := real_time(shop)) is None or log.values_list("token", flat=True).first() != token:
        return shop.now
    earlier = log.exclude(token=token).values_list("tick", flat=True).first() or 0
    return min(max(real, earlier, floor.current.run.problem.now if floor.current else 0), shop.now)


def _undo(request: HttpRequest, shop: Shop, search: str) -> HttpResponse:
    token = request.POST["undo"].replace("\0", "")
    try:
        with recording.reporting(shop) as floor:
            update = recording.undone(
                floor, token or "none", _time_before(floor, token), Source.GRID
            )
            recording.store(floor, update, request.user)
        messages.success(request, "That is undone.")
    except InputError as error:
        messages.error(request, f"Nothing was undone. {error}")
    return redirect(_address(shop, search))


def _save(request: HttpRequest, shop: Shop, now: int) -> str | None:
    """Returns the token of the reports, unless a row has a fault."""
    token = secrets.token_hex(12)
    with recording.reporting(shop) as floor:
        typed = {
            name.partition("-")[0] for name, value in request.POST.items() if "-" in name and value
        }
        steps = {str(key): step for key, step in floor.steps.items()}
        if typed - steps.keys():
            raise InputError("One of those steps has left the shop meanwhile.")
        rows = [RowForm(floor, steps[key], request.POST) for key in typed]
        if not all(row.is_valid() for row in rows):
            return None
        said = {row.step: statement for row in rows if (statement := row.statement(now))}
        # Someone may have reported at a machine since the page was opened.
        update = floor.updated(
            max(now, shop.now), said, Source.GRID, now if "as_planned" in request.POST else None
        )
        recording.store(floor, update, request.user, token)
    if not update.reports:
        messages.success(request, "There was nothing new to report.")
    return token
