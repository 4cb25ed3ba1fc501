"""The forms for one order, which read and write its record of the problem file."""

from collections import defaultdict
from typing import Any

from django import forms

from planner.shops.deriving import Plant
from planner.shops.form_parts import (
    AmountField,
    Fields,
    NamesField,
    Record,
    UsesField,
    filled,
    given,
    name_field,
    new_form,
    new_rows,
)
from planner.shops.models import Shop
from planner.shops.sources import read_plant
from planner.shops.time_fields import due_field, moment_field, span_field
from solvers import Clock, InputError

_OF_A_STEP = ("uses", "needs", "release", "send_ahead", "family", "number")  # as they are typed
_NO_STEP = "none"


def _order_fields(clock: Clock | None) -> Fields:
    return {
        "name": name_field("Name"),
        "product": name_field("Product", required=False),
        "customer": name_field("Customer", required=False),
        "quantity": AmountField(
            label="Quantity",
            required=False,
            help_text="Changing it changes the times, apart from setups and work at vendors.",
        ),
        "family": name_field(
            "Family", "families", required=False, help_text="Decides the changeovers."
        ),
        "weight": forms.IntegerField(
            label="Priority", min_value=0, initial=1, help_text="2 counts double."
        ),
        "release": moment_field(clock, "Not before", 0, required=False),
        "due": due_field(clock, "Due", required=False, help_text="May be missed, at a cost."),
        "deadline": due_field(clock, "Deadline", required=False, help_text="Must not be missed."),
        "promised": due_field(
            clock, "Promised", required=False, help_text="Searches keep it before any goal."
        ),
        **_hold_fields(clock),
    }


def _hold_fields(clock: Clock | None) -> Fields:
    return {
        "held_for": name_field("On hold, because", required=False),
        "held_until": moment_field(clock, "On hold until", required=False),
    }


def _hold_shown(record: Record) -> Record:
    hold = record.get("hold")
    return {"held_for": hold["reason"], "held_until": hold["until"]} if hold else {}


def _hold(reason: str | None, until: int | None) -> Record | None:
    return {"reason": reason or "On hold", "until": until} if reason or until is not None else None


def _step_fields(clock: Clock | None) -> Fields:
    return {
        "step": forms.IntegerField(label="Step", min_value=1),
        "name": name_field("What", required=False),
        "machine": name_field("Machine or group", "machines"),
        "duration": span_field(clock, "Time"),
        "setup": span_field(clock, "Of that, setup", required=False),
        "lag": span_field(clock, "Then wait", required=False),
        "uses": UsesField("People and tools", "resources"),
        "rigid": forms.BooleanField(label="No pauses", required=False),
        "after": NamesField("After steps", help_text=f"Such as “1, 2” or “{_NO_STEP}”."),
        "needs": NamesField("Needs orders", "orders", help_text="Its parts."),
        "release": moment_field(clock, "Not before", 0, required=False),
        "send_ahead": AmountField(
            label="Send ahead", required=False, help_text="Pieces at a time."
        ),
        "family": name_field("Own family", "families", required=False),
        "number": name_field("Number in the ERP", required=False),
        **_hold_fields(clock),
    }


def _fields_in_use(plant: Plant, steps: list[Record]) -> Fields:
    """Those of a step that only some shops need."""
    fields: Fields = {}
    if plant.resources:
        fields["setup_uses"] = UsesField(
            "Set up by", "resources", help_text="“0 × Setters” does without."
        )
    is_sized = any(
        m[key] for m in plant.machines for key in ("load_capacity", "min_size", "max_size")
    )
    if is_sized or any("size" in step for step in steps):
        fields["size"] = forms.FloatField(
            label="Size",
            min_value=0,
            required=False,
            help_text="In a load. By default the quantity.",
        )
    return fields


def _rows_of(number: int, step: Record) -> list[Record]:
    """A row for each of its machines. What belongs to the whole step stands in the first."""
    pin, names = step["pin"], list(step["machines"])
    rows = [
        {
            "step": number,
            "name": step["name"],
            "machine": machine,
            "duration": duration,
            "lag": step["lag"] or None,
            "rigid": not step["pausable"],
            # A pin to a member of a group stays with every row.
            "pin": pin
            if pin and (pin["machine"] == machine or pin["machine"] not in names)
            else None,
            "record": step,
        }
        for machine, duration in step["machines"].items()
    ]
    rows[0] |= {
        key: step[key] for key in (*_OF_A_STEP, "setup", "setup_uses") if step.get(key)
    } | _hold_shown(step)
    rows[0]["size"] = step.get("size")
    if step.get("after") is not None:
        rows[0]["after"] = list(map(str, step["after"])) or [_NO_STEP]
    return rows


