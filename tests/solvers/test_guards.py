"""What keeps a new rule of the model from being ignored, or a false proof from being believed."""

import re
from dataclasses import fields, is_dataclass, replace
from datetime import datetime
from pathlib import Path

import pytest

import solvers
from solvers import Clock, Machine, NoPlanError, Shift, Stop, solve
from solvers.algorithms.generalshop import dispatch
from solvers.analysis import bounds, infeasibility
from solvers.formats.problem_json import problem_from_data
from solvers.model.errors import FalseBoundError
from solvers.model.features import Feature, features_of
from solvers.registry import SOLVERS
from tests.documents import EVERYTHING
from tests.plants import machine_shop, plant, with_progress
from tests.shops import build, full_shop, job_shop

LIBRARY = Path(solvers.__file__).parent
RECORDS = [
    getattr(solvers, name)
    for name in (
        "Problem",
        "Machine",
        "Shift",
        "Overtime",
        "Job",
        "Operation",
        "Pin",
        "Clock",
        "Resource",
        "StepProgress",
    )
]
ALL_FIELDS = {f"{record.__name__}.{field.name}" for record in RECORDS for field in fields(record)}
FORTNIGHTLY = Shift(
    ["sat"], "06:00", "12:00", first_day="2031-01-06", last_day="2031-06-01", every_weeks=2
)
# The round-trip tests of JSON, the tables and the workbook take these.
FIXTURES = [
    problem_from_data(EVERYTHING),
    build([[{"A": 1}]], machines=(Machine("A", [FORTNIGHTLY]),), clock=Clock(datetime(2031, 1, 6))),
    *(full_shop(seed, jobs=7) for seed in range(1, 25) if seed % 5),
    *(plant(seed, jobs=6) for seed in range(30)),
    *(with_progress(plant(seed, jobs=6), seed) for seed in range(6)),
    *(machine_shop(seed, 6) for seed in range(16)),
    *(with_progress(machine_shop(seed, 6), seed) for seed in range(16, 28)),
]
# The feature through which each field of the records limits a plan.
FEATURE_OF_FIELD = {
    "Problem.now": Feature.RELEASES,
    "Problem.same_order": Feature.SAME_ORDER,
    "Machine.shifts": Feature.CALENDARS,
    "Machine.closed": Feature.CALENDARS,
    **dict.fromkeys(("Machine.overtime", "Overtime.start", "Overtime.end"), Feature.CALENDARS),
    **dict.fromkeys(("Resource.overtime", "Overtime.count"), Feature.RESOURCE_CALENDARS),
    "Machine.changeovers": Feature.CHANGEOVERS,
    "Job.family": Feature.CHANGEOVERS,
    "Job.release": Feature.RELEASES,
    "Job.deadline": Feature.DEADLINES,
    "Operation.machines": Feature.ALTERNATIVES,
    "Operation.lag": Feature.LAGS,
    "Operation.pausable": Feature.CALENDARS,
    "Operation.pin": Feature.PINS,
    "Machine.group": Feature.ALTERNATIVES,
    "Machine.family": Feature.FIRST_FAMILIES,
    "Machine.unlimited": Feature.UNLIMITED,
    "Operation.family": Feature.CHANGEOVERS,
    "Operation.release": Feature.STEP_RELEASES,
    **dict.fromkeys(("Operation.after", "Operation.needs"), Feature.LINKS),
    **dict.fromkeys(("Operation.send_ahead", "Job.quantity"), Feature.OVERLAP),
    **dict.fromkeys(("Operation.uses", "Resource.count", "Resource.skills"), Feature.RESOURCES),
    **dict.fromkeys(
        ("Resource.shifts", "Resource.closed", "Shift.count"), Feature.RESOURCE_CALENDARS
    ),
    **dict.fromkeys(("Shift.days", "Shift.start", "Shift.end"), Feature.CALENDARS),
    **dict.fromkeys(("Shift.first_day", "Shift.last_day", "Shift.every_weeks"), Feature.CALENDARS),
    **dict.fromkeys(("Clock.start", "Clock.time_zone", "Clock.unit"), Feature.CALENDARS),
    **dict.fromkeys(("Pin.machine", "Pin.start"), Feature.PINS),
    **dict.fromkeys(("Operation.setup_uses", "StepProgress.setup_left"), Feature.SETTERS),
    **dict.fromkeys(("Machine.load_capacity", "Operation.size"), Feature.LOADS),
    **dict.fromkeys(("Job.attributes", "Operation.attributes"), Feature.CHANGEOVERS),
    **dict.fromkeys(
        ("Machine.attribute_changeovers", "Machine.changeovers_overlap"), Feature.CHANGEOVERS
    ),
    "Machine.attributes": Feature.FIRST_FAMILIES,
    "Operation.progress": Feature.PROGRESS,
    **{f"StepProgress.{key}": Feature.PROGRESS for key in ("machine", "start", "end", "left")},
}
# These limit no plan: they are labels, hold other records, count only in objectives, or are
# compiled into the options' times.
FIELDS_WITHOUT_FEATURE = {
    *("Problem.name", "Machine.name", "Job.name", "Operation.name"),
    *("Problem.machines", "Problem.jobs", "Problem.clock", "Job.operations"),
    *("Resource.name", "Job.product", "Job.customer", "Operation.number", "Problem.resources"),
    *("Job.due", "Job.weight"),
    *("Machine.efficiency", "Operation.setup", "Machine.min_size", "Machine.max_size"),
}


