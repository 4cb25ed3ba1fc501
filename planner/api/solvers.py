from typing import Any

from ninja import Field, Router, Schema
from ninja.pagination import paginate

from planner.api.common import Pages, answers
from planner.tuning.models import Preset
from solvers.registry import SOLVERS
from solvers.search.declaration import Solver

router = Router(tags=["solvers"])


class PresetOut(Schema):
    id: int
    name: str
    solver: str
    parameters: dict[str, Any]
    default_for: str


class SolverOut(Schema):
    name: str
    summary: str
    objectives: list[str]
    fronts: bool
    backends: list[str]
    parameters: dict[str, Any] = Field(description="A JSON schema for each.")

    @staticmethod
    def resolve_parameters(solver: Solver[Any]) -> dict[str, Any]:
        return solver.schemas


@router.get("/presets", response=answers({200: list[PresetOut]}))
@paginate(Pages)
def list_presets(request: Any) -> Any:
    return Preset.objects.all()


@router.get("/solvers", response=answers({200: list[SolverOut]}))
@paginate(Pages)
def list_solvers(request: Any) -> Any:
    return list(SOLVERS.values())
