"""Which rows are operations, and how long each takes."""

from datetime import timedelta

import pytest

from planner.spreadsheets.mapping import Mapping
from tests.spreadsheets.files import MONDAY, asked, read, reading_of, routes, told, xlsx


def minutes(*contents, **how):
    problem = read(*contents, **how)
    a_minute = 60 if problem.clock.unit == "second" else 1
    return [min(step.machines.values()) / a_minute for j in problem.jobs for step in j.operations]


def test_component_rows_are_one_operation_but_a_second_visit_is_not():
    visits = [("Saw", 5), ("Mill", 7), ("Saw", 5)]
    rows = [
        f"A,{m},{time},{part},{n}"
        for n, part in enumerate(("Bolt", "Nut"), 2)
        for m, time in visits
    ]
    text = "\n".join(["Order,Machine,Minutes,Material,Qty", *rows])
    assert routes(read(text)) == {"A": [{"Saw": 5}, {"Mill": 7}, {"Saw": 5}]}
    assert "repeat an operation, which is planned once: 3." in told(text)


def test_rows_that_are_alike_for_no_known_reason_are_asked_about():
    text = "Order,Machine,Minutes,Cikk\nA,Saw,5,Bolt\nA,Saw,5,Nut\n"
    assert (minutes(text, repeats="once"), minutes(text, repeats="each")) == ([5], [5, 5])
    assert asked(text).keys() == {"repeats"}
    assert minutes("Order,Machine,Minutes\nA,Saw,5\nA,Saw,5\n") == [5, 5]


def test_subtotals_are_left_out():
    text = "Order,Work center,Hours\nA,Saw,1\nA,Mill,2\nA,,3\nB,Saw,4\nB,,4\n,,7\n"
    assert minutes(text) == [60, 120, 240]
    assert minutes("Order,Work center,Hours\nA,Saw,1\nB,Saw,2\n,Saw,3\nC,Mill,4\n") == [
        60,
        120,
        240,
    ]


@pytest.mark.parametrize(
    ("closed", "still_open"),
    [
        ("Closed", "Not finished"),
        ("REL CNF TECO", "REL PCNF"),
        ("Abgeschlossen", "In Arbeit"),
        ("Encerrada", "Aberta"),
        ("已完工", "未完成"),
        ("cancel", "to close"),
    ],
)
def test_closed_orders_are_left_out_with_their_faults(closed, still_open):
    text = (
        f"Order,Machine,Minutes,Status\nA,Saw,5,{still_open}\nB,Old saw,soon,{closed}\nC,Saw,6,\n"
    )
    problem = read(text)
    assert (list(routes(problem)), len(problem.machines)) == (["A", "C"], 1)
    assert "closed or cancelled: 1 order." in told(text)


def test_the_choice_of_statuses_is_asked_changed_and_remembered_for_each_status():
    text = "Order,Machine,Minutes,Status\nA,Saw,5,O\nB,Saw,6,C\n"
    assert asked(text) == {"closed": ["o", "c", "none"]}
    mapping = reading_of(text, closed="C").mapping
    assert minutes(text + "D,Saw,7,Cancelled\n", mapping=mapping) == [5]
    assert minutes(text.replace(",C", ",Closed"), closed="none") == [5, 6]


