"""Edits the plant's calendars: named working hours and holidays, which machines and people refer to."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.shops import storage
from planner.shops.capacity_editors import closed_table, hours_of, shift_table
from planner.shops.editing import CHANGED_MEANWHILE, editor_page, etag_of, is_valid
from planner.shops.edits import plant
from planner.shops.form_parts import Fields, name_field, new_form
from planner.shops.models import Shop
from planner.shops.records import MACHINES, Record
from solvers import InputError


class CalendarEditor:
    noun = "calendar"

    def __init__(self, shop: Shop, record: Record, data: Any) -> None:
        fields: Fields = {
            "name": name_field("Name"),
            "is_default": forms.BooleanField(label="New machines get it", required=False),
        }
        self.form, clock = new_form(fields, data, record), shop.parsed_clock
        self.tables = [
            *shift_table(clock, record, data),
            closed_table("Its own holidays", clock, record, data),
        ]

    def calendar(self) -> Record:
        hours = MACHINES.checked({"name": self.form.cleaned_data["name"], **hours_of(self.tables)})
        return {"shifts": hours["shifts"], "holidays": hours["closed"]}


def _record(shop: Shop, name: str) -> Record:
    if not (calendar := shop.calendars.get(name)):
        return {}
    is_default = name == shop.default_calendar
    return {
        "name": name,
        "is_default": is_default,
        "shifts": calendar["shifts"],
        "closed": calendar["holidays"],
    }


def edit(request: HttpRequest, shop_id: int) -> HttpResponse:
    """Without a `name`, it is a new one."""
    shop, name = get_shop(request.user, shop_id, Role.PLANNER), request.GET.get("name", "")
    if not (record := _record(shop, name)) and name:
        raise Http404
    editor, faults = CalendarEditor(shop, record, request.POST or None), ""
    back = reverse("capacity", args=[shop.pk])
    if "delete" in request.POST or is_valid(editor):
        try:
            with storage.changing(shop) as change:
                if name and request.POST.get("mark") != etag_of(_record(shop, name)):
                    raise InputError(CHANGED_MEANWHILE)
                if "delete" in request.POST:
                    plant.delete_calendar(change.sources, name)
                else:
                    typed = editor.form.cleaned_data
                    plant.save_calendar(
                        change.sources, name, typed["name"], editor.calendar(), typed["is_default"]
                    )
            return redirect(back)
        except InputError as error:
            faults = str(error)
    context = {"title": name or "New calendar", "record": record, "back": back}
    return editor_page(request, shop, editor, faults, etag_of(record), context)
