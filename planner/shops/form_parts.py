"""What the editors are made of: fields for names, and tables of rows that can be added and removed."""

from collections.abc import Iterable
from typing import Any

from django import forms

from planner.lists import join_names, join_uses, split_names, split_uses
from solvers.model.limits import MAX_NAME_LENGTH

Record = dict[str, Any]
Fields = dict[str, forms.Field]

MAX_ROWS = 4000
_NO_RULE = ("number", "size")  # most steps that have one of these are ordinary


def name_field(label: str, choices: str = "", **options: Any) -> forms.CharField:
    """`choices` is the id of a list on the page from which names are suggested."""
    widget = forms.TextInput({"list": choices} if choices else {})
    return forms.CharField(label=label, max_length=MAX_NAME_LENGTH, widget=widget, **options)


class NamesField(forms.Field):
    """Its value is a list of names."""

    def __init__(self, label: str, choices: str = "", **options: Any) -> None:
        widget = forms.TextInput({"list": choices} if choices else {})
        super().__init__(label=label, required=False, widget=widget, **options)

    def prepare_value(self, value: Any) -> Any:
        return join_names(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        return split_names(value or "")


class UsesField(NamesField):
    """Its value is the units of each name."""

    def prepare_value(self, value: Any) -> Any:
        return join_uses(value) if isinstance(value, dict) else value

    def to_python(self, value: Any) -> Any:
        return split_uses(value or "")

    def validate(self, value: Any) -> None:
        for name, units in value.items():
            if round(units, 3) != units:
                raise forms.ValidationError(f"The share of {name} may have three decimals at most.")


class AmountField(forms.FloatField):
    """A positive number, which is shown without decimals if it is whole."""

    def prepare_value(self, value: Any) -> Any:
        return int(value) if isinstance(value, float) and value.is_integer() else value

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value is not None and value <= 0:
            raise forms.ValidationError("Enter a number above 0.")


class Row(forms.Form):
    """The fields named in `more` are folded away under the row, unless one sets a rule."""

    more: tuple[str, ...] = ()

    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in self.more]

    def more_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.more]

    def has_more(self) -> bool:
        fields = self.more_fields()
        return any(
            field.errors or (field.value() and field.name not in _NO_RULE) for field in fields
        )


def new_rows(
    name: str,
    title: str,
    hint: str,
    fields: Fields,
    data: Any,
    initial: list[Record],
    more: Iterable[str] = (),
) -> Any:
    row = type("Row", (Row,), {**fields, "more": tuple(more)})
    factory: Any = forms.formset_factory(
        row, extra=0 if initial else 1, can_delete=True, max_num=MAX_ROWS
    )
    rows: Any = factory(data, initial=initial, prefix=name)
    rows.title, rows.hint, rows.more_title = title, hint, "Links, material, overlap and hold"
    return rows


def filled(rows: Any) -> list[Record]:
    """The rows that stay, each with what it `was` before the edit."""
    kept = (row for row in rows if row.cleaned_data and not row.cleaned_data["DELETE"])
    return [{**row.cleaned_data, "was": row.initial} for row in kept]


def new_form(fields: Fields, data: Any, initial: Record, more: Iterable[str] = ()) -> forms.Form:
    form = Row(data, initial=initial)
    form.more = tuple(more)
    form.fields.update(fields)
    return form


def given(values: Record, before: Record) -> Record:
    """The record with new values for some optional keys. Those that are empty are left out."""
    kept = {key: value for key, value in before.items() if key not in values}
    return kept | {key: value for key, value in values.items() if value}