def test_a_status_holds_for_its_row_or_for_the_order_that_it_heads():
    assert minutes("Order,Step,Machine,Minutes,State\nA,1,Saw,5,Done\nA,2,Mill,6,Ready\n") == [6]
    assert minutes(
        "Order,State,Machine,Minutes\nA,Done,Saw,5\n,,Mill,6\nB,Draft,Saw,7\n,,Mill,8\n"
    ) == [7, 8]
    assert minutes("JobNum,ResourceID,Minutes,OpComplete\nA,Saw,5,True\nA,Mill,6,False\n") == [6]
    assert minutes("Order,Machine,Minutes,Actual finish\nA,Saw,5,2027-01-04\nA,Mill,6,\n") == [6]
    assert minutes("Order,Machine,Minutes,Deletion flag\nA,Saw,5,X\nB,Mill,6,\n") == [6]
    assert asked("Order,Machine,Minutes,Status\nA,Saw,5,Closed\nB,Saw,6,Stängd\n").keys() == {
        "closed"
    }
    assert asked("Order,Machine,Minutes,Állapot\nA,Saw,5,Closed\nB,Saw,6,Open\n").keys() == {
        "status"
    }


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Setup (min),Load time (min),Minutes,Teardown (h)", "5,2,30,1", 97),
        ("Qty,Setup (h),Cycle time (s)", "100,0.5,18", 60),
        ("Qty,Time (min/100 pcs)", "250,10", 25),
        ("Quantity,Base quantity,Machine time,Unit", "250,100,2,H", 300),
        ("Qty,Cavities,Cycle time (sec)", "10,4,60", 3),
        ("Qty,Pcs/hr", "150,100", 90),
        ("Menge,Rüstzeit [min],Stückzeit [min]", "10,15,1.5", 30),
        ("RunQty,EstSetHours,ProdStandard,StdFormat", "30,1,20,PH", 150),
        ("RunQty,EstSetHours,ProdStandard,StdFormat", "30,1,2,MP", 120),
        (
            "Input Quantity,Setup Time,Setup Time Unit of Meas. Code,Run Time per unit,Run Time Unit of Meas. Code",
            "10,1,HOURS,3,MINUTES",
            90,
        ),
        ("Qty,Setup (min),Time per piece (min),Total time (h)", "10,30,3,1", 60),
        ("Qty,Setup (min),Run time (min),Total (min)", "10,30,3,60", 60),
        (
            "Est_Required_Qty,Est_Setup_Hrs,Est_Run_Hrs,Est Total Hours,Act_Run_Hrs",
            "10,1,2,3,9",
            180,
        ),
        ("Setup hours,Total hours", "1,3", 180),
        ("Qty,Qty done,Setup (min),Minutes", "10,4,5,100", 65),
        ("Qty,Qty remaining,Minutes each", "10,4,2", 8),
        ("Cantidad,Preparación (min),Tiempo ciclo (min/pza)", "20,10,2", 50),
        ("Qty,Minutes per load,Load size", "100,30,40", 90),
        ("Qty,Hours,Rate per hour", "100,1,85", 60),
        ("Operation Quantity (MEINH),Work Orders/Duration per unit (min)", "10,3", 30),
        ("Hours,% complete", "2,25%", 90),
        ("Est_Setup_Hrs,Est_Run_Hrs,Rem_Run_Hrs", "1,8,2", 180),
        ("duration_expected,duration,date_deadline", "45.5,12,2027-01-20", 46),
        ("Expected Duration", "120:00", 120),
        ("Duration", "1:30", 90),
    ],
)
def test_times(header, row, expected):
    assert minutes(f"Order,Machine,{header}\nA,Saw,{row}\n") == [expected]


def test_a_time_beside_a_quantity_is_asked_about_unless_the_rows_show_what_it_is_for():
    head = "Order,Product,Machine,Qty,Run time (min)\n"
    assert minutes(head + "A,p,Saw,10,30\nB,p,Saw,20,60\n") == [30, 60]
    alike = head + "A,p,Saw,10,30\nB,p,Saw,20,30\n"
    assert asked(alike) == {"time_for": ["order", "piece"]}
    assert minutes(alike, time_for="piece") == [300, 600]
    assert asked("Order,Product,Qty\nA,p,10\n", "Product,Machine,Minutes\np,Saw,30\n").keys() == {
        "time_for"
    }


def test_a_further_time_is_asked_about():
    text = "Order,Work center,Standard value 1,Unit,Standard value 2,Unit\nA,Saw,15,MIN,2,H\n"
    assert asked(text) == {"time": ["C", "E", "none"], "add": ["E", "C", "none"]}
    assert asked(text, time="E") == {"add": ["C", "none"]}
    assert minutes(text, time="E", add="C") == [135]


