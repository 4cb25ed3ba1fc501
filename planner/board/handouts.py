"""Prints and exports what the board shows, and says so where that is not the published plan."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from planner.accounts.access import get_shop, role_in
from planner.accounts.models import Role
from planner.board.drafts import Desk
from planner.plans import exports
from planner.runs.starting import as_data
from solvers import InputError, NoPlanError


def handout(request: HttpRequest, shop_id: int, extension: str | None = None) -> HttpResponse:
    """A page to print, or else a file."""
    desk = Desk(shop := get_shop(request.user, shop_id), request.user)
    if role_in(request.user, shop_id) < Role.PLANNER:
        desk.draft = None
    try:
        board = desk.board()
    except (InputError, NoPlanError) as error:
        messages.error(request, str(error))
        return redirect(shop)
    name, caution = str(desk.choice.plan.run).lower() if desk.choice else "", ""
    if desk.draft:
        name, caution = "draft", f"A draft of {request.user}. It is not published."
    elif board.is_retimed:
        caution = f"The times are not those that were published: {name} is retimed to today's shop."
        name += " retimed"
    note = desk.choice.note if desk.choice and not desk.draft else ""
    found = exports.Handout(
        shop, name, board.problem, board.plan, board.figures, as_data(board.let_go), caution, note
    )
    if extension:
        return exports.table_file(found, extension)
    return exports.print_page(request, found, shop.get_absolute_url())
