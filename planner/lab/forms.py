import re
from collections.abc import Sequence
from typing import Any

from django import forms
from django.db import transaction

from planner import labels
from planner.lab import collecting
from planner.lab.designing import Design, entrants_of, plain
from planner.lab.models import Collection, Instance
from planner.runs.capacity import site_capacity
from planner.shops.models import Shop
from planner.tuning.models import Preset, solver_choices
from solvers import InputError
from solvers.formats import MAX_FILE_BYTES
from solvers.model.objectives import OBJECTIVES
from solvers.search.backends import gpu


def add_faults(form: forms.BaseForm, error: InputError) -> None:
    for field, message in error.faults:
        for line in message.splitlines():
            form.add_error(field if field in form.fields else None, line)


def objectives_field(names: Sequence[str] = OBJECTIVES) -> forms.Field:
    return forms.MultipleChoiceField(
        label="Goal",
        choices=[(name, labels.OBJECTIVE_LABELS[name]) for name in names],
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="None means the instances' usual one. Two or three compare fronts, by their hypervolume.",
    )


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class CollectionForm(forms.ModelForm):
    instances = forms.Field(
        label="Instance files",
        widget=_FilesInput,
        required=False,
        help_text="Benchmark files or problem JSON: many at once, a zip, or one file of many instances.",
    )
    table = forms.FileField(
        label="Best known values",
        required=False,
        help_text="Optional: CSV with the columns instance and best_known, or only the values, in order.",
    )
    shops = forms.ModelMultipleChoiceField(
        Shop.objects.order_by("name"),
        label="Shops, as they stand now",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    class Meta:
        model = Collection
        fields = ["name"]

    def clean(self) -> Any:
        data = self.cleaned_data
        table, uploads = data.get("table"), data.get("instances") or []
        self._known = list(self.instance.instances.all()) if self.instance.pk else []
        try:
            if sum(each.size for each in uploads) > MAX_FILE_BYTES:
                raise InputError(f"That is more than {MAX_FILE_BYTES // 2**20} MB at once.")
            files = [(each.name, each.read()) for each in uploads]
            self._new = collecting.read(files, table and (table.name, table.read()), self._known)
            shops = {each.name: each for each in map(collecting.of_shop, data.get("shops", ()))}
            if len(shops) < len(data.get("shops", ())):
                raise InputError("Two of those shops have one name. Add them one after the other.")
            self._new += shops.values()
            if not (self._new or self._known):
                raise InputError("Choose some files or shops.")
        except InputError as error:
            add_faults(self, error)
        return super().clean()

    @transaction.atomic
    def store(self) -> Collection:
        collection = self.save()
        Instance.objects.bulk_update(self._known, ["best_known"], batch_size=200)
        collecting.store(collection, self._new)
        return collection


class ExperimentForm(forms.Form):
    collection = forms.ModelChoiceField(Collection.objects.all(), empty_label=None)
    solvers = forms.MultipleChoiceField(
        choices=solver_choices, required=False, widget=forms.CheckboxSelectMultiple
    )
    presets = forms.ModelMultipleChoiceField(
        Preset.objects.all(), required=False, widget=forms.CheckboxSelectMultiple
    )
    objectives = objectives_field()
    seeds = forms.IntegerField(initial=3, min_value=1, max_value=1000)
    seconds = forms.FloatField(
        initial=5, min_value=0.01, required=False, help_text="For each trial."
    )
    iterations = forms.IntegerField(
        min_value=1,
        max_value=2**53,
        required=False,
        help_text="Instead, or whichever comes first. Each solver has its own kind.",
    )
    workers = forms.CharField(
        required=False, max_length=60, help_text="Such as 1, 2, 4. Empty means all."
    )
    backends = forms.MultipleChoiceField(
        label="Run on", initial=["threads"], required=False, widget=forms.CheckboxSelectMultiple
    )
    name = forms.CharField(required=False, max_length=200, help_text="Optional.")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        field: Any = self.fields["backends"]
        field.choices = [(key, labels.BACKEND_LABELS[key]) for key in site_capacity()]
        field.help_text = gpu.WEAKER * ("gpu" in dict(field.choices))
        self.design: Design | None = None

    def clean_workers(self) -> list[int]:
        words = re.split(r"[\s,;]+", self.cleaned_data["workers"])
        if not all(re.fullmatch(r"([1-9][0-9]*)?", word) for word in words):
            raise forms.ValidationError("Give whole numbers from 1, such as 1, 2, 4.")
        return [int(word) for word in words if word]

    def clean(self) -> Any:
        data = self.cleaned_data
        try:
            if not self.errors:
                if not (data["seconds"] or data["iterations"]):
                    raise InputError("Give the seconds or the iterations.", "seconds")
                if not (presets := [*map(plain, data["solvers"]), *data["presets"]]):
                    raise InputError("Choose some solvers or presets.", "solvers")
                entrants = entrants_of(presets, data["backends"] or ["threads"], data["workers"])
                rest = (
                    data[key] for key in ("seeds", "seconds", "iterations", "objectives", "name")
                )
                self.design = Design(data["collection"], entrants, *rest)
        except InputError as error:
            add_faults(self, error)
        return super().clean()