def test_a_setup_alone_is_not_taken_for_the_work_while_another_column_may_be():
    text = "Order,Machine,Qty,Setup (min),Cycle time (min/blank)\nA,Saw,20,10,2\n"
    assert asked(text) == {"time": ["E", "none"]}
    assert minutes(text, time="E") == [50]


def test_a_column_with_a_unit_beside_it_is_a_time_whatever_its_header():
    text = "Order,Sequence,Activity,Work Center,Machine,Unit,Labor,Unit (Labor)\nA,0,20,Saw,120,S,1,H\nA,0,10,Bench,0,S,2,H\n"
    assert asked(text) == {"add": ["G", "none"]}
    assert minutes(text, add="G") == [120, 62]


def test_a_file_whose_times_are_all_zero_is_refused():
    assert "Every step has a time of 0" in reading_of("Order,Machine,Minutes\nA,Saw,0\n").faults[0]


def test_a_product_with_two_quantities_is_two_orders():
    text = "Product,Machine,Qty,Minutes each\np,Saw,2,1\np,Mill,2,1\np,Saw,5,1\n"
    assert routes(read(text)) == {"p / 2": [{"Saw": 2}, {"Mill": 2}], "p / 5": [{"Saw": 5}]}


def test_a_title_may_give_the_unit():
    assert minutes("All times in hours\nOrder,Machine,Time\nA,Saw,1.5\n") == [90]


def test_units_are_asked_for_and_may_differ():
    text = "Order,Machine,Qty,Setup,Cycle time,Due\nA,Saw,100,10,30,2027-01-20\n"
    assert asked(text).keys() == {"unit"}
    assert minutes(text, unit="minute+second") == [60]


def test_a_long_time_with_a_colon_is_asked_about():
    typed = xlsx(S=[["Order", "Machine", "Minutes"], ["A", "Saw", timedelta(hours=45)]])
    assert asked(typed).keys() == asked("Order,Time\nA,45:00\n").keys() == {"colon"}
    assert minutes(typed, colon="minutes") == [45]


def test_queue_move_and_wait_times_become_waits():
    text = "Order,Machine,Hours,Queue_Hrs,Move time (min),Wait time (min)\nA,Saw,1,2,5,10\nA,Mill,1,1,,\n"
    [job] = read(text).jobs
    assert (job.release, [step.lag for step in job.operations]) == (120, [75, 0])


def test_work_with_no_machine_may_be_a_wait_and_so_are_days_at_a_vendor():
    text = "Order,Operation,Machine,Minutes\nA,Glue,Bench,30\nA,Cure,,240\nA,Sand,Sander,30\n"
    assert [step.lag for step in read(text, no_machine="wait").jobs[0].operations] == [240, 0]
    vendor = "Job,Work_Center,Lead_Days,Hours\nA,Plater,2,0\nA,Saw,0,1\n"
    assert routes(problem := read(vendor)) == {"A": [{"Plater": 2880}, {"Saw": 60}]}
    assert [machine.unlimited for machine in problem.machines] == [True, False]


def test_merged_alternatives_are_told_and_can_be_undone():
    text = "Order,Step,Machine,Minutes\nA,1,M1,5\nA,1,M2,6\n"
    assert "row 3 is merged with an earlier row as alternative machines" in told(text)
    assert routes(read(text, same_step="both")) == {"A": [{"M1": 5}, {"M2": 6}]}
    assert asked("Order,Operation,Machine,Minutes\nA,mill,M1,5\nA,mill,M2,6\n").keys() == {
        "same_name"
    }
    described = "Order,Description,Machine,Minutes\nA,Shaft,M1,5\nA,Shaft,M2,6\n"
    assert routes(read(described)) == {"A": [{"M1": 5}, {"M2": 6}]}


def test_order_and_step_are_not_a_key_where_an_order_has_assemblies():
    text = "JobNum,AssemblySeq,OprSeq,ResourceID,Minutes\nA,0,10,Bench,5\nA,1,10,Saw,6\n"
    assert routes(read(text)) == {"A / 0": [{"Bench": 5}], "A / 1": [{"Saw": 6}]}
    assert "Warning: file1: each line of A is planned as an order of its own" in told(text)


