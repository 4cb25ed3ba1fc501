"""A page for each solver, from which its paper's comparison starts."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from planner import labels
from planner.lab import papers
from planner.lab.models import Collection, Experiment
from planner.tuning.models import Preset
from solvers import InputError
from solvers.model.features import Feature
from solvers.registry import SOLVERS
from solvers.search.backends import gpu
from solvers.search.declaration import range_of


@cache
def _descriptions() -> dict[str, dict[str, str]]:
    return tomllib.loads((files("planner.lab") / "solvers.toml").read_text("utf-8"))


def solver_list(request: HttpRequest, context: dict[str, Any]) -> HttpResponse:
    rows = [(each, _descriptions()[name]) for name, each in SOLVERS.items()]
    return render(request, "admin/solvers.html", {**context, "title": "Solvers", "rows": rows})


def solver_page(request: HttpRequest, context: dict[str, Any], name: str) -> HttpResponse:
    if name not in SOLVERS:
        raise Http404
    solver, key = SOLVERS[name], _descriptions()[name].get("paper")
    chosen = request.POST.get("collection", "")[:18]
    if key and request.method == "POST":
        if not request.user.has_perms(["lab.add_experiment", "lab.add_collection"]):
            raise PermissionDenied
        try:
            design = papers.design(
                key, Collection.objects.filter(pk=chosen if chosen.isdecimal() else 0).first()
            )
            return redirect(design.start(request.user))
        except InputError as error:
            messages.error(request, str(error))
    context |= {
        "title": name,
        "solver": solver,
        "about": _descriptions()[name],
        "paper": papers.PAPERS.get(key or ""),
        "earlier": Experiment.objects.filter(paper=key).order_by("-id")[:5] if key else (),
        "collections": Collection.objects.all(),
        "goals": [labels.OBJECTIVE_LABELS[each].lower() for each in solver.objectives],
        "taken": [each.value for each in Feature if each in solver.features],
        "refused": [each.value for each in Feature if each not in solver.features],
        "backends": [labels.BACKEND_LABELS[each] for each in solver.backends],
        "gpu_note": gpu.WEAKER * ("gpu" in solver.backends),
        "parameters": [(each, schema, range_of(schema)) for each, schema in solver.schemas.items()],
        "presets": Preset.objects.filter(solver=name),
    }
    return render(request, "admin/solver.html", context)
