"""Presets, site limits and tuning studies. Their forms are made from the solvers' declarations."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.http import require_POST

from planner.runs.parameter_fields import parameter_fields
from planner.shops.storage import load
from planner.tuning import studies
from planner.tuning.models import Limits, Preset, Study
from solvers import InputError
from solvers.model.objectives import choose_objectives
from solvers.registry import SOLVERS, choose_solver


class SolverFirstAdmin(admin.ModelAdmin):
    """The rest of the form depends on the solver, so adding one asks for that first."""

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if request.GET.get("solver") in SOLVERS or not self.has_add_permission(request):
            return super().add_view(request, form_url, extra_context)
        solvers = [solver for solver in SOLVERS.values() if solver.parameters.model_fields]
        context = {
            **self.admin_site.each_context(request),
            "title": "Which solver?",
            "solvers": solvers,
        }
        return render(request, "admin/choose_solver.html", context)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.solver = _solver_of(request, obj if change else None).name
        super().save_model(request, obj, form, change)


def _solver_of(request: HttpRequest, row: Any) -> Any:
    return SOLVERS[row.solver if row else request.GET.get("solver", "dispatch")]


@admin.register(Preset)
class PresetAdmin(SolverFirstAdmin):
    list_display = ["name", "solver", "default_for"]
    list_filter = ["solver"]
    search_fields = ["name"]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        solver = _solver_of(request, obj)
        own = {"fields": list(solver.parameters.model_fields), "description": solver.summary}
        general = (None, {"fields": ["name", "default_for"]})
        return (
            [general, (solver.name, own)]
            if not obj or self.has_change_permission(request)
            else [general]
        )

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        fields = parameter_fields(
            _solver_of(request, obj), obj.parameters if obj else {}, required=True
        )
        return super().get_form(
            request, obj, change, form=type("PresetForm", (forms.ModelForm,), fields), **kwargs
        )

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        solver = _solver_of(request, obj if change else None)
        obj.parameters = {name: form.cleaned_data[name] for name in solver.parameters.model_fields}
        super().save_model(request, obj, form, change)

    def construct_change_message(
        self, request: HttpRequest, form: Any, formsets: Any, add: bool = False
    ) -> Any:
        """Django's own names the fields only; to go back, an admin needs the values."""
        changes = [
            f"{name}: {form[name].initial!r} → {form.cleaned_data[name]!r}"
            for name in form.changed_data
        ]
        return "Added." if add else "; ".join(changes) or "No change."


@admin.register(Limits)
class LimitsAdmin(admin.ModelAdmin):
    list_display = ["__str__", "longest_run", "most_workers", "runs_at_once", "keep_runs_days"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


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
        shops, read = self.cleaned_data.get("shops", ()), set[str]()
        for shop in shops:
            try:
                problem = load(shop).to_plan
                choose_solver(self.solver.name, problem, goals := choose_objectives(problem, None))
            except InputError as error:
                raise forms.ValidationError({"shops": f"{shop}: {error}"}) from None
            parameters_for = self.solver.parameters_for
            read.update(parameters_for(problem, goals) if parameters_for else self.solver.schemas)
        idle = [name for name in self.cleaned_data.get("vary", ()) if name not in read]
        if shops and idle:
            self.add_error("vary", f"These have no effect on the chosen shops: {', '.join(idle)}.")
        return super().clean()


@admin.register(Study)
class StudyAdmin(SolverFirstAdmin):
    list_display = ["__str__", "state", "budget", "created_at"]
    fields = ["against", "shops", "vary", "budget", "seconds"]
    autocomplete_fields = ["shops"]

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        vary = forms.MultipleChoiceField(
            label="Parameters to vary", widget=forms.CheckboxSelectMultiple
        )
        form = type("StudyForm", (StudyForm,), {"solver": _solver_of(request, obj), "vary": vary})
        return super().get_form(request, obj, change, form=form, **kwargs)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        studies.begin(form.instance)

    def response_add(
        self, request: HttpRequest, obj: Any, post_url_continue: Any = None
    ) -> HttpResponse:
        return redirect("admin:tuning_study_change", obj.pk)

    def get_urls(self) -> Any:
        view = self.admin_site.admin_view
        return [
            path("<int:key>/progress/", view(self.progress_view), name="study-progress"),
            path("<int:key>/act/", view(require_POST(self.act_view)), name="study-act"),
            *super().get_urls(),
        ]

    def _study(self, request: HttpRequest, key: Any) -> Study:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return get_object_or_404(Study, pk=key if str(key).isdecimal() else 0)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        study = self._study(request, object_id)
        return render(
            request,
            "admin/study.html",
            {**self.admin_site.each_context(request), "title": study, "study": study},
        )

    def progress_view(self, request: HttpRequest, key: int) -> HttpResponse:
        return JsonResponse(studies.progress(self._study(request, key)))

    def act_view(self, request: HttpRequest, key: int) -> HttpResponse:
        study = self._study(request, key)
        if not request.user.has_perms(["tuning.change_study", "tuning.add_preset"]):
            raise PermissionDenied
        if "save" in request.POST and (winner := studies.winner_of(study)):
            values = {"solver": study.solver, "parameters": winner.parameters}
            preset, _ = Preset.objects.update_or_create(
                name=f"{study.solver}: study {study.pk}", defaults=values
            )
            self.log_addition(request, preset, f"Saved from {study}.")
            messages.success(
                request, "Saved as a preset. Make it a default below if Solve should use it."
            )
            return redirect("admin:tuning_preset_change", preset.pk)
        before, after = ("active", "stopped") if "stop" in request.POST else ("stopped", "active")
        Study.objects.filter(pk=key, state=before).update(state=after)
        return redirect("admin:tuning_study_change", key)
