"""Files of invented plants, written by a model that had not seen the importer, with what each must give."""

from pathlib import Path

import pytest

from benchmarks.unseen_files import outcome

CASES = sorted(
    path.parent for path in (Path(__file__).parent.parent / "exports").rglob("expected.json")
)
# These need roles that no question offers.
MISREAD = {
    "flexoempaques_aburra": "the orders stand under a header that is taken for a step's",
    "hollybank_sauces": "two steps a row, one with a setup and a rate",
    "larkfield_toiletries": "two steps a row, one with a setup and a rate",
    "prairie_agparts": "times for the whole order, beside a basis that says a piece",
    "summit_cable": "the quantity is a length",
}


def marked(case):
    return pytest.param(
        case,
        marks=pytest.mark.xfail(
            case.name in MISREAD, reason=MISREAD.get(case.name, ""), strict=True
        ),
        id=case.name,
    )


@pytest.mark.parametrize("case", [marked(case) for case in CASES])
def test_the_offered_answers_lead_to_the_right_orders_work_dates_and_hours(case):
    kind, why = outcome(case)
    assert kind.startswith("right"), why
