"""The benchmark text formats, and how to tell them apart."""

from collections.abc import Callable, Sequence

from solvers.formats.cursor import Cursor, Line, LineError, split_lines
from solvers.model.errors import InputError
from solvers.model.limits import MAX_MACHINES, MAX_OPERATIONS, MAX_TICKS
from solvers.model.problem import Job, Machine, Operation, Problem

Route = list[dict[int, int]]  # for each step, the duration on each machine, counted from 0
Reader = Callable[[Cursor], list[Problem]]

_OR_LIBRARY_INSTANCES = 125
_MAX_WEIGHT = 10**6


def read_benchmark_text(text: str) -> list[Problem]:
    lines = split_lines(text)
    if not lines:
        raise InputError("The file is empty.")
    readings, faults = {}, []
    for name, reader in _possible_formats(lines).items():
        try:
            readings[name] = reader(Cursor(lines))
        except LineError as fault:
            faults.append((fault, name))
    if not readings:
        likeliest, name = max(faults, key=lambda entry: entry[0].reached)
        raise InputError(f"{likeliest} The file was read as {name}.")
    first, *others = readings.values()
    if any(other != first for other in others):
        cause = f"the file reads both as {' and as '.join(readings)}; write it as problem JSON"
        raise LineError(lines[0][0], cause)
    return first


def _possible_formats(lines: list[Line]) -> dict[str, Reader]:
    headings = {words[0].lower().rstrip(":") for _, words in lines if words[0][0].isalpha()}
    if "processing" in headings:
        return {"a Taillard flow shop": _taillard_flow_shops}
    if headings & {"times", "machines"}:
        return {"a Taillard job shop": _taillard_job_shops}
    if "reldue" in headings:
        return {"a Minella flow shop": _minella}
    number, header = lines[0]
    if Cursor(lines).at_text or "," in header[0] or ";" in header[0]:
        start = " ".join(header)[:40]
        raise LineError(number, f"{start!r} does not begin problem JSON or a benchmark format")
    flexible: dict[str, Reader] = {"a flexible job shop": _flexible}
    by_header_length: dict[int, dict[str, Reader]] = {
        1: {"a one-machine list": _geiger},
        2: {"a standard job shop": _standard, **flexible, "a flow-shop matrix": _bare_matrix},
        3: flexible,
    }
    return by_header_length.get(len(header), {"an OR-Library tardiness file": _or_library})


def _problem(
    machines: int,
    routes: Sequence[Route],
    due_and_weight: Sequence[tuple[int, int]] = (),
    same_order: bool = False,
) -> Problem:
    if (size := sum(map(len, routes))) > MAX_OPERATIONS:
        raise InputError(f"The file has {size:,} operations; the limit is {MAX_OPERATIONS:,}.")
    names = [f"M{machine + 1}" for machine in range(machines)]
    jobs = []
    for index, route in enumerate(routes):
        operations = tuple(
            Operation({names[m]: time for m, time in step.items()}) for step in route
        )
        due, weight = due_and_weight[index] if due_and_weight else (None, 1)
        jobs.append(Job(f"J{index + 1}", operations, due=due, weight=weight))
    return Problem(tuple(map(Machine, names)), tuple(jobs), same_order=same_order)


def _header(cursor: Cursor) -> tuple[int, int]:
    """The numbers of jobs and machines. Seeds, stale bounds or a mean may follow them."""
    cursor.begin_row("the header")
    rest = len(cursor.words) - 2
    jobs = cursor.number("the number of jobs", 1, MAX_OPERATIONS)
    machines = cursor.number("the number of machines", 1, MAX_MACHINES)
    if rest > 0:
        cursor.skip_line()
    return jobs, machines


class _MachineNumbers:
    """A file counts its machines from 0 or from 1, which is known only once all are read."""

    def __init__(self, cursor: Cursor, machines: int, usual_base: int) -> None:
        self._cursor, self._machines, self._usual_base = cursor, machines, usual_base
        self._lines: dict[int, list[int]] = {0: [], machines: []}

    def read(self) -> int:
        machine = self._cursor.number("a machine", 0, self._machines)
        if machine in self._lines:
            self._lines[machine].append(self._cursor.line)
        return machine

    def from_zero(self, routes: list[Route]) -> list[Route]:
        zeros, tops = self._lines.values()
        if zeros and tops:
            rarer = min(tops, zeros, key=len)
            cause = f"machines 0 and {self._machines} both occur, but there are {self._machines}"
            raise LineError(rarer[0], cause, reached=MAX_TICKS)
        base = 0 if zeros else 1 if tops else self._usual_base
        return [
            [{m - base: time for m, time in step.items()} for step in route] for route in routes
        ]


def _pair_rows(cursor: Cursor) -> tuple[int, list[Route]]:
    jobs, machines = _header(cursor)
    numbers = _MachineNumbers(cursor, machines, usual_base=0)
    # Routes that end in "-1 -1" have any length; otherwise only the count shows a cut-off line.
    terminated = cursor.words[-2:] == ["-1", "-1"]
    routes = []
    for job in range(1, jobs + 1):
        cursor.begin_row(f"job {job}")
        steps = machines
        if terminated:
            if cursor.words[-2:] != ["-1", "-1"] or len(cursor.words) % 2 or len(cursor.words) < 4:
                raise cursor.fault(f"job {job} must be machine and duration pairs, then -1 -1")
            steps = len(cursor.words) // 2 - 1
        routes.append([{numbers.read(): cursor.number("a duration")} for _ in range(steps)])
        if terminated:
            cursor.skip_line()
        cursor.end_row()
    return machines, numbers.from_zero(routes)