def test_dates_that_differ_within_an_order():
    text = "Order,Step,Machine,Minutes,Start date,Due\nA,2,M,5,2027-01-13,2027-01-14\nA,1,M,6,2027-01-12,2027-01-12\n"
    [job] = read(text, mapping=MONDAY).jobs
    assert (job.release, job.due) == (1440, 4 * 1440)
    assert "That of the last step holds" in told(text)


def test_orders_with_bad_rows_are_left_out_whole_if_the_planner_agrees():
    text = "Order,Machine,Minutes\nA,Saw,5\nB,Saw,6\nB,Mill,soon\nC,Saw,7\n"
    assert asked(text) == {"bad_rows": ["leave_out"]}
    reading = reading_of(text, bad_rows="leave_out")
    assert routes(reading.problem) == {"A": [{"Saw": 5}], "C": [{"Saw": 7}]}
    assert [(r.order, r.number, bool(r.fault)) for r in reading.left_out] == [
        ("B", 3, False),
        ("B", 4, True),
    ]
    assert asked(text, mapping=Mapping(**reading.mapping.to_keep())).keys() == {"bad_rows"}


@pytest.mark.parametrize(
    ("priorities", "answer", "weights"),
    [
        ("Y N N", None, [2, 1, 1]),
        ("Low Normal High", None, [5, 10, 20]),
        ("0 1 0", None, [1, 2, 1]),
        ("Normal Urgent high", None, [1, 4, 2]),
        ("10 30 0", "higher", [11, 31, 1]),
        ("10 30 -", "lower", [3, 2, 1]),
        ("B A C", "lower", [2, 3, 1]),
        ("3 1 2", "none", [1, 1, 1]),
    ],
)
def test_priorities(priorities, answer, weights):
    text = "Order,Minutes,Priority\n" + "".join(
        f"{n},5,{p}\n" for n, p in enumerate(priorities.split())
    )
    if answer:
        assert asked(text).keys() == {"priority"}
    assert [
        j.weight for j in read(text, **({"priority": answer} if answer else {})).jobs
    ] == weights


def test_changeovers_go_by_product_or_by_the_column_that_is_chosen():
    work = "Order,Product,Alloy,Minutes\nA,p,steel,5\nB,q,brass,5\n"
    by_product = read(work, "From product,To product,Changeover (min)\nP,Q,30\n", machine_1="none")
    assert by_product.machines[0].changeovers[by_product.jobs[0].family] == {
        by_product.jobs[1].family: 30
    }
    by_alloy = read(work, "From,To,Minutes\nsteel,brass,30\n", machine_1="none", family_1="Alloy")
    assert [job.family for job in by_alloy.jobs] == ["steel", "brass"]
    assert "have no effect" in told(work, "From,To,Minutes\nx,y,30\n", machine_1="none")


@pytest.mark.parametrize(
    "table",
    ["To \\ From,p,q\np,,5\nq,30,\n", "Previous product,Next product,Minutes\n*,q,30\nq,any,5\n"],
)
def test_changeovers_in_a_turned_matrix_and_with_wildcards(table):
    problem = read("Order,Product,Machine,Minutes\nA,p,M,5\nB,q,M,5\n", table)
    assert problem.machines[0].changeovers == {"p": {"q": 30}, "q": {"p": 5}}


MATERIAL = (
    "Order,Step,Machine,Minutes,Due,{}\nA,1,Saw,5,2027-01-20,\nA,2,Mill,5,2027-01-20,2027-01-13\n"
)


@pytest.mark.parametrize(
    "header",
    [
        "Material date",
        "Material arrives",
        "Materialverfügbarkeit",
        "Material due",
        "Material ETA",
        "Materialtermin",
    ],
)
def test_a_step_waits_for_its_material(header):
    [job] = read(MATERIAL.format(header), mapping=MONDAY, hours="always").jobs
    assert [job.release, job.operations[1].release] == [0, 2 * 1440]
