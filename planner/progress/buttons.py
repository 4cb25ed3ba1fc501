"""What a press of a button at a machine does. It may come late, or twice, or from an old page."""

import re
import secrets
from dataclasses import replace
from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from planner import locales
from planner.progress import outages, recording
from planner.progress.floor import ShopProgress
from planner.progress.machine_queue import place_of
from planner.progress.models import TOKEN_LENGTH, MachineReport
from planner.shops import storage
from planner.shops.edits import downtime
from planner.shops.models import Machine, Shop
from planner.shops.present import present, real_time
from planner.shops.status import Source, Status
from planner.statements import Statement
from solvers import InputError
from solvers.model.names import exact

# They are stored in English, which is the planner's language.
PAUSES = (
    gettext_noop("Waiting for material"),
    gettext_noop("Tool or fixture"),
    gettext_noop("Quality check"),
    gettext_noop("Other work first"),
    gettext_noop("Break or end of shift"),
)
HOURS_DOWN = (1, 4, 24)
_STATES = [(each, each) for each in ("not_started", "started", "finished")]
_IN_THE_LOAD = re.compile(r"load-\d{1,18}")  # the name of a step's tick box, with its id
_TOKEN = rf"^[\w-]{{1,{TOKEN_LENGTH}}}\Z"


class DoubtError(InputError):
    """The report is stored only if it is sent again as `confirmed`."""


class ButtonForm(forms.Form):
    operation = forms.IntegerField(required=False)
    state = forms.ChoiceField(choices=_STATES, required=False)
    was = forms.ChoiceField(choices=_STATES, required=False)  # the step's state on the page
    pieces = forms.FloatField(min_value=0, max_value=10**12, required=False)
    scrap = forms.FloatField(min_value=0, max_value=10**12, required=False)
    one_more_scrap = forms.BooleanField(required=False)
    pause = forms.ChoiceField(choices=[(each, each) for each in PAUSES], required=False)
    setup = forms.ChoiceField(choices=[(each, each) for each in ("begun", "done")], required=False)
    resume = forms.BooleanField(required=False)
    confirmed = forms.BooleanField(required=False)
    down = forms.TypedChoiceField(choices=[(n, n) for n in HOURS_DOWN], coerce=int, required=False)
    up = forms.BooleanField(required=False)
    undo = forms.RegexField(_TOKEN, required=False)
    token = forms.RegexField(_TOKEN, required=False)
    age = forms.FloatField(min_value=0, max_value=10**8, required=False)  # seconds since the press


def press(shop: Shop, machine: Machine | None, user: Any, posted: Any) -> str:
    """Returns the token of its reports. Raises `InputError`, in the reader's language, if it cannot be.

    A setter's page has no machine, and reports each step where it is begun or planned.
    """
    if not (form := ButtonForm(posted)).is_valid():
        raise InputError(_("Type the number of pieces, from 0 up."))
    data = form.cleaned_data
    token = data["token"] or secrets.token_hex(12)
    outage = (
        machine.reports.filter(token=data["undo"]).first() if machine and data["undo"] else None
    )
    data["load"] = [int(name[5:]) for name in posted if _IN_THE_LOAD.fullmatch(name)]
    try:
        if machine and (outage or data["down"] or data["up"]):
            _about_the_machine(
                shop, MachineReport(machine=machine, token=token, reported_by=user), outage, data
            )
        else:
            _about_a_step(shop, machine, user, token, data)
    except recording.GoneError:
        raise InputError(_("That order has left the shop meanwhile.")) from None
    except recording.OvertakenError:
        raise InputError(
            _("That cannot be undone, as there has been another report since.")
        ) from None
    return token


def _pressed_at(shop: Shop, data: dict[str, Any]) -> int:
    at = real_time(shop, data["age"] or 0)
    return present(shop) if at is None else min(at, present(shop))


@transaction.atomic
def _about_the_machine(
    shop: Shop, row: MachineReport, undone: MachineReport | None, data: dict[str, Any]
) -> None:
    storage.lock(shop)
    earlier, row.tick = row.machine.reports, _pressed_at(shop, data)
    if earlier.filter(token=row.token).exists():
        return
    if undone:
        outages.undo(shop, undone, row)
    elif data["age"] and earlier.filter(tick__gt=row.tick).exists():
        raise InputError(
            _("%(order)s has a newer report. Nothing was changed.") % {"order": row.machine}
        )
    else:
        row.until = (
            row.tick + downtime.ticks_in(data["down"], shop.parsed_clock) if data["down"] else None
        )
        outages.report(shop, row)


