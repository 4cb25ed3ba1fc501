"""The preview's form: the settings, the columns' roles and the answers that make up a mapping."""

import json
from typing import Any

from django import forms

from planner.accounts.access import shops_of
from planner.accounts.models import Role
from planner.shops.models import Shop
from planner.shops.time_zones import zone_choices
from planner.spreadsheets.mapping import SETTINGS, Mapping
from planner.spreadsheets.reading.encodings import CODE_PAGES
from planner.spreadsheets.reading.questions import NONE
from planner.spreadsheets.reading.tables import Table
from solvers.model.limits import UNIT_SECONDS


def _choice(label: str, choices: Any, blank: str = "As the file shows") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", blank), *choices], required=False)


class MappingForm(forms.Form):
    shop = forms.ModelChoiceField(
        Shop.objects.none(), label="Import into", required=False, empty_label="A new shop"
    )
    start = forms.CharField(
        label="The plan starts", required=False, widget=forms.TextInput({"type": "datetime-local"})
    )
    time_zone = _choice("Time zone", zone_choices(), "UTC")
    unit = _choice("Times with no unit are in", [(unit, f"{unit}s") for unit in UNIT_SECONDS])
    same_order = _choice(
        "May orders overtake each other?",
        [("no", "Yes"), ("yes", "No, they keep one order")],
        "As it is; else yes",
    )
    date_order = _choice(
        "Dates such as 07/11", [("day first", "Day first"), ("month first", "Month first")]
    )
    decimal_mark = _choice("Decimal mark", [(".", "Point: 1.5"), (",", "Comma: 1,5")])
    encoding = _choice("Letters", CODE_PAGES.items())
    # The part of the mapping that has no field of its own: earlier answers and statuses.
    answered = forms.JSONField(required=False, widget=forms.HiddenInput)

    def __init__(self, user: Any, data: Any = None, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, initial=initial)
        self.shops = shops_of(user, Role.PLANNER)
        field: Any = self.fields["shop"]
        field.queryset = self.shops.order_by("name")

    @classmethod
    def showing(cls, user: Any, mapping: Mapping, shop: Shop | None) -> "MappingForm":
        initial = mapping.model_dump(mode="json", include=set(SETTINGS))
        initial["same_order"] = {None: "", True: "yes", False: "no"}[mapping.same_order]
        initial["answered"] = mapping.model_dump(include={"answers", "statuses"})
        return cls(user, initial={**initial, "shop": shop})

    def mapping(self, tables: list[Table]) -> Mapping:
        chosen = {name: self.cleaned_data[name] or None for name in SETTINGS}
        answered = self.cleaned_data["answered"]
        chosen |= answered if isinstance(answered, dict) else {}
        chosen["tables"] = [
            {
                "kind": self.data[f"kind-{number}"],
                "columns": {
                    c.title: self.data.get(f"role-{number}-{c.index}", "ignore")
                    for c in table.columns
                },
                "units": {
                    c.title: u
                    for c in table.columns
                    if (u := self.data.get(f"unit-{number}-{c.index}"))
                },
                "unsure": f"unsure-{number}" in self.data,
            }
            for number, table in enumerate(tables)
            if f"kind-{number}" in self.data
        ]
        return Mapping.from_json(json.dumps(chosen).encode())

    def answer(self, tables: int) -> dict[str, str]:
        """The one that was clicked: a button with its value, or one that sends boxes or a text.

        A table whose kind was changed gets its roles anew.
        """
        kinds = {
            "kind" + f"_{n + 1}" * (tables > 1): kind
            for n in range(tables)
            if (kind := self.data.get(f"kind-{n}")) and kind != self.data.get(f"shown-{n}", kind)
        }
        key, has_value, value = self.data.get("answer", "").partition("=")
        if key == "roles":
            given = (name for name in self.data if name.startswith("answer-role"))
            return kinds | {name.removeprefix("answer-"): self.data[name] for name in given}
        if not has_value:
            data: Any = self.data
            value = ",".join(filter(None, data.getlist(f"answer-{key}"))) or NONE
        return kinds | ({key: value} if key else {})
