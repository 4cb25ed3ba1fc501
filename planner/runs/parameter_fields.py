"""Form fields made from a solver's declaration of its parameters."""

from typing import Any

from django import forms

from solvers.search.declaration import Solver, range_of


def parameter_fields(
    solver: Solver[Any], values: dict[str, Any], required: bool
) -> dict[str, forms.Field]:
    return {
        name: _field(schema, values.get(name, schema["default"]), required)
        for name, schema in solver.schemas.items()
    }


def _field(schema: dict[str, Any], value: Any, required: bool) -> forms.Field:
    common = {
        "label": schema["title"].capitalize(),
        "help_text": schema["description"],
        "initial": value,
    }
    if "enum" in schema:
        return forms.ChoiceField(
            choices=[(each, each) for each in schema["enum"]], required=required, **common
        )
    if schema["type"] == "boolean":
        return forms.BooleanField(required=False, **common)
    common["help_text"] += f" From {range_of(schema)}; usually {schema['default']:,}."
    number = forms.IntegerField if schema["type"] == "integer" else forms.FloatField
    return number(
        min_value=schema["minimum"], max_value=schema["maximum"], required=required, **common
    )
