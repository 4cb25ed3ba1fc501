"""The forms for a machine, a resource, and the hours of many machines at once."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django import forms

from planner.shops.deriving import Plant
from planner.shops.form_parts import (
    MAX_ROWS,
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
from planner.shops.records import PEOPLE
from planner.shops.sources import read_plant
from planner.shops.time_fields import moment_field, span_field
from planner.working_days import has_whole_days
from solvers import Clock, InputError
from solvers.model.clock import WEEKDAYS


def shift_table(clock: Clock | None, record: Record, data: Any, counts: bool = False) -> list[Any]:
    """None without a clock."""
    days = [(day, day.title()) for day in WEEKDAYS]
    fields: Fields = {
        "days": forms.MultipleChoiceField(
            label="Days", choices=days, widget=forms.CheckboxSelectMultiple
        ),
        "from": forms.CharField(label="From", widget=forms.TextInput({"placeholder": "06:00"})),
        "to": forms.CharField(label="To", widget=forms.TextInput({"placeholder": "14:00"})),
    }
    hint = "With none, work goes on around the clock."
    if counts:
        fields["count"] = forms.IntegerField(label="How many", min_value=1, required=False)
        hint += " A shift may have a number of its own; those of overlapping shifts add up."
    day = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    dates: Fields = {
        "first_day": forms.DateField(label="First day", required=False, widget=day),
        "last_day": forms.DateField(label="Last day", required=False, widget=day),
        "every_weeks": forms.IntegerField(
            label="Every how many weeks",
            min_value=1,
            required=False,
            help_text="From its first day.",
        ),
    }
    rows = new_rows(
        "shifts", "Weekly shifts", hint, fields | dates, data, record.get("shifts", []), dates
    )
    rows.more_title = "Only between two dates, or not every week"
    return [rows] if clock else []


def _calendar_field(shop: Shop) -> Fields:
    """None in a shop that has no calendars."""
    names = [(name, name) for name in shop.calendars]
    hint = "It has that one's holidays, and its shifts unless you change them below."
    field = forms.ChoiceField(
        label="Calendar", choices=[("", "None"), *names], required=False, help_text=hint
    )
    return {"calendar": field} if names else {}


def _calendar_of(form: forms.Form, before: Record) -> Record:
    """A post that lacks the field keeps the calendar."""
    rest = {key: value for key, value in before.items() if key != "calendar"}
    return (
        rest | {"calendar": form.cleaned_data["calendar"]}
        if "calendar" in form.fields.keys() & form.data.keys()
        else rest
    )


def closed_table(title: str, clock: Clock | None, record: Record, data: Any) -> Any:
    fields = {"start": moment_field(clock, "From"), "end": moment_field(clock, "Until")}
    periods = [{"start": start, "end": end} for start, end in record.get("closed", [])]
    return new_rows("closed", title, "", fields, data, periods)


def _overtime_table(
    clock: Clock | None, record: Record, data: Any, counts: bool = False
) -> list[Any]:
    """None without a clock, as there are no shifts then. A post that lacks it keeps the overtime."""
    if not clock or (data and "overtime-TOTAL_FORMS" not in data):
        return []
    fields = {"start": moment_field(clock, "From"), "end": moment_field(clock, "Until")}
    if counts:
        fields["count"] = forms.IntegerField(label="How many", min_value=1, required=False)
    periods = [
        {"start": each["from"], "end": each["to"], "count": each.get("count")}
        for each in record.get("overtime", [])
    ]
    hint = "Work beyond the shifts, such as a Saturday."
    return [new_rows("overtime", "Overtime", hint, fields, data, periods)]


def hours_of(tables: list[Any]) -> Record:
    rows = {table.prefix: filled(table) for table in tables if table.prefix != "changeovers"}
    keys = ("days", "from", "to", "count", "first_day", "last_day", "every_weeks")
    hours = {
        "shifts": [{k: row[k] for k in keys if row.get(k)} for row in rows.get("shifts", [])],
        "closed": sorted([row["start"], row["end"]] for row in rows.get("closed", [])),
    }
    if "overtime" in rows:
        hours["overtime"] = [
            {"from": row["start"], "to": row["end"], "count": row.get("count")}
            for row in sorted(rows["overtime"], key=lambda row: row["start"])
        ]
    return hours


def _people_fields() -> Fields:
    return {
        "uses": UsesField(
            "Run by", "resources", help_text="With “0.5 × Operators”, one person tends two."
        ),
        "setup_uses": UsesField(
            "Set up by", "resources", help_text="They do its setups and changeovers."
        ),
    }


def _size_fields() -> Fields:
    return {
        "load_capacity": AmountField(
            label="Load capacity",
            required=False,
            help_text="For a furnace that takes orders together.",
        ),
        "min_size": AmountField(label="Least size", required=False),
        "max_size": AmountField(label="Largest size", required=False, help_text="Of one order."),
    }


def _posted(form: forms.Form, names: Iterable[str]) -> Record:
    """A program that does not know those fields leaves them as they are."""
    return {name: form.cleaned_data[name] for name in names if name in form.data}


class MachineEditor:
    """The forms for a machine. Keys of the record that they do not show are kept as they are."""

    noun, more_title = "machine", "Operators, setters, loads and sizes"

    def __init__(self, shop: Shop, record: Record, data: Any) -> None:
        clock, self._before = shop.parsed_clock, record
        fields: Fields = {
            "name": name_field("Name"),
            "group": name_field(
                "Group",
                "groups",
                required=False,
                help_text="Work for the group can go to any member.",
            ),
            "efficiency": AmountField(
                label="Speed, %", required=False, help_text="At 50 it takes twice as long."
            ),
            "family": name_field(
                "Set up for", "families", required=False, help_text="Its family at the start."
            ),
            "unlimited": forms.BooleanField(
                label="Takes any number at once", required=False, help_text="Such as a vendor."
            ),
        }
        if record.get("unlimited") and has_whole_days(clock):
            fields["counts_days"] = forms.BooleanField(
                label="Counts whole working days",
                required=False,
                help_text="Each day with a shift is a whole day of a lead time, whatever its hours.",
            )
        fields |= _calendar_field(shop)
        if clock:
            fields["everywhere"] = forms.BooleanField(
                label="Give all machines these shifts", required=False, help_text="But no vendor."
            )
        more = _people_fields() | _size_fields()
        self.form = new_form(fields | more, data, {"efficiency": 100, **record}, more)
        self.tables = [
            *shift_table(clock, record, data),
            closed_table("Downtime", clock, record, data),
            *_overtime_table(clock, record, data),
        ]
        changeover = {
            "earlier": name_field("From family", "families"),
            "later": name_field("To family", "families"),
            "time": span_field(clock, "Time"),
        }
        rows = [
            {"earlier": earlier, "later": later, "time": time}
            for earlier, row in record.get("changeovers", {}).items()
            for later, time in row.items()
        ]
        # A matrix too large for a form is kept as it is; a spreadsheet can change it.
        if len(rows) <= MAX_ROWS:
            hint = "Between orders of these families."
            self.tables.append(new_rows("changeovers", "Changeovers", hint, changeover, data, rows))

    def record(self) -> Record:
        typed = self.form.cleaned_data
        values = {key: typed[key] for key in ("group", "family", "unlimited")}
        values["efficiency"] = typed["efficiency"] != 100 and typed["efficiency"]
        values |= _posted(self.form, _size_fields())
        record = {
            **given(values, _calendar_of(self.form, self._before)),
            **_posted(self.form, PEOPLE),
            "name": typed["name"],
            **hours_of(self.tables),
        }
        record |= {"counts_days": typed["counts_days"]} if "counts_days" in typed else {}
        if self.tables[-1].prefix == "changeovers":
            record["changeovers"] = self._changeovers()
        return record

    def _changeovers(self) -> dict[str, dict[str, int]]:
        times: dict[str, dict[str, int]] = defaultdict(dict)
        for row in filled(self.tables[-1]):
            if row["later"] in times[row["earlier"]]:
                raise InputError(
                    f"The changeover from {row['earlier']} to {row['later']} is given twice."
                )
            times[row["earlier"]][row["later"]] = row["time"]
        return dict(times)


class ResourceEditor:
    """The forms for a person, a crew or a tool."""

    noun = "person, crew or tool"

    def __init__(self, shop: Shop, record: Record, data: Any) -> None:
        fields: Fields = {
            "name": name_field("Name"),
            "count": forms.IntegerField(
                label="How many", min_value=1, initial=1, help_text="More than one makes a crew."
            ),
            "skills": NamesField("Skills", help_text="Such as “welding, testing”."),
        }
        fields |= _calendar_field(shop)
        centres = Plant(read_plant(shop)).centre_of.values()
        fields["runs"] = forms.MultipleChoiceField(
            label="Needed for all work on",
            choices=[(each, each) for each in dict.fromkeys(centres)],
            widget=forms.CheckboxSelectMultiple,
            required=False,
            help_text="Each step there takes one, also in later files. Single steps can name more.",
        )
        runs = record.get("centres", [])
        self.form, self._before = new_form(fields, data, {**record, "runs": runs}), record
        self.tables = [
            *shift_table(shop.parsed_clock, record, data, counts=True),
            closed_table("Leave and other absence", shop.parsed_clock, record, data),
            *_overtime_table(shop.parsed_clock, record, data, counts=True),
        ]

    def record(self) -> Record:
        typed = {key: self.form.cleaned_data[key] for key in ("name", "count", "skills")}
        typed["centres"] = self.form.cleaned_data["runs"]
        return {**_calendar_of(self.form, self._before), **typed, **hours_of(self.tables)}


class HoursEditor:
    """The shifts and people of a group's machines or, with no `group`, the shifts of all with a queue."""

    def __init__(self, shop: Shop, record: Record, data: Any) -> None:
        fields: Fields = {"group": name_field("Name of the group")} if record["group"] else {}
        if not record["group"] and shop.resources.exists():
            fields["people"] = forms.BooleanField(
                label="Give people and crews these shifts too", required=False
            )
        elif record["group"] and shop.resources.exists():
            fields |= _people_fields()
        self.form = new_form(fields, data, record)
        self.tables = shift_table(shop.parsed_clock, record, data)

    def record(self) -> Record:
        typed = {
            name: value for name, value in self.form.cleaned_data.items() if name not in PEOPLE
        }
        changed = _posted(self.form, self.form.fields.keys() & PEOPLE)
        people = {name: uses for name, uses in changed.items() if uses != self.form.initial[name]}
        return {**typed, **people, "shifts": hours_of(self.tables)["shifts"]}