class JobEditor:
    """The forms for an order. Keys of the record that they do not show are kept as they are."""

    noun = "order"

    def __init__(self, shop: Shop, record: Record, data: Any) -> None:
        self._data, self._before, steps = data or {}, record, record.get("operations", [])
        fields = _order_fields(shop.parsed_clock)
        if any(step.get("pin") for step in steps):
            fields["unpin"] = forms.BooleanField(label="Release its pinned steps", required=False)
        shown = {
            "quantity": 1,
            **record,
            "release": record.get("release") or None,
            **_hold_shown(record),
        }
        self.form = new_form(fields, data, shown)
        hint = "Rows with the same step are alternatives. People are typed as “2 × Crew, welding”."
        rows = [row for step in enumerate(steps, 1) for row in _rows_of(*step)]
        plant = Plant(read_plant(shop))
        self._own = _fields_in_use(plant, steps)
        self._ovens = {
            m[key] for m in plant.machines if m["load_capacity"] for key in ("name", "group")
        }
        more = ("after", *_OF_A_STEP[1:], *self._own, "held_for", "held_until")
        fields = _step_fields(shop.parsed_clock) | self._own
        self.tables = [new_rows("route", "Route", hint, fields, data, rows, more)]
        if self._own:
            own = {"setup_uses": "setters", "size": "size"}
            words = ", ".join(own[key] for key in self._own)
            self.tables[0].more_title = f"Links, material, overlap, {words} and hold"

    def record(self) -> Record:
        by_step = defaultdict(list)
        for row in filled(self.tables[0]):
            by_step[row["step"]].append(row)
        fields = dict(self.form.cleaned_data)
        unpin, quantity = fields.pop("unpin", False), fields.pop("quantity") or 1
        labels = {key: fields.pop(key) for key in ("product", "customer")}
        numbers = sorted(by_step)
        operations = [self._operation(by_step[n], numbers, unpin) for n in numbers]
        fields["hold"] = _hold(fields.pop("held_for"), fields.pop("held_until"))
        # A program that does not know these fields leaves them as they are.
        for key, name in (("hold", "held_for"), ("promised", "promised")):
            if name not in self._data:
                del fields[key]
        return {
            **given({**labels, "quantity": quantity != 1 and quantity}, self._before),
            **fields,
            "family": fields["family"] or None,
            "release": fields["release"] or 0,
            "operations": operations,
        }

    def _operation(self, rows: list[Record], numbers: list[int], unpin: bool) -> Record:
        def first(key: str) -> Any:
            return next((row[key] for row in rows if row[key]), None)

        machines = {row["machine"]: row["duration"] for row in rows}
        if len(machines) < len(rows):
            raise InputError(f"Step {rows[0]['step']} names one machine twice.")
        before: Record = next((row["was"]["record"] for row in rows if row["was"]), {})
        record = given({key: first(key) for key in (*_OF_A_STEP, "setup", "after")}, before)
        if "after" in record:
            record["after"] = _places(record["after"], rows[0]["step"], numbers)
        posted = {key for key in self._own if f"route-0-{key}" in self._data}
        if "setup_uses" in posted:
            record["setup_uses"] = first("setup_uses") or {}
        if "size" in posted:
            record["size"] = next((row["size"] for row in rows if row["size"] is not None), None)
        # A step that is new on a furnace does not pause, until a later edit says that it may.
        was_fired = before and self._ovens >= before["machines"].keys()
        is_fired = self._ovens >= machines.keys() and not was_fired
        if "held_for" in self._data:
            record["hold"] = _hold(first("held_for"), first("held_until"))
        # A pin stays with its row when the steps are numbered anew.
        pins = (row["was"].get("pin") for row in rows)
        return record | {
            "name": first("name") or "",
            "machines": machines,
            "lag": max(row["lag"] or 0 for row in rows),
            "pausable": not (is_fired or any(row["rigid"] for row in rows)),
            "pin": None if unpin else next(filter(None, pins), None),
        }


def _places(typed: list[str], own: int, numbers: list[int]) -> list[int]:
    """Steps may be numbered 10, 20, 30 in the form. The record counts them from 1."""
    if [text.casefold() for text in typed] == [_NO_STEP]:
        return []
    earlier = {str(number): place for place, number in enumerate(numbers, 1) if number < own}
    if unknown := [text for text in typed if text not in earlier]:
        raise InputError(f"Step {own} cannot come after “{unknown[0]}”, which is no earlier step.")
    return [earlier[text] for text in typed]