def fields_in_use(value):
    """Those that differ from their default, anywhere within the value."""
    if isinstance(value, tuple):
        return {name for item in value for name in fields_in_use(item)}
    found = set()
    for field in fields(value) if is_dataclass(value) else ():
        default = value.__pydantic_fields__[field.name].get_default(call_default_factory=True)
        if (inner := getattr(value, field.name)) != default:
            found |= {f"{type(value).__name__}.{field.name}", *fields_in_use(inner)}
    return found


def test_every_field_of_the_model_is_in_the_round_trip_fixtures():
    assert set().union(*map(fields_in_use, FIXTURES)) == ALL_FIELDS


def test_every_field_has_a_feature_or_is_said_to_need_none():
    assert sorted([*FEATURE_OF_FIELD, *FIELDS_WITHOUT_FEATURE]) == sorted(ALL_FIELDS)
    found = {feature for problem in FIXTURES for feature in features_of(problem)}
    # Shares are values of `uses`, and have no field of their own.
    assert found == {*FEATURE_OF_FIELD.values(), Feature.SHARES} == set(Feature)


def test_nothing_claims_all_features_at_once():
    for path in LIBRARY.rglob("*.py"):
        assert not re.search(r"= ?\w*set\(Feature\)|\*Feature\b", path.read_text()), path


def test_a_bound_or_proof_is_not_used_under_a_feature_that_it_does_not_list(monkeypatch):
    problem = build([[{"A": 5}], [{"A": 5}]], deadline=[9, 9])
    for name, bound in (("MACHINE_BOUND", 10), ("ROUTE_BOUND", 5)):
        assert bounds.lower_bound(problem, "makespan") == bound
        monkeypatch.setattr(bounds, f"{name}_HOLDS_UNDER", frozenset())
    assert bounds.lower_bound(problem, "makespan") == 0
    with pytest.raises(NoPlanError):
        infeasibility.refuse_if_impossible(problem)
    monkeypatch.setattr(infeasibility, "MACHINE_PROOFS_HOLD_UNDER", frozenset())
    infeasibility.refuse_if_impossible(problem)


def test_a_plan_that_beats_a_bound_is_an_error(monkeypatch):
    def search(island, settings):
        island.prove(10**6)
        dispatch.search(island, settings)

    monkeypatch.setitem(SOLVERS, "dispatch", replace(dispatch.SOLVER, search=search))
    with pytest.raises(FalseBoundError, match="below the bound 1000000"):
        solve(job_shop(1, 5, 5), solver="dispatch", stop=Stop(60))
