"""The ERP's columns that plans do not use, for searching, showing, colouring, printing and exporting."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any
from uuid import UUID

from django.db.models import OuterRef, Subquery
from django.http import HttpRequest

from planner.shops.models import Operation, Shop

Texts = dict[str, str]  # by the title of the column


@dataclass(frozen=True)
class OtherColumns:
    of_orders: dict[str, Texts]  # by the order's name
    of_steps: dict[int, Texts]  # by the step's id
    order_of: dict[int, str]  # for those steps

    @cached_property
    def titles(self) -> list[str]:
        every = (*self.of_orders.values(), *self.of_steps.values())
        return sorted({title for texts in every for title in texts}, key=str.casefold)

    @cached_property
    def by_order(self) -> dict[str, Texts]:
        """An order's own, and for a column of steps their different texts."""
        found: dict[str, dict[str, dict[str, None]]] = {}
        for key, texts in self.of_steps.items():
            for title, text in texts.items():
                found.setdefault(self.order_of[key], {}).setdefault(title, {})[text] = None
        joined = {
            name: {t: "; ".join(texts) for t, texts in own.items()} for name, own in found.items()
        }
        return {n: joined.get(n, {}) | self.of_orders.get(n, {}) for n in joined | self.of_orders}

    def for_chart(self, orders: list[str], keys: list[int]) -> dict[str, Any]:
        """By title, its different texts, and which of them each order or else each step has."""
        found, of_steps = {}, {title for texts in self.of_steps.values() for title in texts}
        for title in self.titles:
            rows = (
                map(self.of_steps.get, keys)
                if title in of_steps
                else map(self.of_orders.get, orders)
            )
            texts, numbers = [each.get(title, "") if each else "" for each in rows], {"": 0}
            of = [numbers.setdefault(text, len(numbers)) for text in texts]
            found[title] = {"texts": list(numbers), "of": of, "bySteps": title in of_steps}
        return found


def of_shop(shop: Shop) -> OtherColumns:
    return _of_shop(shop, shop.edition)


@lru_cache(maxsize=3)
def _of_shop(shop: Shop, edition: UUID) -> OtherColumns:
    steps = Operation.objects.filter(job__shop=shop, columns__isnull=False)
    rows = list(steps.values_list("pk", "job__name", "columns"))
    lots = Operation.objects.filter(job__shop=shop, lot_of__isnull=False)
    whole = steps.filter(job=OuterRef("job"), step=OuterRef("lot_of")).values("columns")
    of_lots = lots.values_list("pk", "job__name", Subquery(whole)) if rows else ()
    rows += [row for row in of_lots if row[2]]
    return OtherColumns(
        dict(shop.jobs.filter(columns__isnull=False).values_list("name", "columns")),
        {key: texts for key, _, texts in rows},
        {key: name for key, name, _ in rows},
    )


def chosen(request: HttpRequest, shop: Shop) -> list[str]:
    """Those that the user has ticked last for this shop, on any page."""
    if "columns" in request.GET:
        request.session[f"columns-{shop.pk}"] = request.GET.getlist("column")[:60]
    wanted = request.session.get(f"columns-{shop.pk}", ())
    return [title for title in of_shop(shop).titles if title in wanted]
