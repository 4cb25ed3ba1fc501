"""What a solver says about itself. Forms, `--set` and the reference page are made from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from solvers.model.errors import InputError
from solvers.model.features import Feature, features_of
from solvers.model.objectives import MOVES
from solvers.model.problem import Problem
from solvers.search.backends.gpu import Device
from solvers.search.goals import Goals
from solvers.search.island import Island


class Parameters(BaseModel):
    """Base of a solver's parameters. Each field has a default, a range and a description."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def range_of(schema: Mapping[str, Any]) -> str:
    """A parameter's allowed values, in words."""
    if "minimum" in schema:
        return f"{schema['minimum']:,.13g} to {schema['maximum']:,.13g}"
    return ", ".join(schema.get("enum", ["True", "False"]))


Settings = TypeVar("Settings", bound=Parameters)


@dataclass(frozen=True)
class Solver(Generic[Settings]):
    """A search function, with the problems that it takes and the parameters that it has.

    It is refused any problem with a feature that it does not list.
    """

    name: str
    summary: str
    search: Callable[[Island, Settings], None]
    parameters: type[Settings]
    objectives: tuple[str, ...]
    features: frozenset[Feature]
    fronts: bool = False
    ranks: bool = False  # it goes on to later goals after a proof, and then ends
    limits_any: bool = False  # it keeps limits on other objectives than those that it minimises
    replans: bool = False  # it can count and limit moves, and keep a frozen window
    # Any further reason to refuse a problem and objectives, worded to follow the solver's name.
    extra_requirements: Callable[[Problem, tuple[str, ...]], str | None] = (
        lambda problem, objectives: None
    )
    # The parameters that have an effect on a problem and its objectives, where not all do.
    parameters_for: Callable[[Problem, tuple[str, ...]], set[str]] | None = None
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    gpu_search: Callable[[Island, Settings, Device], None] | None = None

    @property
    def backends(self) -> tuple[str, ...]:
        return ("threads", "mpi", "gpu") if self.gpu_search else ("threads", "mpi")

    @property
    def schemas(self) -> dict[str, dict[str, Any]]:
        """The JSON schema of each parameter."""
        return self.parameters.model_json_schema()["properties"]

    def why_unsupported(
        self,
        problem: Problem,
        objectives: tuple[str, ...],
        replans: bool = False,
        asked: Goals | None = None,
    ) -> str | None:
        """Why this solver cannot take the problem, or None if it can."""
        if (replans or MOVES in objectives) and not self.replans:
            return f"{self.name} cannot count moves or keep a frozen window."
        if asked and asked.then and not self.ranks:
            return f"{self.name} cannot rank goals."
        if asked and asked.needs_other_objectives and not self.limits_any:
            return f"{self.name} can limit only the objectives that it minimises."
        if ignored := [each.value for each in features_of(problem) if each not in self.features]:
            return f"{self.name} cannot plan a shop with {', '.join(ignored)}."
        if unknown := [name for name in objectives if name not in (*self.objectives, MOVES)]:
            return f"{self.name} cannot minimise {unknown[0]}, only {', '.join(self.objectives)}."
        if len(objectives) > 1 and not self.fronts:
            return f"{self.name} takes one objective at a time."
        lacking = self.extra_requirements(problem, objectives)
        return lacking and f"{self.name} {lacking}."

    def read_parameters(self, values: Mapping[str, Any]) -> Settings:
        try:
            return self.parameters.model_validate(dict(values))
        except ValidationError as error:
            fault = error.errors()[0]
            name = fault["loc"][0]
            if fault["type"] == "extra_forbidden":
                known = ", ".join(self.parameters.model_fields) or "none"
                message = f"{self.name} has no parameter {name!r}. It has: {known}."
            else:
                message = f"Parameter {name} = {fault['input']!r}: {fault['msg']}."
            raise InputError(message) from None
