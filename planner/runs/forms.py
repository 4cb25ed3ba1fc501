from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django import forms

from planner.labels import BACKEND_LABELS, OBJECTIVE_LABELS
from planner.runs.capacity import site_capacity
from planner.runs.lifecycle import Request
from planner.runs.parameter_fields import parameter_fields
from planner.runs.requests import new_request
from planner.tuning.models import Preset
from solvers import Problem
from solvers.model.features import features_of
from solvers.model.formatting import moment
from solvers.model.limits import UNIT_SECONDS
from solvers.model.objectives import choose_objectives, meaningful_objectives
from solvers.registry import SOLVERS
from solvers.search.backends import gpu
from solvers.search.declaration import Solver
from solvers.search.stop import DEFAULT_SECONDS

_WEEK_SECONDS = 7 * 24 * 3600


class SolveForm(forms.Form):
    """Every field may be left as it is."""

    objectives = forms.MultipleChoiceField(
        label="What matters",
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="Tick two or three to see the trade-offs between them.",
    )
    time_limit = forms.FloatField(
        label="Seconds to search",
        min_value=0.1,
        required=False,
        widget=forms.NumberInput({"placeholder": f"up to {DEFAULT_SECONDS:g}"}),
    )
    iterations = forms.IntegerField(
        min_value=1,
        max_value=2**53,
        required=False,
        help_text="To end after. With one worker, a seed and no seconds, the plan is always the same.",
    )
    target = forms.IntegerField(
        min_value=0,
        max_value=2**53,
        required=False,
        help_text="A value of the first goal that is good enough, as the plan file counts it.",
    )
    preset = forms.ModelChoiceField(
        Preset.objects.none(), required=False, empty_label="The usual one"
    )
    solver = forms.ChoiceField(required=False)
    backend = forms.ChoiceField(
        label="Run on",
        required=False,
        error_messages={"invalid_choice": "No worker has the %(value)s back end."},
    )
    workers = forms.IntegerField(
        min_value=1, required=False, help_text="Cores, ranks or GPUs. Empty means all."
    )
    seed = forms.IntegerField(
        min_value=0, max_value=2**53, required=False, help_text="Empty means a fresh one."
    )

    def __init__(self, problem: Problem, data: Any = None, present: int | None = None) -> None:
        """With the `present`, it offers to plan from then on."""
        super().__init__(data, initial={"objectives": choose_objectives(problem, None)})
        self._problem = problem
        needed, objectives = set(features_of(problem)), meaningful_objectives(problem)
        self._solvers = [
            solver
            for solver in SOLVERS.values()
            if needed <= solver.features
            and (solver.name == "cp-sat" or not solver.extra_requirements(problem, ()))
        ]
        names = [solver.name for solver in self._solvers]
        fields: dict[str, Any] = self.fields
        fields["objectives"].choices = [(name, OBJECTIVE_LABELS[name]) for name in objectives]
        fields["preset"].queryset = Preset.objects.filter(solver__in=names)
        fields["backend"].choices = [(key, BACKEND_LABELS[key]) for key in site_capacity()]
        fields["backend"].help_text = gpu.WEAKER * ("gpu" in dict(fields["backend"].choices))
        fields["solver"].choices = [
            ("auto", "The best for this shop"),
            *zip(names, names, strict=True),
        ]
        if present is not None and (clock := problem.clock):
            # A shop that is further behind may be an old week, which is solved as it was.
            is_recent = (present - problem.now) * UNIT_SECONDS[clock.unit] < _WEEK_SECONDS
            fields["from_now"] = forms.BooleanField(
                label=f"Plan from now, and not from {moment(problem.now, clock)}",
                initial=is_recent,
                required=False,
            )
        for solver in self._solvers:
            for name, field in parameter_fields(solver, {}, required=False).items():
                fields[f"{solver.name}.{name}"] = field

    def solver_sections(self) -> Iterator[tuple[Solver[Any], list[forms.BoundField]]]:
        for solver in self._solvers:
            yield solver, [self[f"{solver.name}.{name}"] for name in solver.parameters.model_fields]

    def preset_sections(self) -> Iterator[tuple[Preset, Solver[Any], dict[str, Any]]]:
        for preset in self.fields["preset"].queryset:  # type: ignore[attr-defined]
            solver = SOLVERS[preset.solver]
            yield (
                preset,
                solver,
                {name: s["default"] for name, s in solver.schemas.items()} | preset.parameters,
            )

    def request(self, promised: dict[str, int]) -> Request:
        data = self.cleaned_data
        prefix = f"{data['solver']}."
        given = {
            key.removeprefix(prefix): value for key, value in data.items() if key.startswith(prefix)
        }
        request = new_request(
            self._problem,
            promised=promised,
            parameters={}
            if data["preset"]
            else {name: value for name, value in given.items() if value not in (None, "")},
            solver=data["solver"] or "auto",
            backend=data["backend"] or "threads",
            **{
                name: data[name]
                for name in (
                    "objectives",
                    "preset",
                    "time_limit",
                    "workers",
                    "seed",
                    "iterations",
                    "target",
                )
            },
        )
        has_end = data["time_limit"] or data["iterations"] or data["target"] is not None
        return replace(request, settles=not has_end)
