"""What every suite needs: the data, results that survive an interruption, and tables."""

import csv
import json
import re
import resource
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from planner.lab.measuring import Search
from solvers import Problem, read_problem

CORES = 2


@dataclass(frozen=True)
class Trial(Search):
    workers: int = CORES


class Bench:
    def __init__(self, data: Path, suite: str, journal: Path, parameters: dict[str, str]) -> None:
        self.data, self._suite = data, suite
        self.parameters = parameters
        self._journal = journal
        lines = journal.read_text().splitlines() if journal.exists() else []
        self._known = dict(json.loads(line) for line in lines)

    def measure(self, name: str, work: Callable[[], Any]) -> Any:
        """Do the work, unless the journal has its result."""
        return self._once(f"{self._suite}: {name}", work)

    def _once(self, name: str, work: Callable[[], Any]) -> Any:
        if name not in self._known:
            self._known[name] = work()
            with self._journal.open("a") as journal:
                journal.write(json.dumps([name, self._known[name]]) + "\n")
            print(name[:70], str(self._known[name])[:110], file=sys.stderr)
        return self._known[name]

    def solve(self, name: str, trial: Trial, problem: Callable[[], Problem] | None = None) -> Any:
        """`name` is the problem's file in the data folder, unless the problem is given.

        Suites that ask for the same trial share its result, so that their tables agree.
        """
        load = problem or (lambda: read_problem(self.data / name))
        return self._once(f"{name} {list(asdict(trial).values())}", lambda: trial.run(load()))

    def solve_alone(self, name: str, trial: Trial) -> Any:
        """In a process of its own, so that its peak memory can be read."""

        def work() -> Any:
            with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
                return pool.submit(_run_and_weigh, trial, self.data / name).result()

        return self.measure(f"{name} alone {list(asdict(trial).values())}", work)

    def bounds(self, folder: str) -> dict[str, tuple[int, int]]:
        with (self.data / folder / "best_known.csv").open() as file:
            rows = list(csv.DictReader(file))
        return {
            row["instance"]: (int(row["lower_bound"] or 0), int(row["upper_bound"])) for row in rows
        }


def _run_and_weigh(trial: Trial, path: Path) -> dict[str, Any]:
    outcome = trial.run(read_problem(path))
    return {**outcome, "megabytes": _peak_megabytes()}


def _peak_megabytes() -> float:
    """On Linux, `getrusage` would count the parent's memory from before this process was started."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 2**10


def table(heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.2f}"
        return f"{value:,}" if isinstance(value, int) else str(value)

    lines = [heading, ["---"] + ["---:"] * (len(heading) - 1), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)
