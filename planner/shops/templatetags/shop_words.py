"""Filters for every template. Those for dates and numbers write them as the page's reader does."""

from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from django import template

from planner import labels, locales
from solvers import Clock
from solvers.model import formatting

register = template.Library()


@register.filter
def localised(text: Any) -> str:
    """For a sentence of ours that may have dates in it."""
    return locales.localised(str(text or ""))


@register.filter
def number(value: float | None, decimals: int | None = None) -> str:
    if value in (None, ""):
        return ""
    return locales.number(value) if decimals is None else locales.digits(f"{value:,.{decimals}f}")


@register.filter
def span(ticks: float, clock: Clock | None) -> str:
    return locales.digits(formatting.span(ticks, clock))


@register.filter
def elapsed(ticks: float, clock: Clock | None) -> str:
    return locales.digits(formatting.elapsed(ticks, clock))


@register.filter
def moment(tick: int, clock: Clock | None) -> str:
    return locales.localised(formatting.moment(tick, clock))


@register.filter
def due(tick: int, clock: Clock | None) -> str:
    return locales.localised(formatting.due_date(tick, clock))


@register.filter
def day(when: date) -> str:
    return locales.localised(f"{when:%a} {when.day} {when:%b}")


@register.filter
def day_of(tick: int, clock: Clock | None) -> str:
    return day(clock.local_time(tick)) if clock else moment(tick, clock)


def _in_zone(when: datetime, clock: Clock | None) -> datetime:
    return when.astimezone(ZoneInfo(clock.time_zone) if clock else UTC)


@register.filter
def day_stamp(when: datetime, clock: Clock | None = None) -> str:
    """The day on which somebody did something, in the shop's zone."""
    local = _in_zone(when, clock)
    return locales.localised(f"{local.day} {local:%b %Y}")


@register.filter
def stamp(when: datetime, clock: Clock | None = None) -> str:
    local = _in_zone(when, clock)
    return locales.localised(f"{local.day} {local:%b %Y %H:%M}") + ("" if clock else " UTC")


@register.filter
def route(job: dict[str, Any], clock: Clock | None) -> str:
    return locales.localised(labels.route(job, clock))


@register.filter
def hours(owner: dict[str, Any]) -> str:
    return locales.localised_hours(labels.hours(owner))


@register.filter
def goods(job: dict[str, Any] | None) -> str:
    return about({**(job or {}), "customer": ""})


@register.filter
def about(job: dict[str, Any]) -> str:
    quantity = job.get("quantity", 1)
    text = labels.about(job.get("product", ""), quantity, job.get("customer", ""))
    return text.replace(f"{quantity:,.10g}", locales.number(quantity), quantity != 1)
