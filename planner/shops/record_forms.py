"""Forms for one order or one machine. Each reads and writes a record of the problem file."""

from collections import defaultdict
from typing import Any

from django import forms

from planner.shops.time_fields import moment_field, span_field
from solvers import Clock, InputError
from solvers.model.problem import MAX_NAME_LENGTH, WEEKDAYS

Record = dict[str, Any]

_MAX_ROWS = 4000


def _name(label: str, choices: str = "", **options: Any) -> forms.CharField:
    widget = forms.TextInput({"list": choices} if choices else {})
    return forms.CharField(label=label, max_length=MAX_NAME_LENGTH, widget=widget, **options)


def _rows(
    name: str,
    title: str,
    hint: str,
    fields: dict[str, forms.Field],
    data: Any,
    initial: list[Record],
) -> Any:
    row = type("Row", (forms.Form,), fields)
    factory: Any = forms.formset_factory(
        row, extra=0 if initial else 1, can_delete=True, max_num=_MAX_ROWS
    )
    rows: Any = factory(data, initial=initial, prefix=name)
    rows.title, rows.hint = title, hint
    return rows


def _filled(rows: Any) -> list[Record]:
    kept = (row for row in rows if row.cleaned_data and not row.cleaned_data["DELETE"])
    return [{**row.cleaned_data, "was": row.initial} for row in kept]


def _form(fields: dict[str, forms.Field], data: Any, initial: Record) -> forms.Form:
    form = forms.Form(data, initial=initial)
    form.fields.update(fields)
    return form


class JobEditor:
    """The forms for an order. Keys of the record that they do not show are kept as they are."""

    noun = "order"

    def __init__(self, clock: Clock | None, record: Record, data: Any) -> None:
        self._before, steps = record, record.get("operations", [])
        fields = {
            "name": _name("Name"),
            "family": _name(
                "Family", "families", required=False, help_text="Decides the changeovers."
            ),
            "weight": forms.IntegerField(
                label="Priority", min_value=0, initial=1, help_text="2 counts double."
            ),
            "release": moment_field(clock, "Not before", 0, required=False),
            "due": moment_field(
                clock, "Due", required=False, help_text="May be missed, at a cost."
            ),
            "deadline": moment_field(
                clock, "Deadline", required=False, help_text="Must not be missed."
            ),
        }
        if any(step.get("pin") for step in steps):
            fields["unpin"] = forms.BooleanField(label="Release its pinned steps", required=False)
        self.form = _form(fields, data, {**record, "release": record.get("release") or None})
        route = {
            "step": forms.IntegerField(label="Step", min_value=1),
            "name": _name("What", required=False),
            "machine": _name("Machine", "machines"),
            "duration": span_field(clock, "Time"),
            "lag": span_field(clock, "Then wait", required=False),
            "rigid": forms.BooleanField(label="No pauses", required=False),
        }
        initial = [
            {
                "step": number,
                "name": step["name"],
                "machine": machine,
                "duration": duration,
                "lag": step["lag"] or None,
                "rigid": not step["pausable"],
                "pin": step["pin"] if step["pin"] and step["pin"]["machine"] == machine else None,
                "record": step,
            }
            for number, step in enumerate(steps, 1)
            for machine, duration in step["machines"].items()
        ]
        self.tables = [
            _rows(
                "route",
                "Route",
                "Rows with the same step are alternative machines.",
                route,
                data,
                initial,
            )
        ]

    def record(self) -> Record:
        by_step = defaultdict(list)
        for row in _filled(self.tables[0]):
            by_step[row["step"]].append(row)
        fields = dict(self.form.cleaned_data)
        unpin = fields.pop("unpin", False)
        operations = []
        for number, rows in sorted(by_step.items()):
            machines = {row["machine"]: row["duration"] for row in rows}
            if len(machines) < len(rows):
                raise InputError(f"Step {number} names one machine twice.")
            # A pin stays with its row when the steps are numbered anew.
            pins = (row["was"].get("pin") for row in rows)
            pin = None if unpin else next(filter(None, pins), None)
            operations.append(
                {
                    **next((row["was"]["record"] for row in rows if row["was"]), {}),
                    "name": next((row["name"] for row in rows if row["name"]), ""),
                    "machines": machines,
                    "lag": max(row["lag"] or 0 for row in rows),
                    "pausable": not any(row["rigid"] for row in rows),
                    "pin": pin,
                }
            )
        return {
            **self._before,
            **fields,
            "family": fields["family"] or None,
            "release": fields["release"] or 0,
            "operations": operations,
        }


class MachineEditor:
    """The forms for a machine. Keys of the record that they do not show are kept as they are."""

    noun = "machine"

    def __init__(self, clock: Clock | None, record: Record, data: Any) -> None:
        fields: dict[str, forms.Field] = {"name": _name("Name")}
        closed = {"start": moment_field(clock, "From"), "end": moment_field(clock, "Until")}
        changeover = {
            "earlier": _name("From family", "families"),
            "later": _name("To family", "families"),
            "time": span_field(clock, "Time"),
        }
        changeovers = [
            {"earlier": earlier, "later": later, "time": time}
            for earlier, row in record.get("changeovers", {}).items()
            for later, time in row.items()
        ]
        periods = [{"start": start, "end": end} for start, end in record.get("closed", [])]
        self.tables = [
            _rows("closed", "Downtime and holidays", "", closed, data, periods),
            _rows(
                "changeovers",
                "Changeovers",
                "Between orders of these families.",
                changeover,
                data,
                changeovers,
            ),
        ]
        # A matrix too large for a form is kept as it is; a spreadsheet can change it.
        self._kept = record["changeovers"] if len(changeovers) > _MAX_ROWS else {}
        if self._kept:
            self.tables.pop()
        if clock:
            days = [(day, day.title()) for day in WEEKDAYS]
            shift = {
                "days": forms.MultipleChoiceField(
                    label="Days", choices=days, widget=forms.CheckboxSelectMultiple
                ),
                "from": forms.CharField(
                    label="From", widget=forms.TextInput({"placeholder": "06:00"})
                ),
                "to": forms.CharField(label="To", widget=forms.TextInput({"placeholder": "14:00"})),
            }
            hint = "With none, the machine works around the clock."
            self.tables.insert(
                0, _rows("shifts", "Weekly shifts", hint, shift, data, record.get("shifts", []))
            )
            fields["everywhere"] = forms.BooleanField(
                label="Give all machines these shifts", required=False
            )
        self.form, self._before = _form(fields, data, record), record

    def record(self) -> Record:
        rows = {table.prefix: _filled(table) for table in self.tables}
        changeovers: dict[str, dict[str, int]] = defaultdict(dict)
        for row in rows.get("changeovers", []):
            if row["later"] in changeovers[row["earlier"]]:
                raise InputError(
                    f"The changeover from {row['earlier']} to {row['later']} is given twice."
                )
            changeovers[row["earlier"]][row["later"]] = row["time"]
        return {
            **self._before,
            "name": self.form.cleaned_data["name"],
            "shifts": [
                {key: row[key] for key in ("days", "from", "to")} for row in rows.get("shifts", [])
            ],
            "closed": sorted([row["start"], row["end"]] for row in rows["closed"]),
            "changeovers": self._kept or dict(changeovers),
        }
