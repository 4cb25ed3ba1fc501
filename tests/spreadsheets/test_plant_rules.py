"""Work centres, people, assemblies and overlap, as other systems export them and as we do."""

from dataclasses import replace

import pytest

from planner.lists import join_names, join_uses, split_names, split_uses
from planner.spreadsheets.reading.delivery import Known
from planner.spreadsheets.reading.importer import read_spreadsheets
from planner.spreadsheets.writing.shop_workbook import shop_workbook
from solvers import Resource, Shift
from solvers.formats.problem_json import problem_to_data
from tests.plants import plant


def reading_of(*texts, into=None, **answers):
    files = [(f"file{n}.csv", text.encode()) for n, text in enumerate(texts, 1)]
    return read_spreadsheets(files, into=into, answers=answers)


def read(*texts, **options):
    reading = reading_of(*texts, **options)
    assert reading.problem, (reading.faults, reading.unanswered)
    return reading.problem


def steps(problem, key):
    return [getattr(step, key) for job in problem.jobs for step in job.operations]


@pytest.mark.parametrize("seed", range(30))
def test_a_plants_workbook_imports_back_unchanged(seed):
    problem = replace(plant(seed, jobs=6), name="Works")
    reading = read_spreadsheets([("works.xlsx", shop_workbook(problem))])
    assert not reading.faults
    assert problem_to_data(reading.problem) == problem_to_data(problem)


def test_any_names_survive_in_one_cell():
    names = ["a, b", ' c"d ', "2 × e", "f;g", "h"]
    assert split_names(join_names(names)) == names
    for units in (1, 3):
        assert split_uses(join_uses(dict.fromkeys(names, units))) == dict.fromkeys(names, units)


def test_a_work_centres_hours_and_count_go_to_its_machines():
    work = "Order,Work center,Minutes\nA,Lathe,60\nA,Saw,10\n"
    centres = "Work center,Number of machines,Efficiency\nLathe,3,80%\nSaw,1,100%\n"
    hours = "Work center,Days,From,To\nLathe,Mon-Fri,06:00,14:00\n"
    machines = {machine.name: machine for machine in read(work, centres, hours).machines}
    assert sorted(machines) == ["Lathe 1", "Lathe 2", "Lathe 3", "Saw"]
    lathe, saw = machines["Lathe 2"], machines["Saw"]
    assert (lathe.group, lathe.efficiency, len(lathe.shifts), saw.shifts) == ("Lathe", 80, 1, ())


def test_a_list_of_machines_with_their_work_centres_makes_groups():
    work = "Order,Work center,Minutes\nA,Turning,60\nB,Sawing,10\n"
    listed = "Machine,Work center\nL1,Turning\nL2,Turning\nS1,Sawing\n"
    groups = {machine.name: machine.group for machine in read(work, listed).machines}
    assert groups == {"L1": "Turning", "L2": "Turning", "S1": "Sawing"}


def test_a_capacity_that_may_be_hours_is_not_taken_for_machines():
    reading = reading_of("Order,Machine,Minutes\nA,Saw,60\n", "Machine,Capacity\nSaw,16\n")
    assert len(reading.problem.machines) == 1
    assert [question.key for question in reading.unanswered] == ["capacity"]
    assert "“Capacity” has no effect" in reading.warnings[0]


def test_people_come_with_their_skills_hours_and_leave():
    work = "Order,Machine,Minutes,Skill,Tool\nA,Bench,60,welding,Jig 4\nB,Bench,30,,\n"
    people = 'Employee,Skills\nP1,"welding, testing"\nP2,testing\n'
    hours = "Employee,Days,From,To\nP1,Mon,07:00,15:00\n"
    leave = "Employee,Holiday from,Holiday to\nP2,2027-01-12,2027-01-12\n"
    problem = read(work, people, hours, leave, start="2027-01-11T00:00")
    assert steps(problem, "uses") == [{"welding": 1, "Jig 4": 1}, {}]
    assert problem.resources == (
        Resource("P1", skills=["welding", "testing"], shifts=[Shift(["mon"], "07:00", "15:00")]),
        Resource("P2", skills=["testing"], closed=[(1440, 2880)]),
        Resource("Jig 4"),
    )
    assert not problem.machines[0].shifts