def _about_a_step(
    shop: Shop, machine: Machine | None, user: Any, token: str, data: dict[str, Any]
) -> None:
    with recording.reporting(shop) as floor:
        if shop.reports.filter(token=token).exists():
            return
        if data["undo"]:
            update = recording.undone(floor, data["undo"], present(shop), Source.MACHINE)
        else:
            at, said = _pressed_at(shop, data), {}
            for step in _steps_of(floor, data):
                where = machine.name if machine else place_of(floor, step)
                said[step] = _Press(floor, step, where, at, data).statement()
            update = floor.updated(present(shop), said, Source.MACHINE)
        recording.store(floor, update, user, token)


def _steps_of(floor: ShopProgress, data: dict[str, Any]) -> list[int]:
    """The card of a load has a tick box for each of its steps."""
    keys = data["load"] if data["operation"] is None else [data["operation"]]
    if not keys:
        raise InputError(_("Tick the orders that are in the load."))
    if not floor.steps.keys() >= {*keys}:
        raise recording.GoneError("")
    return [floor.steps[key] for key in keys]


class _Press:
    """Of a button on one step's card."""

    def __init__(
        self, floor: ShopProgress, step: int, machine: str, at: int, data: dict[str, Any]
    ) -> None:
        problem = floor.problem
        self._known: Status = floor.status(step).reported  # no guess stands against an operator
        self._shown, self._pieces = floor.status(step), floor.loaded.pieces(step)
        self._order = problem.jobs[problem.arrays.job[step]].name
        self._machine, self._at, self._data = machine, at, data
        self._real_time = real_time(floor.shop) or 0

    def statement(self) -> Statement:
        data, known = self._data, self._known
        scrap = float(exact(known.scrap) + 1) if data["one_more_scrap"] else data["scrap"]
        said = Statement(
            data["state"] or "started",
            self._machine,
            pieces=data["pieces"],
            scrap=scrap,
            pause="" if data["resume"] else data["pause"] or None,
            at=self._at,
        )
        said = self._with_checked_counts(said)
        is_bare = said == Statement(said.state, self._machine, at=self._at) and not data["setup"]
        is_scrap_alone = scrap is not None and said.pieces is None and said.state == "started"
        is_over = known.state == "finished" or data["was"] == self._shown.state == "finished"
        if is_over and is_scrap_alone:
            return Statement("finished", scrap=scrap)  # the pieces are lost, whenever that is said
        is_reopening = is_bare and said.state == "started" and data["was"] in ("", "finished")
        if not (known.state == "finished" and is_reopening):
            self._refuse_if_overtaken(said, is_scrap_alone)
        if said.state == "finished":
            return replace(
                said, end=max(self._at, known.progress.start) if known.progress else self._at
            )
        if data["setup"]:
            start = self._at if data["setup"] == "begun" and not known.progress else None
            return replace(said, start=start, is_set_up=data["setup"] == "done")
        is_starting = is_bare and said.state == "started" and data["was"] == "not_started"
        if is_starting and not known.progress:
            return replace(said, start=self._at)
        return replace(said, at=max(self._at, known.as_of)) if is_scrap_alone else said

    def _refuse_if_overtaken(self, said: Statement, is_scrap_alone: bool) -> None:
        known, names = self._known, {"order": self._order}
        if known.state == "finished":
            raise InputError(_("%(order)s was finished meanwhile. Nothing was changed.") % names)
        if known.progress and known.progress.machine != self._machine and self._data["was"]:
            text = _("%(order)s was started on %(machine)s meanwhile. Nothing was changed.")
            raise InputError(text % (names | {"machine": known.progress.machine}))
        # A planner who has looked ahead has said nothing of the time between.
        is_newer = known.source != Source.FILE and self._at < known.as_of <= self._real_time
        is_late = self._data["age"] and is_newer
        if is_late and said.state != "finished" and not is_scrap_alone:
            raise InputError(_("%(order)s has a newer report. Nothing was changed.") % names)

    def _with_checked_counts(self, said: Statement) -> Statement:
        scrap = self._known.scrap if said.scrap is None else said.scrap
        numbers = {"order": self._order, "whole": locales.number(self._pieces)}
        if said.scrap and said.scrap > self._pieces:
            raise InputError(_("%(order)s has only %(whole)s pieces here.") % numbers)
        if self._pieces % 1 == 0 and any(
            count and count % 1 for count in (said.pieces, said.scrap)
        ):
            raise InputError(_("Type a whole number, with no point or comma."))
        made = float(exact(said.pieces or 0) + exact(scrap))
        if said.pieces and made > self._pieces and not self._data["confirmed"]:
            text = _("That makes %(made)s pieces, but %(order)s has %(whole)s. Is that right?")
            raise DoubtError(text % (numbers | {"made": locales.number(made)}))
        if said.state == "finished" and said.pieces and made < self._pieces:
            missing = float(exact(self._pieces) - exact(made))
            if not self._data["confirmed"]:
                text = _("%(missing)s of %(whole)s pieces are missing. Are they scrap?")
                raise DoubtError(text % (numbers | {"missing": locales.number(missing)}))
            return replace(said, scrap=float(exact(scrap) + exact(missing)))
        return said
