import argparse
import hashlib
import re
from pathlib import Path

from benchmarks import (
    alternatives,
    anyshop,
    board,
    daily_update,
    dashboard,
    devices,
    first_start,
    floor_load,
    flowshop,
    growth,
    jobshop,
    lab,
    largeshops,
    parallel,
    questions,
    realshops,
    replanning,
    scale,
    sharing,
    singlemachine,
    small_events,
    steady,
    tuning,
)
from benchmarks.bench import Bench

ROOT = Path(__file__).parent.parent
SUITES = {
    **jobshop.SUITES,
    **largeshops.SUITES,
    **flowshop.SUITES,
    **singlemachine.SUITES,
    **anyshop.SUITES,
    **realshops.SUITES,
    **steady.SUITES,
    **alternatives.SUITES,
    **replanning.SUITES,
    **small_events.SUITES,
    **questions.SUITES,
    **parallel.SUITES,
    **devices.SUITES,
    **dashboard.SUITES,
    **first_start.SUITES,
    **board.SUITES,
    **scale.SUITES,
    **growth.SUITES,
    **daily_update.SUITES,
    **floor_load.SUITES,
    **sharing.SUITES,
    **tuning.SUITES,
    **lab.SUITES,
}


def code_version() -> str:
    """Results are kept under it, so that none is ever taken for those of other code."""
    digest = hashlib.sha256()
    for folder in ("solvers", "planner", "static", "templates", "benchmarks"):
        for path in sorted((ROOT / folder).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Run benchmark suites.")
    parser.add_argument("data", type=Path, help="the folder of benchmark files")
    parser.add_argument("suites", nargs="+", choices=[*SUITES, "all"])
    parser.add_argument("--fresh", action="store_true", help="do not resume from earlier results")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="for quick")
    options = parser.parse_args()
    parameters = dict(assignment.split("=", 1) for assignment in options.set)

    journal = ROOT / ".cache" / "benchmarks" / f"{code_version()}.jsonl"
    journal.parent.mkdir(parents=True, exist_ok=True)
    if options.fresh:
        journal.unlink(missing_ok=True)
    for name in SUITES if "all" in options.suites else options.suites:
        text = SUITES[name](Bench(options.data, name, journal, parameters))
        print(f"\n{name}\n\n{text}", flush=True)
        _write_into_docs(name, text)


def _write_into_docs(suite: str, text: str) -> None:
    page = ROOT / "docs" / "benchmarks.md"
    section = re.compile(f"(<!-- {suite} -->\n).*?(<!-- end -->)", re.DOTALL)
    page.write_text(section.sub(lambda found: f"{found[1]}{text}\n{found[2]}", page.read_text()))


if __name__ == "__main__":
    main()
