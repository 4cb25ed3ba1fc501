from typing import Any

from django import template

from planner import labels
from solvers.model.formatting import due_date, elapsed, moment, span

register = template.Library()
register.filter("span", span)
register.filter("elapsed", elapsed)
register.filter("moment", moment)
register.filter("due", due_date)
register.filter("route", labels.route)
register.filter("hours", labels.hours)


@register.filter
def goods(job: dict[str, Any] | None) -> str:
    return about({**(job or {}), "customer": ""})


@register.filter
def about(job: dict[str, Any]) -> str:
    return labels.about(job.get("product", ""), job.get("quantity", 1), job.get("customer", ""))
