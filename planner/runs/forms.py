from collections.abc import Iterator
from typing import Any

from django import forms

from planner.runs.lifecycle import Request
from planner.runs.models import Plan
from planner.runs.parameter_fields import parameter_fields
from planner.runs.workers import site_capacity
from planner.words import BACKEND_LABELS, OBJECTIVE_LABELS
from solvers import InputError, Problem
from solvers.declaration import Solver, features_of
from solvers.objectives import choose_objectives, meaningful_objectives
from solvers.registry import SOLVERS, choose_solver
from solvers.stop import DEFAULT_SECONDS

_LONGEST_RUN = 24 * 3600


class SolveForm(forms.Form):
    """Every field may be left as it is. A valid form has the `request` for a run."""

    objectives = forms.MultipleChoiceField(
        label="What matters", widget=forms.CheckboxSelectMultiple, required=False
    )
    time_limit = forms.FloatField(
        label="Seconds to search",
        initial=int(DEFAULT_SECONDS),
        min_value=0.1,
        max_value=_LONGEST_RUN,
        required=False,
    )
    solver = forms.ChoiceField(required=False)
    backend = forms.ChoiceField(label="Run on", required=False)
    workers = forms.IntegerField(
        label="Workers",
        min_value=1,
        required=False,
        help_text="Cores, ranks or GPUs. Leave empty for all.",
    )
    seed = forms.IntegerField(
        min_value=0, max_value=2**53, required=False, help_text="Leave empty for a fresh one."
    )

    def __init__(self, problem: Problem, user: Any, data: Any = None) -> None:
        super().__init__(data, initial={"objectives": choose_objectives(problem, None)})
        self._problem = problem
        needed = set(features_of(problem))
        self._solvers = [solver for solver in SOLVERS.values() if needed <= solver.features]
        fields: dict[str, Any] = self.fields
        fields["objectives"].choices = [
            (name, OBJECTIVE_LABELS[name]) for name in meaningful_objectives(problem)
        ]
        self._capacity = site_capacity()
        fields["backend"].choices = [
            (key, label) for key, label in BACKEND_LABELS.items() if key in self._capacity
        ]
        fields["backend"].error_messages["invalid_choice"] = "No worker has the %(value)s back end."
        fields["solver"].choices = [("auto", "The best one for this shop")] + [
            (solver.name, solver.name) for solver in self._solvers
        ]
        for solver in self._solvers:
            for name, field in parameter_fields(solver).items():
                fields[f"{solver.name}.{name}"] = field

    def solver_sections(self) -> Iterator[tuple[Solver[Any], list[forms.BoundField]]]:
        for solver in self._solvers:
            yield solver, [self[f"{solver.name}.{name}"] for name in solver.parameters.model_fields]

    def clean(self) -> None:
        if self.errors:
            return
        data = self.cleaned_data
        backend = data["backend"] or "threads"
        if (data["workers"] or 0) > (most := self._capacity.get(backend, 1)):
            raise forms.ValidationError({"workers": f"There are at most {most}."})
        prefix = f"{data['solver']}."
        given = {
            key.removeprefix(prefix): value
            for key, value in data.items()
            if key.startswith(prefix) and value not in (None, "")
        }
        try:
            objectives = choose_objectives(self._problem, data["objectives"])
            solver = choose_solver(data["solver"] or "auto", self._problem, objectives, backend)
            parameters = solver.read_parameters(given).model_dump()
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        seed = {} if data["seed"] is None else {"seed": data["seed"]}
        seconds = data["time_limit"] or DEFAULT_SECONDS
        self.request = Request(
            objectives, solver.name, parameters, seconds, backend, data["workers"], **seed
        )


def rerun_request(problem: Problem, plan: Plan, user: Any) -> Request:
    """The same goals and time as the run that made a plan, starting from that plan."""
    objectives = tuple(plan.run.objectives)
    solver = choose_solver("auto", problem, objectives)
    parameters = solver.read_parameters({}).model_dump()
    return Request(objectives, solver.name, parameters, plan.run.time_limit, based_on=plan)


class ChoiceForm(forms.Form):
    plan = forms.IntegerField()
    note = forms.CharField(max_length=500, required=False)
