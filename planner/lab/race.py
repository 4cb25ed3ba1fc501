"""The address of the race, which is now an experiment on one shop with one seed."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from planner.lab import collecting
from planner.lab.designing import Design, entrants_of, plain
from planner.lab.models import Collection
from planner.shops.models import Shop
from planner.tuning.models import Preset, solver_choices
from solvers import InputError


class RaceForm(forms.Form):
    shop = forms.ModelChoiceField(Shop.objects.all())
    seconds = forms.FloatField(min_value=0.1)
    solvers = forms.MultipleChoiceField(choices=solver_choices, required=False)
    presets = forms.ModelMultipleChoiceField(Preset.objects.all(), required=False)

    @transaction.atomic
    def start(self, user: Any) -> Any:
        if not self.is_valid():
            raise InputError(self.errors.as_text())
        data = self.cleaned_data
        instance = collecting.of_shop(data["shop"])
        collection, is_new = Collection.objects.get_or_create(name=instance.name[-100:])
        collecting.store(collection, [instance] * is_new)
        entrants = entrants_of([*map(plain, data["solvers"]), *data["presets"]], ["threads"], [])
        return Design(collection, entrants, 1, data["seconds"]).start(user)


def race(request: HttpRequest, context: dict[str, Any]) -> HttpResponse:
    """An earlier race's link leads to its runs."""
    if keys := [key for key in request.GET.getlist("run") if key.isdecimal() and len(key) < 19]:
        return redirect(reverse("admin:runs_run_changelist", query={"id__in": ",".join(keys)}))
    if request.method == "POST":
        try:
            return redirect(RaceForm(request.POST).start(request.user))
        except InputError as error:
            messages.error(request, str(error))
    return redirect("admin:lab_experiment_add")
