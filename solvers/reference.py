"""Prints docs/parameters.md from the solvers' declarations."""

from collections.abc import Iterator
from typing import Any

from solvers.model.features import Feature
from solvers.registry import SOLVERS
from solvers.search.declaration import Solver, range_of

_INTRODUCTION = """# Solver parameters

Set them with `--set KEY=VALUE`, under "Advanced", or in a [preset](tuning.md).
`python -m solvers.reference` prints this page from the solvers' declarations."""


def _section(solver: Solver[Any]) -> Iterator[str]:
    kept = [feature.value for feature in Feature if feature in solver.features]
    yield f"\n## {solver.name}\n\n{solver.summary}\n"
    yield f"- Objectives: {', '.join(solver.objectives)}{'; also fronts' if solver.fronts else ''}."
    yield f"- Takes: {'every shop' if len(kept) == len(Feature) else ', '.join(kept) or 'plain shops'}."
    yield f"- Back ends: {', '.join(solver.backends)}."
    if solver.presets:
        yield f"- Presets: {'; '.join(solver.presets)}."
    if schemas := solver.schemas:
        yield "\n| Parameter | Default | Range | Meaning |\n| --- | --- | --- | --- |"
    for name, schema in schemas.items():
        yield f"| `{name}` | {schema['default']} | {range_of(schema)} | {schema['description']} |"


def reference() -> str:
    return "\n".join(
        [_INTRODUCTION, *(line for solver in SOLVERS.values() for line in _section(solver))]
    )


if __name__ == "__main__":
    print(reference())
