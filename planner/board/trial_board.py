"""Shows a plan of a shop that is only being tried out. Nothing on it can be changed."""

from datetime import datetime
from functools import lru_cache
from typing import Any

from django.http import HttpRequest

from planner.board.state import Board, Edition
from planner.labels import OBJECTIVE_LABELS
from planner.plans.chart_data import stored_columns
from planner.runs.models import Plan
from planner.shops.heading import heading


def board_of(row: Plan) -> Board:
    return _board_of(row, row.run.created_at)


@lru_cache(maxsize=2)
def _board_of(row: Plan, created_at: datetime) -> Board:
    """The time tells a plan from one that had its id before a backup was restored."""
    problem = row.run.problem
    return Board(
        Edition(f"trial-{row.pk}", problem, list(range(len(problem.arrays)))), row.unpack()
    )


def context(request: HttpRequest, row: Plan, order: str) -> dict[str, Any]:
    """For a page that extends the board's. It opens on that order."""
    edition, shop = board_of(row).edition, row.run.shop
    page = {
        "trial": {"order": order},
        "shop": shop.pk,
        "labels": OBJECTIVE_LABELS,
        "edition": edition.name,
        "problem": edition.columns,
        "plan": stored_columns(row),
        "let_go": row.run.let_go,
    }
    return {**heading(request.user, shop, "promise"), "page": page, "trial": row}
