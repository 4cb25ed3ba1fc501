"""Files past the limits are refused by a process that has little memory and little time."""

import io
import json
import os
import re
import resource
import subprocess
import sys
import zipfile

import pytest
import xlsxwriter


def workbook(*cells):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, column in cells:
            sheet.write(row, column, "Job")
    return content


def inflating_workbook():
    with (
        zipfile.ZipFile(
            content := workbook((0, 0)), "a", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/worksheets/sheet2.xml", "w") as part,
    ):
        for _ in range(401):
            part.write(b" " * 2**20)
    return content.getvalue()


def problem(machines=1, jobs=1, duration=1, weight=1):
    steps = [{"machines": {"0": duration}}]
    return json.dumps(
        {
            "machines": [{"name": str(n)} for n in range(machines)],
            "jobs": [{"name": str(n), "weight": weight, "operations": steps} for n in range(jobs)],
        }
    ).encode()


FILES = {
    "a header of 900 million jobs": (lambda: b"900000000 5\n0 1 1 1 2 1 3 1 4 1\n", "900"),
    "a header of 900 million machines": (lambda: b"1 900000000 1\n1 1 1 5\n", "900"),
    "51 MB": (lambda: b"1 " * (51 * 2**19), "50 MB"),
    "deep nesting": (lambda: b'{"jobs": ' + b"[" * 10**6, "nest"),
    "millions of values": (lambda: b'{"jobs": [' + b"[]," * 10**7 + b"[]]}", "limit|large|more"),
    "too many machines": (lambda: problem(machines=2001), "2,000"),
    "too many operations": (lambda: problem(jobs=200_001), "200,000"),
    "too long a horizon": (lambda: problem(jobs=2, duration=10**9), "1,000,000,000"),
    "too much weight": (lambda: problem(jobs=1001, weight=10**6), "weights"),
    "a workbook that inflates": (inflating_workbook, "400 MB"),
    "a cell in the far corner": (
        lambda: workbook((0, 0), (10**6, 16_000)).getvalue(),
        "large|cells",
    ),
}


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))


@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_gets_a_clear_refusal(tmp_path, name):
    make, message = FILES[name]
    (tmp_path / "f").write_bytes(make())
    command = [sys.executable, "-m", "planner", "solve", "f"]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        command, cwd=tmp_path, env=environment, preexec_fn=cap, capture_output=True, text=True
    )
    assert done.returncode == 2, done.stderr
    assert re.search(message, done.stderr)