def _standard(cursor: Cursor) -> list[Problem]:
    machines, routes = _pair_rows(cursor)
    cursor.expect_end()
    return [_problem(machines, routes)]


def _minella(cursor: Cursor) -> list[Problem]:
    machines, routes = _pair_rows(cursor)
    cursor.expect_heading("Reldue")
    due_and_weight = []
    for job in range(1, len(routes) + 1):
        cursor.begin_row(f"the due date of job {job}")
        cursor.number("the unused release", -1, -1)
        due = cursor.number("the due date")
        cursor.number("the unused third column", -1, -1)
        due_and_weight.append((due, cursor.number("the weight", 0, _MAX_WEIGHT)))
        cursor.end_row()
    cursor.expect_end()
    return [_problem(machines, routes, due_and_weight, same_order=True)]


def _flexible(cursor: Cursor) -> list[Problem]:
    jobs, machines = _header(cursor)
    numbers = _MachineNumbers(cursor, machines, usual_base=1)
    routes = []
    for job in range(1, jobs + 1):
        cursor.begin_row(f"job {job}")
        route = []
        for step in range(1, cursor.number("the number of operations", 1, MAX_OPERATIONS) + 1):
            choices = cursor.number("a number of machines", 1, machines)
            options = [(numbers.read(), cursor.number("a duration")) for _ in range(choices)]
            if len(dict(options)) < len(set(options)):
                raise cursor.fault(f"job {job}, step {step} gives one machine two durations")
            route.append(dict(options))
        cursor.end_row()
        routes.append(route)
    cursor.expect_end()
    return [_problem(machines, numbers.from_zero(routes))]


def _taillard_job_shops(cursor: Cursor) -> list[Problem]:
    problems = []
    while not cursor.at_end:
        if cursor.at_text:
            cursor.skip_line()
        jobs, machines = _header(cursor)
        cursor.expect_heading("Times")
        times = [cursor.row(f"job {job + 1}", "a duration", machines) for job in range(jobs)]
        cursor.expect_heading("Machines")
        numbers = _MachineNumbers(cursor, machines, usual_base=1)
        routes = []
        for job, durations in enumerate(times, 1):
            cursor.begin_row(f"the route of job {job}")
            routes.append([{numbers.read(): duration} for duration in durations])
            cursor.end_row()
        problems.append(_problem(machines, numbers.from_zero(routes)))
    return problems


def _flow_shop(rows: list[list[int]]) -> Problem:
    routes = [[{m: time} for m, time in enumerate(job)] for job in zip(*rows, strict=True)]
    return _problem(len(rows), routes, same_order=True)


def _taillard_flow_shops(cursor: Cursor) -> list[Problem]:
    problems = []
    while not cursor.at_end:
        if cursor.at_text:
            cursor.skip_line()
        jobs, machines = _header(cursor)
        cursor.expect_heading("processing times")
        rows = [cursor.row(f"machine {m + 1}", "a duration", jobs) for m in range(machines)]
        problems.append(_flow_shop(rows))
    return problems


def _bare_matrix(cursor: Cursor) -> list[Problem]:
    jobs, machines = _header(cursor)
    rows = []
    for machine in range(1, machines + 1):
        # With no heading to go by, wrapped rows would let a cut-off job shop pass as a matrix.
        cursor.begin_row(f"machine {machine}")
        if len(cursor.words) != jobs:
            raise cursor.fault(f"machine {machine} has {len(cursor.words)} durations, not {jobs}")
        rows.append(cursor.row(f"machine {machine}", "a duration", jobs))
    cursor.expect_end()
    if jobs == 2 * machines > 2 and all(len(set(r[::2])) == machines >= max(r[::2]) for r in rows):
        raise LineError(cursor.line, "these rows are the first half of a job shop")
    return [_flow_shop(rows)]


def _one_machine(durations: list[int], weights: list[int], dues: list[int]) -> Problem:
    return _problem(1, [[{0: time}] for time in durations], list(zip(dues, weights, strict=True)))


def _geiger(cursor: Cursor) -> list[Problem]:
    [jobs] = cursor.row("the header", "the number of jobs", 1, 1, MAX_OPERATIONS)
    durations = cursor.row("the row of durations", "a duration", jobs)
    weights = cursor.row("the row of weights", "a weight", jobs, 0, _MAX_WEIGHT)
    dues = cursor.row("the row of due dates", "a due date", jobs, -MAX_TICKS)
    cursor.expect_end()
    return [_one_machine(durations, weights, dues)]


def _or_library(cursor: Cursor) -> list[Problem]:
    """There is no header: only the count of all numbers tells how many jobs an instance has."""
    first_line, numbers = cursor.line, []
    while not cursor.at_end:
        numbers += cursor.row("the list", "a number", len(cursor.words), -MAX_TICKS)
    jobs, spare = divmod(len(numbers), 3 * _OR_LIBRARY_INSTANCES)
    if spare:
        raise LineError(
            first_line,
            f"there is no header, and the {len(numbers):,} numbers up to line {cursor.line} "
            f"are not {_OR_LIBRARY_INSTANCES} instances of durations, weights and due dates",
        )
    rows = [numbers[start : start + jobs] for start in range(0, len(numbers), jobs)]
    return list(map(_one_machine, rows[::3], rows[1::3], rows[2::3]))
