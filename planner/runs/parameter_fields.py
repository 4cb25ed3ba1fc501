"""Form fields made from a solver's declaration of its parameters."""

from typing import Any

from django import forms

from solvers.declaration import Solver


def parameter_fields(solver: Solver[Any]) -> dict[str, forms.Field]:
    properties = solver.parameters.model_json_schema().get("properties", {})
    return {name: _field(schema) for name, schema in properties.items()}


def _field(schema: dict[str, Any]) -> forms.Field:
    common = {
        "label": schema["title"].capitalize(),
        "help_text": schema.get("description", ""),
        "initial": schema["default"],
        "required": False,
    }
    if "enum" in schema:
        return forms.ChoiceField(choices=[(value, value) for value in schema["enum"]], **common)
    if schema["type"] == "boolean":
        return forms.BooleanField(**common)
    number = forms.IntegerField if schema["type"] == "integer" else forms.FloatField
    return number(min_value=schema.get("minimum"), max_value=schema.get("maximum"), **common)
