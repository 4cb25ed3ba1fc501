"""Who sets up and who runs a machine, however a file says it."""

import pytest

from tests.spreadsheets.files import MONDAY, asked, read, reading_of, told, xlsx

OPERATIONS = [
    ["Job", "Step", "Work Center", "Setup min", "Run min"],
    ["A", 10, "LATHE", 30, 60],
    ["A", 20, "MILL", 20, 40],
    ["A", 30, "SAW", 5, 10],
]
LIST = [
    ["Name", "Role", "Machines"],
    ["Ann", "Setter", "LATHE, MILL"],
    ["Bob", "Operator", "LATHE"],
    ["Cy", "Setter/Operator", "mill"],
]
SKILLS = {
    "Ann": {"LATHE setter", "MILL setter"},
    "Bob": {"LATHE operator"},
    "Cy": {"MILL setter", "MILL operator"},
}


def with_column(title, *cells):
    return [[*row, cell] for row, cell in zip(OPERATIONS, (title, *cells), strict=True)]


def people_of(problem):
    return [(step.setup_uses, step.uses) for step in problem.jobs[0].operations]


def skills_of(problem):
    return {each.name: set(each.skills) for each in problem.resources}


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("People", LIST),
        (
            "Sheet2",
            [
                ["Work Center", "Employee", "Role"],
                ["LATHE", "Ann", "Setter"],
                ["LATHE", "Bob", "Operator"],
                ["MILL", "Ann", "Setter"],
                ["MILL", "Cy", "Both"],
            ],
        ),
        (
            "Skills",
            [
                ["Employee", "LATHE set", "LATHE run", "MILL (set)", "Run MILL"],
                ["Ann", "x", None, "x", None],
                ["Bob", None, "x", None, None],
                ["Cy", None, None, "x", "x"],
            ],
        ),
        (
            "Sheet2",
            [["Employee", "Work centres", "Position"], *([a, c, b] for a, b, c in LIST[1:])],
        ),
        (
            "Mitarbeiter",
            [
                ["Name", "Funktion", "Maschinen"],
                ["Ann", "Einrichterin", "LATHE; MILL"],
                ["Bob", "Bediener", "LATHE"],
                ["Cy", "Einrichter und Bediener", "MILL"],
            ],
        ),
        (
            "Personal",
            [
                ["Nombre", "Puesto", "Máquinas"],
                ["Ann", "Preparador", "LATHE / MILL"],
                ["Bob", "Operario", "LATHE"],
                ["Cy", "Preparador", "MILL"],
                ["Cy", "Operario", "MILL"],
            ],
        ),
        (
            "Staff",
            [
                ["Name", "Can set", "Can run"],
                ["Ann", "LATHE\nMILL", None],
                ["Bob", None, "LATHE"],
                ["Cy", "MILL", "MILL"],
            ],
        ),
        (
            "Staff",
            [
                ["Name", "Machine", "Can set", "Can run"],
                ["Ann", "LATHE, MILL", "yes", "no"],
                ["Bob", "LATHE", "no", "yes"],
                ["Cy", "MILL", "yes", "yes"],
            ],
        ),
        (
            "Sheet2",
            [
                ["Name", "LATHE", "MILL", "SAW"],
                ["Ann", "S", "set", None],
                ["Bob", "O", "-", None],
                ["Cy", None, "S/O", None],
            ],
        ),
        (
            "Skills matrix",
            [
                ["Employee", "Role", "LATHE", "MILL"],
                ["Ann", "Setter", "x", "x"],
                ["Bob", "Operator", "X", None],
                ["Cy", "Setter-operator", None, "✓"],
            ],
        ),
        (
            "Skills",
            [
                ["Machine", "Ann", "Bob", "Cy"],
                ["LATHE", "S", "O", None],
                ["MILL", "S", None, "both"],
            ],
        ),
    ],
)
def test_lists_and_matrices_give_each_centre_its_people_and_an_unlisted_one_none(title, rows):
    reading = reading_of(xlsx(Operations=OPERATIONS, **{title: rows}))
    assert (reading.unanswered, reading.faults, reading.warnings) == ([], [], [])
    assert skills_of(reading.problem) == SKILLS
    assert people_of(reading.problem) == [
        ({"LATHE setter": 1}, {"LATHE operator": 1}),
        ({"MILL setter": 1}, {"MILL operator": 1}),
        ({}, {}),
    ]
    assert "Setters set up LATHE and MILL. Other machines need none." in reading.notes


def test_marks_that_do_not_say_what_for_are_asked_about():
    def book(*marks):
        rows = [["Employee", "LATHE", "MILL"], ["Ann", *marks[:2]], ["Bob", *marks[2:]]]
        return xlsx(Operations=OPERATIONS, Skills=rows)

    assert asked(book("x", "x", "x", None)) == {"can": ["run", "set", "both", "none"]}
    assert people_of(read(book("x", "x", "x", None), can="set"))[0] == ({"LATHE setter": 1}, {})
    levels = book(3, 1, 1, 2)
    assert asked(levels).keys() == {"can:2", "can:3"} | {"can"}
    problem = read(levels, **{"can": "none", "can:2": "run", "can:3": "both"})
    assert skills_of(problem) == {
        "Ann": {"LATHE setter", "LATHE operator"},
        "Bob": {"MILL operator"},
    }


