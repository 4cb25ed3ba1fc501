"""Storing a problem changes only what differs, and stored plans open in every format."""

import random
import zlib
from dataclasses import replace

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from planner.plans import publishing
from planner.runs.packing import pack, unpack
from planner.shops import storage
from planner.shops.capacity_editors import MachineEditor
from planner.shops.editing import shown
from planner.shops.edits import orders
from planner.shops.edits.fields import Author
from planner.shops.job_editor import JobEditor
from planner.shops.models import Operation as Row
from planner.shops.records import whole_job
from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.writing.shop_workbook import shop_workbook
from planner.uploads import updating
from solvers import Job, Machine, Operation, Pin, Plan, Problem
from solvers.formats.problem_json import problem_from_data
from tests.documents import EVERYTHING
from tests.planner.floors import add_order, forget_the_floor
from tests.shops import full_shop

CUT, DRILL, WASH = (Operation({"A": 1}, name) for name in ("cut", "drill", "wash"))


def one_order(*steps, **fields):
    return Problem([Machine("A")], [Job("WO-1", steps)], "Works", **fields)


def ids_by_name(rows):
    return dict(rows.values_list("name", "id"))


def shuffled(problem, seed):
    draw = random.Random(seed)
    jobs = [
        replace(job, operations=draw.sample(job.operations, len(job.operations)))
        for job in problem.jobs
    ]
    machines = draw.sample(problem.machines, len(problem.machines))
    return replace(problem, name="Works", machines=machines, jobs=draw.sample(jobs, len(jobs)))


def test_any_problem_replaces_any_other_and_what_they_share_keeps_its_id(shop):
    for seed in range(40):
        problem = shuffled(full_shop(seed // 2, jobs=2 + seed // 2 % 5), seed)
        before = ids_by_name(shop.jobs) | ids_by_name(shop.machines)
        forget_the_floor(shop)
        storage.store_problem(shop, problem)
        loaded = storage.load_problem(shop)
        assert loaded == problem
        assert loaded.arrays.options == problem.arrays.options  # in the same order
        after = ids_by_name(shop.jobs) | ids_by_name(shop.machines)
        assert {after[name] == before[name] for name in before.keys() & after.keys()} == {True}


def test_storing_the_same_problem_again_writes_no_job_or_machine(shop):
    problem = problem_from_data(EVERYTHING)
    storage.store_problem(shop, problem)
    with CaptureQueriesContext(connection) as queries:
        storage.store_problem(shop, problem)
    statements = (query["sql"].partition("FOR UPDATE")[0] for query in queries)  # that is a lock
    writes = [sql for sql in statements if any(w in sql for w in ("INSERT", "UPDATE", "DELETE"))]
    assert writes == []


def test_an_operation_keeps_its_id_when_its_route_changes(shop):
    storage.store_problem(shop, one_order(CUT, DRILL))
    before = ids_by_name(Row.objects)
    storage.store_problem(shop, one_order(WASH, replace(DRILL, machines={"A": 9}), CUT))
    assert ids_by_name(Row.objects).items() > before.items()
    with storage.changing(shop) as change:
        record = shown(change.sources, "jobs", key := shop.jobs.get().pk)
        record |= {"name": "Renamed", "operations": record["operations"][::-1]}
        orders.save(change.sources, key, whole_job(record), Author("Somebody"))
    assert storage.load(shop).keys[:2] == [before["cut"], before["drill"]]


def test_a_link_to_an_order_outlasts_a_new_file(shop, owner):
    job = shop.jobs.last()
    problem = storage.load_problem(shop)
    storage.store_problem(shop, replace(problem, jobs=problem.jobs[5:]))
    assert owner.get(f"/shops/{shop.pk}/orders/{job.pk}/").context["record"]["name"] == job.name


def test_an_order_that_is_added_by_hand_comes_last(shop):
    add_order(shop, {"name": "New", "operations": [{"machines": {"M1": 1}}]})
    assert storage.load_problem(shop).jobs[-1].name == "New"


def test_a_pin_finds_its_step_in_a_route_that_has_grown(shop, owner):
    planned = one_order(CUT, replace(DRILL, pin=Pin("A", 7)))
    storage.store_problem(shop, one_order(WASH, CUT, DRILL))
    with storage.changing(shop):
        publishing._store_pins(shop, planned, [1])
    assert storage.load_problem(shop) == one_order(WASH, *planned.jobs[0].operations)

    longer = [("shop.xlsx", shop_workbook(one_order(WASH, WASH, CUT, DRILL)))]
    [job] = updating.read(longer, Mapping(), {}, shop, owner.user)[1].problem.jobs
    assert [step.pin for step in job.operations] == [None, None, None, Pin("A", 7)]


def test_editors_keep_the_keys_that_they_do_not_know(shop):
    def saved(editor, record):
        shown, sent = editor(shop, record, None), {}
        for rows in (shown.form, *(f for t in shown.tables for f in (t.management_form, *t))):
            sent |= {f.html_name: f.value() for f in rows if f.value() not in (None, "")}
        posted = editor(shop, record, sent)
        assert all(form.is_valid() for form in (posted.form, *posted.tables))
        return posted.record()

    data = storage.shop_data(shop)
    job, machine = ({**data[kind][0], "novel": 1} for kind in ("jobs", "machines"))
    job["operations"][1]["novel"] = 2
    assert saved(JobEditor, job) == job
    assert saved(MachineEditor, machine) == machine


def test_a_plan_opens_in_both_formats_and_a_later_one_is_refused():
    columns = np.array([[0, 1], [0, 2**40], [5, 2**40 + 1]])
    packed = pack(Plan(*columns))
    for stored in (packed, zlib.compress(columns.astype("<i8").tobytes(), 1)):
        plan = unpack(stored)
        assert np.array_equal([plan.machine, plan.start, plan.end], columns)
    with pytest.raises(ValueError, match="later release"):
        unpack(packed.replace(b'"end"', b'"batch"'))
