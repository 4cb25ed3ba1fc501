"""Whether a tuning study finds its way back from a preset that was spoilt on purpose."""

import time
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench, table
from benchmarks.dashboard import warm_site
from solvers.registry import SOLVERS

_SOLVER = "tabu-relink"
_SPOILT = {"tenure": 200}


def _study(data: Path) -> dict[str, Any]:
    values = SOLVERS[_SOLVER].read_parameters(_SPOILT).model_dump()
    with warm_site() as (_, admin):
        shop = admin.upload((data / "jobshop" / "ta21.txt").read_bytes())
        add = f"/admin/tuning/%s/add/?solver={_SOLVER}"
        preset = admin.post(add % "preset", name="Spoilt", _continue="", **values).url.path
        page = admin.post(
            add % "study",
            against=preset.split("/")[-3],
            shops=shop.split("/")[-2],
            vary=list(_SPOILT),
            budget=20,
            seconds=1,
        ).url.path
        while (study := admin.http.get(page.replace("change", "progress")).json())[
            "state"
        ] == "active":
            time.sleep(3)
    return study


def tuning(bench: Bench) -> str:
    study = bench.measure("study", lambda: _study(bench.data))
    [(_, *tenures)] = study["changes"]
    rows = [
        [side["name"], tenure, side["mean"], side["spread"]]
        for side, tenure in zip(study["verdict"]["sides"], tenures, strict=True)
    ]
    heading = ["Preset", "`tenure`", "Mean score on fresh seeds", "Standard deviation"]
    return f"{table(heading, rows)}\n\nThe page's verdict: “{study['verdict']['words']}”"


SUITES = {"tuning": tuning}