def test_the_hours_of_named_shifts_are_asked_for_in_one_round_unless_a_table_has_them():
    people = [
        [*row, shift] for row, shift in zip(LIST, ("Shift", "Early", "Late", "early"), strict=True)
    ]
    book = xlsx(Operations=OPERATIONS, People=people)
    assert asked(book).keys() == {"shift:early", "shift:Late"}
    problem = read(book, **{"shift:early": "Mon-Sat 05:30-13:30", "shift:Late": "always"})
    assert [[(len(s.days), s.start) for s in each.shifts] for each in problem.resources] == [
        [(6, "05:30")],
        [],
        [(6, "05:30")],
    ]
    hours = [["Shift", "Days", "From", "To"], ["Early", "Mon-Fri", "06:00", "14:00"]]
    assert asked(xlsx(Operations=OPERATIONS, People=people, Shifts=hours)).keys() == {"shift:Late"}


def test_a_list_of_people_may_have_their_hours():
    hours = [["Days", "From", "To"], *[["Mon-Fri", "06:00", "14:00"]] * 3]
    people = [row + more for row, more in zip(LIST, hours, strict=True)]
    problem = read(xlsx(Operations=OPERATIONS, People=people), mapping=MONDAY)
    assert skills_of(problem) == SKILLS
    assert {shift.end for each in problem.resources for shift in each.shifts} == {"14:00"}


@pytest.mark.parametrize(
    ("title", "cells", "share"),
    [
        ("Attended %", (50, 0, 100), 0.5),
        ("Attended", ("50%", "0%", "100%"), 0.5),
        ("Attended %", (0.5, 0, 1), 0.5),
        ("Bedienanteil (%)", ("33,3", "0", None), 0.333),
        ("Unattended", ("no", "yes", "no"), 1),
    ],
)
def test_a_step_takes_its_share_of_the_machines_operator(title, cells, share):
    problem = read(xlsx(Operations=with_column(title, *cells), People=LIST))
    assert people_of(problem)[:2] == [
        ({"LATHE setter": 1}, {"LATHE operator": share}),
        ({"MILL setter": 1}, {}),
    ]


def test_a_work_centre_has_a_share_from_which_a_step_may_differ():
    centres = [["Work Center", "Machines per operator"], ["LATHE", 6], ["MILL", 2]]
    book = xlsx(Operations=with_column("Attended %", None, 100, None), Centres=centres, People=LIST)
    assert [uses for _, uses in people_of(read(book))] == [
        {"LATHE operator": 0.166},
        {"MILL operator": 1},
        {},
    ]


def test_a_share_is_of_the_named_person_who_replaces_the_machines_and_not_of_a_tool():
    rows = "Job,Machine,Minutes,Operator,Tool,Attended %\nA,LATHE,5,Bob,Jig,25\nA,MILL,5,,,50"
    people = "\n".join(";".join(row) for row in LIST)
    assert people_of(read(rows, people))[0][1] == {"Bob": 0.25, "Jig": 1}


@pytest.mark.parametrize(
    ("title", "cell", "cause"),
    [
        ("Attended %", 150, "is more than 100 %"),
        ("Attended %", "half", "is not a share in per cent"),
        ("Attended %", 0.5, "may mean 50 % or 0.5 %"),
        ("Machines per operator", 0.5, "is less than one machine"),
    ],
)
def test_a_bad_share_is_named_with_its_place(title, cell, cause):
    [fault] = reading_of(xlsx(Ops=with_column(title, 50, cell, 100), People=LIST)).faults
    assert f"sheet Ops, row 3, column F ({title}), order A, step 20: “{cell}” {cause}" in fault


def test_a_setup_crew_is_a_name_or_a_number_of_those_who_can():
    def setters(*cells, people=LIST):
        book = xlsx(Operations=with_column("Setup crew", *cells), People=people)
        return [own for own, _ in people_of(read(book))]

    assert setters("Cy", None, "Dan") == [{"Cy": 1}, {"MILL setter": 1}, {"Dan": 1}]
    assert setters(0, 2, 1) == [{}, {"MILL setter": 1, "MILL setter 2": 1}, {}]
    crew = [["Crew", "How many"], ["Setters", 3], ["Fitters", 2]]
    assert setters(2, 1, 0, people=crew) == [{"Setters": 2}, {"Setters": 1}, {}]
    roles = [row[:2] for row in LIST]
    assert setters("Setter", 1, None, people=roles) == [{"Any setter": 1}, {"Any setter": 1}, {}]
    [fault] = reading_of(xlsx(Operations=with_column("Setup crew", 2, 1, 1), People=LIST)).faults
    assert fault == "Order A, step 10 needs 2 setters at once, and there is only Ann."
    assert "has no effect" in told(xlsx(Operations=with_column("Setup crew size", 1, 1, 2)))


def test_a_list_of_machines_names_their_setters_and_operators():
    centres = [
        ["Work Center", "Setup crew", "Operator"],
        ["LATHE", "Ann", "Bob, Cy"],
        ["MILL", "Ann", None],
    ]
    book = xlsx(Operations=OPERATIONS, Machines=centres)
    assert asked(book) == {"together:run_by": ["one", "all"]}
    assert people_of(read(book, **{"together:run_by": "all"}))[0] == (
        {"Ann": 1},
        {"Bob": 1, "Cy": 1},
    )
    assert people_of(read(book, **{"together:run_by": "one"})) == [
        ({"Ann": 1}, {"LATHE operator": 1}),
        ({"Ann": 1}, {}),
        ({}, {}),
    ]


def test_a_misspelt_machine_and_a_share_of_nobody_are_told():
    people = [*LIST, ["Di", "Setter", "LATHE, SAWW"]]
    assert "listed for SAWW, and no machine" in told(xlsx(Operations=OPERATIONS, People=people))
    assert "“Attended %” has no effect" in told(
        xlsx(Operations=with_column("Attended %", 50, 0, 0))
    )
