"""Prints and exports what the board shows, and says so where that is not the published plan."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from planner.accounts.access import get_shop, role_in
from planner.accounts.languages import translated
from planner.accounts.models import Role
from planner.board.drafts import Desk
from planner.plans import exports, printing
from planner.runs.starting import as_data
from solvers import InputError, NoPlanError


@translated
def printable(request: HttpRequest, shop_id: int) -> HttpResponse:
    return handout(request, shop_id)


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
        name, caution = (
            "draft",
            _("A draft of %(user)s. It is not published.") % {"user": request.user},
        )
    elif board.is_retimed:
        text = _(
            "The times are not those that were published: %(plan)s is retimed to today's shop."
        )
        caution = text % {"plan": name}
        name += " retimed"
    note = desk.choice.note if desk.choice and not desk.draft else ""
    found = exports.Handout(
        shop, name, board.problem, board.plan, board.figures, as_data(board.let_go), caution, note
    )
    if extension:
        return exports.table_file(found, extension, request.GET)
    workbook = reverse("export-board", args=[shop.pk, "xlsx"])
    return printing.print_page(request, found, shop.get_absolute_url(), workbook)
