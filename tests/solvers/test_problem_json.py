import json
from copy import deepcopy

import pytest

from solvers import InputError
from solvers.formats import read_problems
from solvers.formats.problem_json import problem_from_data, problem_to_data
from tests.documents import EVERYTHING


def changed(path, value):
    data = target = deepcopy(EVERYTHING)
    *parents, key = (int(part) if part.isdigit() else part for part in path.split("/"))
    for parent in parents:
        target = target[parent]
    target[key] = value
    return data


def test_a_problem_survives_being_written_and_read():
    problem = problem_from_data(EVERYTHING)
    assert problem.jobs[0].operations[0].pin.machine == "Saw"
    assert problem.machines[1].shifts[0].minutes == (360, 1320)
    assert problem_from_data(json.loads(json.dumps(problem_to_data(problem)))) == problem


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("colour", 1, "Unknown key 'colour'"),
        ("jobs/0/operations/1/duration", 5, "Job 'WO-1', step 2: unknown key 'duration'"),
        ("machines/1/shifts/0/start", "06:00", "Machine 'Mill', shift 1: unknown key 'start'"),
        ("jobs/0/operations/1", {}, "step 2: the key 'machines' is missing"),
        ("jobs/0/operations/1/machines", {"Drill": 5}, "step 2: there is no machine 'Drill'"),
        ("jobs/0/operations/1/machines/Mill", 1.5, "Mill: must be a whole number, not 1.5"),
        ("jobs/0/operations/1/machines/Mill", True, "must be a whole number, not true"),
        ("jobs/0/operations/1/machines/Mill", -1, "greater than or equal to 0, not -1"),
        ("jobs/0/operations/1/machines/Mill", 10**9, "the limit is"),
        ("jobs/0/operations/0/pin/machine", "Mill", "not one of its machines"),
        ("jobs/0/operations", [], "Job 'WO-1': needs at least one operation"),
        ("jobs/1/name", "WO-1", "2 jobs are named 'WO-1'"),
        ("jobs/1/name", " ", "must not be empty"),
        ("jobs/1/name", "a\x00b", "control characters"),
        ("jobs", [], "no jobs"),
        ("machines/0/closed", [[9, 3]], "must end after it starts"),
        ("machines/1/shifts/0/to", "25:00", "from 00:00 to 24:00"),
        ("clock", None, "has shifts, which need a clock"),
        ("clock/time_zone", "Mars/Olympus", "must be a time zone"),
        ("clock/start", "2027-01-11T06:00+01:00", "without an offset"),
        ("clock", {"start": "2027-01-11T06:30", "unit": "hour"}, "not a whole number of hours"),
        ("version", 2, "version 2"),
    ],
)
def test_a_fault_is_named_with_its_place(path, value, message):
    with pytest.raises(InputError, match=message):
        problem_from_data(changed(path, value))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"jobs": [\n,]}', "Line 2, column 1"),
        (b'{"name": "a", "now": 1, "now": 2}', "'now' stands twice"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[]", "one JSON object"),
        (b'{\n"name": "S\xe4ge"}', "Line 2: this is not UTF-8"),
        (b"\x89PNG\0\0", "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_json_is_explained(content, message):
    with pytest.raises(InputError, match=message):
        read_problems(content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_marked_encodings_are_read(encoding):
    text = json.dumps(changed("name", "Säge 工場"), ensure_ascii=False)
    assert read_problems(text.encode(encoding))[0].name == "Säge 工場"
