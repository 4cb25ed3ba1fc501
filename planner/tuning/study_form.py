"""The form of a new study. Its ranges are made from the solver's declaration."""

from typing import Any

from django import forms

from planner.shops.models import Shop
from planner.shops.storage import load
from planner.tuning import optimising
from planner.tuning.models import Preset
from solvers import InputError
from solvers.model.objectives import choose_objectives
from solvers.registry import choose_solver


class _RangeWidget(forms.MultiWidget):
    def decompress(self, value: Any) -> list[Any]:
        return value or [None, None]


class RangeField(forms.MultiValueField):
    """Either end may be left empty."""

    def __init__(self, name: str, schema: dict[str, Any]) -> None:
        number = forms.IntegerField if schema["type"] == "integer" else forms.FloatField
        ends = [
            number(min_value=schema["minimum"], max_value=schema["maximum"], required=False)
        ] * 2
        usual = zip(("from", "to"), optimising.usual_range(schema, schema["default"]), strict=True)
        inputs = [
            forms.NumberInput(
                {
                    "step": "any",
                    "placeholder": f"{word} {float(f'{value:.3g}'):.12g}",
                    "aria-label": f"{name} {word}",
                }
            )
            for word, value in usual
        ]
        super().__init__(
            ends, label=name, required=False, require_all_fields=False, widget=_RangeWidget(inputs)
        )

    def compress(self, ends: list[Any]) -> Any:
        if ends and None not in ends and ends[0] >= ends[1]:
            raise forms.ValidationError("The first must be less than the second.")
        return ends or None


def range_fields(solver: Any) -> dict[str, forms.Field]:
    return {
        f"range_{name}": RangeField(name, schema)
        for name, schema in solver.schemas.items()
        if "minimum" in schema and not name.startswith("gpu_")
    }


class StudyForm(forms.ModelForm):
    solver: Any

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        fields: Any = self.fields
        fields["against"].queryset = Preset.objects.filter(solver=self.solver.name)
        fields["against"].initial = fields["against"].queryset.exclude(default_for="").first()
        fields["vary"].choices = [
            (name, f"{name}: {field.description}")
            for name, field in self.solver.parameters.model_fields.items()
            if not name.startswith("gpu_")
        ]

    def clean(self) -> Any:
        """A parameter that nothing reads would only let noise pass for a finding."""
        data, read = self.cleaned_data, set[str]()
        instances = data["collection"].instances.all() if data.get("collection") else ()
        if not (sources := [*data.get("shops", ()), *instances]):
            raise forms.ValidationError({"shops": "Choose some shops, or a collection."})
        for source in sources:
            try:
                problem = load(source).to_plan if isinstance(source, Shop) else source.problem()
                goals = choose_objectives(problem, data.get("objectives"))
                choose_solver(self.solver.name, problem, goals)
            except InputError as error:
                field = "shops" if isinstance(source, Shop) else "collection"
                raise forms.ValidationError({field: f"{source}: {error}"}) from None
            parameters_for = self.solver.parameters_for
            read.update(parameters_for(problem, goals) if parameters_for else self.solver.schemas)
        if idle := [name for name in data.get("vary", ()) if name not in read]:
            self.add_error("vary", f"These have no effect on the chosen shops: {', '.join(idle)}.")
        ranges = {name: data.get(f"range_{name}") for name in self.solver.schemas}
        self.instance.ranges = {name: ends for name, ends in ranges.items() if ends}
        if "vary" in data and (fixed := self.instance.ranges.keys() - {*data["vary"]}):
            self.add_error(
                "vary", f"These have a range, but are not ticked: {', '.join(sorted(fixed))}."
            )
        return super().clean()
