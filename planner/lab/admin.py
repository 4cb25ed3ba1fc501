"""The pages of collections and experiments."""

import threading
from collections import Counter
from functools import cache
from importlib import import_module
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.http import require_POST

from planner import labels
from planner.downloads import download
from planner.lab import report
from planner.lab.export import trial_rows
from planner.lab.forms import CollectionForm, ExperimentForm
from planner.lab.models import Collection, Entrant, Experiment
from planner.runs import scheduler
from planner.spreadsheets.writing.csv_text import csv_content
from planner.tuning.kinds import KINDS
from planner.tuning.models import Limits, Preset
from solvers.registry import SOLVERS


@cache
def _load_statistics() -> None:
    """While the browser starts its charts, so that the first report need not wait for SciPy."""
    threading.Thread(target=import_module, args=["scipy.stats"], daemon=True).start()


class OwnPagesAdmin(admin.ModelAdmin):
    def row(self, request: HttpRequest, key: Any) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return get_object_or_404(self.model, pk=str(key)[:18] if str(key).isdecimal() else 0)

    def page(self, request: HttpRequest, template: str, title: Any, **context: Any) -> HttpResponse:
        context |= {"opts": self.opts, **self.admin_site.each_context(request), "title": title}
        return render(request, f"admin/{template}.html", context)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Django would list every trial."""
        going = [*objs]
        for each in objs if self.model is Collection else ():
            going += [*each.experiments.all(), *each.studies.all()]
        kinds = Counter(each._meta.verbose_name_plural for each in going)
        return (
            [f"{each._meta.verbose_name.capitalize()}: {each}" for each in going],
            dict(kinds),
            set(),
            [],
        )


@admin.register(Collection)
class CollectionAdmin(OwnPagesAdmin):
    list_display = ["name", "instances"]

    def instances(self, collection: Collection) -> int:
        return collection.instances.count()

    def add_view(self, request: HttpRequest, *arguments: Any, **options: Any) -> HttpResponse:
        return self._form_page(request, None, self.has_add_permission(request))

    def change_view(self, request: HttpRequest, object_id: str, *arguments: Any) -> HttpResponse:
        return self._form_page(
            request, self.row(request, object_id), self.has_change_permission(request)
        )

    def _form_page(
        self, request: HttpRequest, row: Collection | None, may_edit: bool
    ) -> HttpResponse:
        is_sent, title = request.method == "POST", str(row or "Add a collection")
        if not may_edit and (is_sent or not row):
            raise PermissionDenied
        form = CollectionForm(request.POST or None, request.FILES or None, instance=row)
        if form.is_valid():
            return redirect("admin:lab_collection_change", form.store().pk)
        instances = list(row.instances.all()) if row else []
        rows = [(each, labels.OBJECTIVE_LABELS[each.objective]) for each in instances]
        known = sum(each.best_known is not None for each in instances)
        context = {"form": form, "collection": row, "rows": rows, "known": known}
        return self.page(request, "collection", title, may_edit=may_edit, **context)


@admin.register(Experiment)
class ExperimentAdmin(OwnPagesAdmin):
    list_display = ["name", "collection", "limit", "progress", "created_at"]
    list_select_related = ["collection"]

    def limit(self, experiment: Experiment) -> str:
        count, seconds = experiment.iterations, f"{experiment.seconds:,g} s"
        is_timed = experiment.seconds < Limits.current().longest_run
        return f"{count:,} iterations" + f", or {seconds}" * is_timed if count else seconds

    def progress(self, experiment: Experiment) -> str:
        done, total = experiment.trials.aggregate(
            done=Count("id", filter=Q(is_done=True)), total=Count("id")
        ).values()
        return (
            "Done"
            if done == total
            else f"{done:,} of {total:,}" + ", stopped" * experiment.is_stopped
        )

    def get_urls(self) -> Any:
        view = self.admin_site.admin_view
        return [
            path("<int:key>/report/", view(self.report_view), name="experiment-report"),
            path("<int:key>/trials.csv", view(self.export_view), name="experiment-trials"),
            path("<int:key>/act/", view(require_POST(self.act_view)), name="experiment-act"),
            *super().get_urls(),
        ]

    def add_view(self, request: HttpRequest, *arguments: Any, **options: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        initial = {key: request.GET.getlist(key) for key in {"solvers"} & request.GET.keys()}
        form = ExperimentForm(
            request.POST or None, initial={**initial, "collection": request.GET.get("collection")}
        )
        if form.is_valid() and form.design and "start" in request.POST:
            return redirect(form.design.start(request.user))
        context = {"form": form, "has_collections": Collection.objects.exists()}
        estimate = form.design and form.design.estimate()
        return self.page(request, "new_experiment", "New experiment", estimate=estimate, **context)

    def change_view(self, request: HttpRequest, object_id: str, *arguments: Any) -> HttpResponse:
        experiment = self.row(request, object_id)
        _load_statistics()
        default = Preset.objects.filter(default_for=experiment.kind or None).first()
        goals, kind = labels.goals(experiment.objectives), KINDS.get(experiment.kind)
        page = {
            "is_of_fronts": experiment.is_of_fronts,
            "kind": kind,
            "default": default and default.name,
        }
        context = {"experiment": experiment, "goals": goals, "limit": self.limit(experiment)}
        return self.page(request, "experiment", experiment, page=page, **context)

    def report_view(self, request: HttpRequest, key: int) -> HttpResponse:
        try:
            target = float(request.GET.get("target", 1))
        except ValueError:
            target = 1
        return JsonResponse(report.report(self.row(request, key), target))

    def export_view(self, request: HttpRequest, key: int) -> HttpResponse:
        experiment = self.row(request, key)
        return download(csv_content(trial_rows(experiment)), experiment.name, "csv")

    def act_view(self, request: HttpRequest, key: int) -> HttpResponse:
        experiment, chosen = self.row(request, key), request.POST.get("default", "")[:18]
        if not self.has_change_permission(request):
            raise PermissionDenied
        if chosen.isdecimal() and experiment.kind:
            if not request.user.has_perms(["tuning.add_preset", "tuning.change_preset"]):
                raise PermissionDenied
            preset = _make_default(get_object_or_404(experiment.entrants, pk=chosen))
            self.log_change(request, preset, f"Made the default from {experiment}.")
            messages.success(
                request,
                f"Solve and Replan now use “{preset}” for this kind: {KINDS[experiment.kind].lower()}.",
            )
        else:
            Experiment.objects.filter(pk=key).update(is_stopped="stop" in request.POST)
            scheduler.announce()
        return redirect(experiment)


@transaction.atomic
def _make_default(entrant: Entrant) -> Preset:
    """With the values that were tried, also if its preset has changed, or is another kind's default."""
    kind, solver = entrant.experiment.kind, SOLVERS[entrant.solver]
    Preset.objects.filter(default_for=kind).update(default_for="")
    for preset in Preset.objects.filter(name=entrant.name, solver=entrant.solver, default_for=""):
        if solver.read_parameters(preset.parameters).model_dump() == entrant.parameters:
            preset.default_for = kind
            preset.save()
            return preset
    values = {"solver": entrant.solver, "parameters": entrant.parameters, "default_for": kind}
    name = f"{entrant.name[:70]}: experiment {entrant.experiment_id}"
    return Preset.objects.update_or_create(name=name, defaults=values)[0]