def test_a_skill_or_a_crew_size_with_no_list_of_people_is_not_guessed_at():
    for column, cell in (("Skill", "welding"), ("Crew size", 2)):
        reading = reading_of(f"Order,Machine,Minutes,{column}\nA,Bench,60,{cell}\n")
        assert not reading.problem.resources
        assert f"“{column}” has no effect" in reading.warnings[0]
    problem = read("Order,Machine,Minutes,Crew size\nA,Bench,60,2\n", "Crew,Quantity\nFitters,5\n")
    assert (steps(problem, "uses"), problem.resources[0].count) == ([{"Fitters": 2}], 5)


def test_an_operator_can_be_declared_a_note():
    work = "Order,Machine,Operator,Minutes\nA,Saw,P1,60\n"
    assert not read(work, people="ignore").resources


def test_predecessors_are_step_numbers_and_an_empty_one_is_asked_about():
    work = (
        "Order,Step,Machine,Minutes,Predecessors\n"
        'A,10,Saw,5,\nA,20,Mill,5,\nA,30,Bench,5,"10, 20"\nB,10,Saw,5,A\n'
    )
    assert [question.key for question in reading_of(work).unanswered] == ["no_predecessor"]
    problem = read(work, no_predecessor="nothing")
    assert steps(problem, "after") == [None, (), (1, 2), None]
    assert steps(problem, "needs") == [(), (), (), ("A",)]
    assert steps(problem, "number") == ["10", "20", "30", "10"]
    assert (
        "row 2, column E"
        in reading_of(work.replace("Saw,5,\n", "Saw,5,30\n"), no_predecessor="nothing").faults[0]
    )


def test_a_predecessor_that_is_closed_is_passed_over():
    work = (
        "Order,Step,Machine,Minutes,Predecessors,Status\n"
        "A,10,Saw,5,0,Complete\nA,20,Mill,5,10,Open\nA,30,Lathe,5,10,Open\n"
        "A,40,Drill,5,20,Cancelled\nA,50,Bench,5,40,Open\n"
    )
    assert steps(read(work), "after") == [None, (), (1,)]


def test_a_finished_part_or_step_is_not_waited_for():
    work = (
        "Order,Parent order,Machine,Minutes,Status\n"
        "Frame,Bike,Welder,60,Closed\nWheel,Bike,Lathe,20,Open\nBike,,Bench,30,Open\n"
    )
    assert steps(read(work), "needs") == [(), ("Wheel",)]


def test_an_order_keeps_its_labels_and_its_steps_their_setup_and_family():
    work = (
        "Order,Product,Customer,Quantity,Machine,Setup (min),Time per piece (min),Family\n"
        "A,Pump,C-12,40,Lathe,20,2,steel\nA,Pump,C-12,40,Booth,0,1,red\n"
    )
    problem = read(work)
    [job] = problem.jobs
    assert (job.product, job.customer, job.quantity) == ("Pump", "C-12", 40)
    assert (steps(problem, "setup"), problem.arrays.family) == ([20, 0], ["steel", "red"])


def test_an_erps_planned_starts_do_not_hold_back_single_steps():
    work = (
        "Order,Machine,Minutes,Planned start\nA,Saw,5,2027-01-11 08:00\nA,Mill,5,2027-01-12 08:00\n"
    )
    assert steps(read(work), "release") == [0, 0]


def test_a_last_step_at_a_vendor_counts_towards_the_finish():
    problem = read("Order,Operation,Machine,Minutes\nA,Cut,Saw,5\nA,Cure,,240\n")
    assert [(m.name, m.unlimited) for m in problem.machines] == [
        ("Saw", False),
        ("Outside: Cure", True),
    ]
    assert steps(problem, "machines")[1] == {"Outside: Cure": 240}


def test_next_weeks_orders_find_the_shops_groups_and_skills():
    shop = problem_to_data(plant(1)) | {"name": "Works", "now": 0, "same_order": False, "jobs": []}
    shop["machines"] = [{"changeovers": {}, **machine} for machine in shop["machines"]]
    shop["resources"] = [{"count": 1, "skills": [], **each} for each in shop["resources"]]
    given = reading_of("Order,Machine,Hours,Skill\nN,cell,2,Weld\n", into=Known(shop)).delivery.data
    assert ({tuple(each) for each in given["machines"]}, given["resources"]) == ({("name",)}, [])
    [step] = given["jobs"][0]["operations"]
    assert (step["machines"], step["uses"]) == ({"Cell": 2}, {"weld": 1})
