import pytest

from solvers import InputError, read_problem
from solvers.formats import read_problems
from tests.shops import build, job_shop, standard_text

JOB_SHOP = build([[{"M1": 30}, {"M2": 20}, {"M3": 0}], [{"M3": 40}, {"M1": 10}, {"M2": 50}]])
FLOW = [[{"M1": 30}, {"M2": 20}], [{"M1": 40}, {"M2": 10}], [{"M1": 5}, {"M2": 6}]]
FLEXIBLE = build([[{"M1": 30, "M2": 25}, {"M3": 20}], [{"M2": 40}]])
TAILLARD = "2 3 11 22 90 80\nTimes\n30 20 0\n40 10 50\nMachines\n1 2 3\n3 1 2\n"


def read(text):
    return read_problems(text.encode())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 3\n0 30 1 20 2 0\n2 40 0 10 1 50\n", JOB_SHOP),
        ("# a note\r\n 2\t3\r\n\r\n0 30 1 20 2 0\r\n2 40 0 10\r\n1 50", JOB_SHOP),
        ("2 3\n1 30 2 20 3 0\n3 40 1 10 2 50\n", JOB_SHOP),
        (TAILLARD, JOB_SHOP),
        (
            "2 2\n0 3 1 4 0 5 -1 -1\n1 6 -1 -1\n",
            build([[{"M1": 3}, {"M2": 4}, {"M1": 5}], [{"M2": 6}]]),
        ),
        ("2 3 1.33\n2 2 1 30 2 25 1 3 20\n1 1 2 40\n", FLEXIBLE),
        ("2 3\n2 2 0 30 1 25 1 2 20\n1 1 1 40\n", FLEXIBLE),
        (
            "jobs, machines :\n3 2 7 80 70\nprocessing times :\n30 40 5\n20 10 6\n",
            build(FLOW, same_order=True),
        ),
        ("3 2\n30 40 5\n20 10 6\n", build(FLOW, same_order=True)),
        (
            "3 2\n0 30 1 20\n0 40 1 10\n0 5 1 6\nReldue\n-1 60 -1 2\n-1 70 -1 3\n-1 9 -1 1\n",
            build(FLOW, same_order=True, due=[60, 70, 9], weight=[2, 3, 1]),
        ),
        ("2\n5 6\n1 2\n9 8\n", build([[{"M1": 5}], [{"M1": 6}]], due=[9, 8], weight=[1, 2])),
    ],
)
def test_each_format_is_recognised_by_its_content(text, expected):
    assert read(text) == [expected]


def test_an_or_library_file_is_split_by_its_length():
    problems = read("".join(f"{n} 2 3 4\n5 6 7 8\n9 10 11 12\n" for n in range(1, 126)))
    assert len(problems) == 125
    routes = [[{"M1": time}] for time in (125, 2, 3, 4)]
    assert problems[-1] == build(routes, weight=[5, 6, 7, 8], due=[9, 10, 11, 12])


def test_an_instance_must_be_chosen_where_there_are_several(tmp_path):
    path = tmp_path / "two.txt"
    path.write_text(f"Nb of jobs\n{TAILLARD.replace('30', '31')}Nb of jobs\n{TAILLARD}")
    assert read_problem(path, 2) == JOB_SHOP
    with pytest.raises(InputError, match="holds 2 instances"):
        read_problem(path)
    with pytest.raises(InputError, match="no instance 3"):
        read_problem(path, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("2 3\n0 30 1 20 2 0\n2 40 0 1x 1 50\n", "Line 3: a duration in job 2 .* not '1x'"),
        ("2 3\n0 30 1 20 2 0\n2 40 7 10 1 50\n", "Line 3: a machine in job 2 is 7"),
        ("2 3\n0 30 1 20 2 0\n2 40 0 -10 1 50\n", "Line 3: a duration in job 2 is -10"),
        ("2 3\n0 30 1 20\n2 40 0 10 1 50\n", "Line 2: job 1 is too short"),
        ("2 3\n0 30 1 20 2 0\n", "Line 2: the file ends before job 2"),
        ("1 3\n0 30 1 20 2 0\n2 40 0 10 1 50\n", "Line 3: the file goes on"),
        ("2 3\n0 30 1 20 2 0\n3 40 0 10 1 50\n", "Line 3: machines 0 and 3 both occur"),
        ("900000000 5\n0 1\n", "Line 1: the number of jobs"),
        ("1 2\n1 1 1 5 6\n", "Line 2"),
        ("1 3\n1 2 1 3 2 4\n", "Line 1: the file reads both as"),
        (TAILLARD.replace("Machines\n", ""), "Line 5: expected the heading 'Machines'"),
        ("1 2 3 4\n5 6 7 8\n", "not 125 instances"),
        ("Dear all,\n", "Line 1: 'Dear all,' does not begin"),
    ],
)
def test_a_broken_file_gets_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_no_job_shop_with_lines_or_numbers_missing_is_read_as_something_else():
    lines = [line.split() for line in standard_text(job_shop(1, jobs=6, machines=3)).splitlines()]
    damaged = [lines[:count] for count in range(1, len(lines))]
    for row in range(1, len(lines)):
        for column in range(6):
            cut = lines[row][:column] + lines[row][column + 1 :]
            damaged.append([*lines[:row], cut, *lines[row + 1 :]])
    for rows in damaged:
        with pytest.raises(InputError, match=r"Line \d"):
            read("\n".join(map(" ".join, rows)))
