"""Weights, sizes and the loads of a furnace."""

import pytest

from tests.spreadsheets.files import asked, read, reading_of, roles, told

OVEN = "Machine,Load capacity kg\nOven,400\nSaw,"


def orders(title, first, second, product="P"):
    return (
        f"Job,Part,Qty,Step,Machine,Setup Hrs,Run Min/Pc,{title}\n"
        f"A,P,10,10,Saw,0.5,1,{first}\nA,P,10,20,Oven,6,0,{first}\nB,{product},100,10,Oven,6,0,{second}"
    )


def sizes(problem):
    return [job.operations[-1].size for job in problem.jobs]


def test_a_load_has_its_fixed_time_as_its_run_and_does_not_pause():
    problem = read(text := orders("Weight kg", 50, 500), OVEN)
    saw, oven = problem.jobs[0].operations
    assert (saw.setup, saw.pausable, saw.size) == (30, True, None)
    assert (oven.machines, oven.setup, oven.pausable, oven.size) == ({"Oven": 360}, 0, False, 50)
    assert problem.arrays.shortest.tolist() == [40, 360, 720]
    assert [job.weight for job in problem.jobs] == [1, 1]
    assert "Orders share loads in Oven (up to 400)" in told(text, OVEN)


def test_a_load_that_fits_no_shift_is_told():
    hours = "Machine,Days,From,To\nOven,Mon-Fri,06:00,14:00"
    assert "that of B is longer than its machine" in told(orders("Weight kg", 50, 500), OVEN, hours)


def test_a_setup_beside_a_run_stays_one_and_a_file_may_allow_pauses():
    text = "Job,Machine,Setup min,Total run min,May pause\nA,Oven,20,300,yes"
    [step] = read(text, "Machine,Load capacity\nOven,4").jobs[0].operations
    assert (step.machines, step.setup, step.pausable) == ({"Oven": 320}, 20, True)


def test_runs_are_not_counted_twice_where_the_file_has_pieces_a_cycle():
    text = "Job,Qty,Machine,Cycle time min,Pieces per cycle\nA,250,Oven,60,100"
    assert read(text, "Machine,Load capacity pcs\nOven,100").arrays.shortest.tolist() == [180]


@pytest.mark.parametrize(
    ("title", "cells", "wanted"),
    [
        ("Weight kg", (5, 5), [50, 500]),
        ("Weight", (50, 500), [50, 500]),
        ("Gewicht (t)", (0.05, 0.5), [50, 500]),
        ("Stückgewicht g", (5000, 200, "Q"), [50, 20]),
        ("Peso total", ("50 kg", "0.3 t", "Q"), [50, 300]),
        ("Kg", (50, 500), [50, 500]),
    ],
)
def test_a_weight_is_told_by_its_header_or_its_quantities_and_is_no_priority(title, cells, wanted):
    problem = read(orders(title, *cells), OVEN)
    assert (sizes(problem), problem.jobs[1].weight) == (wanted, 1)


def test_a_weight_that_may_be_of_a_piece_is_asked_about_only_where_it_matters():
    text = orders("Weight kg", 5, 3, "Q")
    assert asked(text, OVEN) == {"size_for": ["order", "piece"]}
    assert sizes(read(text, OVEN, size_for="piece")) == [50, 300]
    assert sizes(read(text)) == [None, None]
    assert roles(text)["Weight kg"] == "size"


def test_a_weight_may_stand_in_a_list_of_products():
    steps = "Job,Part,Qty,Machine,Total hours\nA,P-1,10,Oven,6\nB,P-2,4,Oven,6"
    assert sizes(read(steps, "Part,Weight kg\nP-1,2\nP-2,3", OVEN)) == [20, 12]


@pytest.mark.parametrize(
    ("cell", "cause"), [("", "should hold a weight"), ("-4", "is negative"), ("9 l", "is in l")]
)
def test_a_bad_weight_is_named_with_its_order_and_step(cell, cause):
    [fault] = reading_of(orders("Total weight kg", 50, cell), OVEN).faults
    assert "row 4, column H (Total weight kg), order B, step 10: " in fault
    assert cause in fault


def test_a_quantity_is_not_taken_for_kilograms_unasked():
    text = orders("Note", "a", "b")
    assert asked(text, OVEN) == {"sizes": ["quantity", "ignore"]}
    assert read(text, OVEN, sizes="quantity").machines[0].load_capacity == 400
    assert read(text, OVEN, sizes="ignore").machines[0].load_capacity is None


def test_vessels_have_a_least_and_a_largest_size_and_a_bare_capacity_is_asked_about():
    text = "Batch,Machine,Hours,Litres\nB1,Mixers,1,300\nB2,Mixers,1,1500"
    tanks = "Machine,Group,Min size (L),Capacity (L)\nM1,Mixers,0,500\nM2,Mixers,500,2000"
    [question] = reading_of(text, tanks).unanswered
    assert {"load_capacity", "max_size"} <= {option.value for option in question.options}
    problem = read(text, tanks, **{question.key: "max_size"})
    assert [list(problem.arrays.names.times(j.operations[0], j)) for j in problem.jobs] == [
        ["M1"],
        ["M2"],
    ]
    [fault] = reading_of(text, "Machine,Min size,Max size\nMixers,9,5").faults
    assert "row 2, column B (Min size): “9” is above the largest size" in fault
