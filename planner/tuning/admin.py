"""Presets, site limits and tuning studies. Their forms are made from the solvers' declarations."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.http import require_POST

from planner import labels
from planner.downloads import download
from planner.lab.forms import objectives_field
from planner.runs.parameter_fields import parameter_fields
from planner.spreadsheets.writing.csv_text import csv_content
from planner.tuning import report, studies
from planner.tuning.models import Limits, Preset, Study
from planner.tuning.optimising import space_of
from planner.tuning.study_form import StudyForm, range_fields
from solvers.registry import SOLVERS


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
    formfield_overrides = {models.PositiveSmallIntegerField: {"min_value": 1}}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Study)
class StudyAdmin(SolverFirstAdmin):
    list_display = ["__str__", "state", "budget", "created_at"]
    autocomplete_fields = ["shops"]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        more = ["objectives", *range_fields(_solver_of(request, obj))]
        return [
            (
                _solver_of(request, obj).name,
                {"fields": ["against", "shops", "collection", "vary", "budget", "seconds"]},
            ),
            ("Goal and ranges", {"fields": more, "classes": ["collapse"]}),
        ]

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        vary = forms.MultipleChoiceField(
            label="Parameters to vary", widget=forms.CheckboxSelectMultiple
        )
        solver = _solver_of(request, obj)
        own = {"solver": solver, "vary": vary, "objectives": objectives_field(solver.objectives)}
        form = type("StudyForm", (StudyForm,), own | range_fields(solver))
        return super().get_form(request, obj, change, form=form, **kwargs)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        studies.begin(form.instance, form.cleaned_data["objectives"])

    def response_add(
        self, request: HttpRequest, obj: Any, post_url_continue: Any = None
    ) -> HttpResponse:
        return redirect("admin:tuning_study_change", obj.pk)

    def get_urls(self) -> Any:
        view = self.admin_site.admin_view
        return [
            path("<int:key>/progress/", view(self.progress_view), name="study-progress"),
            path("<int:key>/trials.csv", view(self.export_view), name="study-trials"),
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
        goals = set(map(labels.goals, study.cases.values_list("objectives", flat=True)))
        spaces: dict[str, Any] = space_of(study)
        ranges = [
            f"{name} from {each.low:,.6g} to {each.high:,.6g}"
            for name, each in spaces.items()
            if hasattr(each, "low")
        ]
        context = {"title": study, "study": study, "goals": sorted(goals), "ranges": ranges}
        return render(request, "admin/study.html", self.admin_site.each_context(request) | context)

    def progress_view(self, request: HttpRequest, key: int) -> HttpResponse:
        return JsonResponse(report.progress(self._study(request, key)))

    def export_view(self, request: HttpRequest, key: int) -> HttpResponse:
        study = self._study(request, key)
        return download(csv_content(report.trial_rows(study)), str(study), "csv")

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
