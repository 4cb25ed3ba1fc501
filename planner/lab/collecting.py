"""Files, zips and shops become the instances of a collection: all of them, or none."""

import io
import json
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator

from django.utils import timezone

from planner.lab.best_known import BestKnown, is_table
from planner.lab.models import Collection, Instance
from planner.shops import storage
from planner.shops.models import Shop
from planner.spreadsheets.reading.sheets import File
from solvers import InputError, Problem
from solvers.analysis.bounds import lower_bound
from solvers.formats import MAX_FILE_BYTES, read_problems
from solvers.formats.problem_json import problem_to_data
from solvers.model.limits import MAX_NAME_LENGTH
from solvers.model.objectives import choose_objectives
from solvers.scheduling.events import with_interruptions

MOST_INSTANCES = 2000
_MOST_UNPACKED = 4 * MAX_FILE_BYTES
_FAULTS_SHOWN = 10
_NO_INSTANCE = re.compile(
    r"(^|/)(\.|__MACOSX/|(readme|licen[sc]e|thumbs\.db)[^/]*$)|\.(md|pdf)$", re.I
)


def new_instance(name: str, problem: Problem, best_known: int | None = None) -> Instance:
    return Instance(
        name="".join(filter(str.isprintable, name))[-MAX_NAME_LENGTH:],
        text=json.dumps(problem_to_data(problem), separators=(",", ":")),
        size=f"{len(problem.jobs)}×{len(problem.machines)}",
        objective=choose_objectives(problem, None)[0],
        best_known=best_known,
    )


def of_shop(shop: Shop) -> Instance:
    try:
        problem = with_interruptions(storage.load(shop).to_plan)
    except InputError as error:
        raise InputError(f"{shop}: {error}") from None
    return new_instance(f"{shop.name}, {timezone.now():%Y-%m-%d %H:%M:%S}", problem)


def _unpacked(name: str, content: bytes) -> list[File]:
    if not content.startswith(b"PK"):
        return [(name, content)]
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "[Content_Types].xml" in (names := archive.namelist()) or "mimetype" in names:
                raise InputError(
                    f"{name} is a workbook. Save a table as CSV; make a shop of orders, and add that."
                )
            members = [
                e for e in archive.infolist() if not (e.is_dir() or _NO_INSTANCE.search(e.filename))
            ]
            if sum(each.file_size for each in members) > _MOST_UNPACKED:
                raise InputError(f"{name} holds more than {_MOST_UNPACKED // 2**20} MB.")
            return [(each.filename, archive.read(each)) for each in members]
    except (zipfile.BadZipFile, RuntimeError, NotImplementedError, zlib.error, EOFError):
        raise InputError(f"{name} is a zip that is damaged, or has a password.") from None


def _in_order(file: File) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", file[0])]


def _named_problems(files: list[File], faults: list[str]) -> Iterator[tuple[str, Problem]]:
    """The instances of one file are numbered, as wt40_001."""
    for name, content in sorted(files, key=_in_order):
        try:
            problems = read_problems(content)
        except InputError as error:
            faults.append(f"{name}: {error}")
            continue
        stem = re.sub(r"\.[A-Za-z]{2,5}$", "", name)
        for number, problem in enumerate(problems, 1):
            yield (f"{stem}_{number:03}" if problems[1:] else stem), problem


def read(files: Iterable[File], table: File | None, known: list[Instance]) -> list[Instance]:
    """Gives the new instances. A table that comes alone is for the `known` ones. Nothing is stored.

    A table with a heading may also be among the files, and is then for those in its folder.
    """
    files = [part for file in files for part in _unpacked(*file)]
    tables = [table] if table else [file for file in files if is_table(file[1])]
    faults: list[str] = []
    problems = list(_named_problems([file for file in files if not is_table(file[1])], faults))
    if len(known) + len(problems) > MOST_INSTANCES:
        raise InputError(f"A collection can have {MOST_INSTANCES:,} instances.")
    new = [new_instance(name, problem) for name, problem in problems]
    pairs = [(each, problem) for each, (_, problem) in zip(new, problems, strict=True)]
    for name, content in tables if not faults else ():
        _unpacked(name, content)  # which refuses a workbook
        folder = name[: name.rfind("/") + 1]
        own = [pair for pair in pairs if pair[0].name.startswith(folder)] or pairs
        own = own or [(each, each.problem()) for each in known]
        faults += _give_values(BestKnown(name, content), own, may_replace=not new)
    counts = Counter(each.name for each in (*known, *new))
    faults += [f"The collection would have {name} twice." for name, n in counts.items() if n > 1]
    if more := len(faults[_FAULTS_SHOWN:]):
        faults[_FAULTS_SHOWN:] = [f"And {more} more."]
    if faults:
        raise InputError("\n".join(faults))
    return new


def _give_values(
    table: BestKnown, pairs: list[tuple[Instance, Problem]], may_replace: bool
) -> list[str]:
    """Returns the faults."""
    if table.listed and len(table.listed) != len(pairs):
        counts = f"{len(table.listed)} values without names, for {len(pairs)} instances"
        return [f"{table.name} has {counts}."]
    values: list[int | None] = [*table.listed]
    values = values or [table.of(instance.name, instance.size) for instance, _ in pairs]
    if pairs and all(value is None for value in values):
        return [
            f"{table.name} names none of the instances, such as {pairs[-1][0].name} of {pairs[-1][0].size}."
        ]
    faults = []
    for (instance, problem), value in zip(pairs, values, strict=True):
        if value is not None:
            if instance.best_known not in (None, value) and not may_replace:
                faults.append(f"{table.name} and another table differ on {instance.name}.")
            instance.best_known = value
            if value < (bound := lower_bound(problem, instance.objective)):
                faults.append(
                    f"{table.name} gives {instance.name} {value:,}, "
                    f"but no plan has less {instance.objective} than {bound:,}."
                )
    return faults


def store(collection: Collection, new: list[Instance]) -> None:
    for each in new:
        each.collection = collection
    Instance.objects.bulk_create(new, batch_size=50)
