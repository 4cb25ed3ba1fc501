"""Reads a whole route from one cell, and several machines from one cell."""

import re

from planner.spreadsheets.reading.dates import is_date
from planner.spreadsheets.reading.values import is_amount, key_of

_ARROWS = re.compile(r"\s*(?:-+>|=>|[→>;]|(?<=[\])])\s*[,\-]|,\s+)\s*")
_OR = re.compile(r"\s*\|\s*|\s+(?:or|oder|lub|o|ou|или)\s+|(?<=[\])])\s*/\s*", re.I)
_VISIT = re.compile(r"(.{1,200}?)\s*(?:[\[(]([^\[\]()]+)[\])]|[:=]\s*([^:=]+))")


def parse_route(text: str) -> list[list[tuple[str, str]]]:
    """Such as "M7[8] -> M4[20]" or "Saw (1 h); Mill 1: 30 | Mill 2: 40"."""
    route = []
    for step in filter(None, _ARROWS.split(text)):
        visits = [_VISIT.fullmatch(option) for option in _OR.split(step)]
        options = [(visit[1], visit[2] or visit[3]) for visit in visits if visit]
        if (
            len(options) < len(visits)
            or not all(is_amount(time) for _, time in options)
            or is_amount(step)
            or is_date(step)
        ):
            raise ValueError(
                f"has the step “{step[:40]}”, which is not a machine with a time, such as Saw[45]"
            )
        route.append(options)
    return route


def split_machines(text: str, alone: set[str]) -> list[str]:
    """A slash or a comma is part of a name, unless each piece is a code or also stands `alone`."""
    names = []
    if listed := re.fullmatch(r"[\[{](.*)[\]}]", text):  # as a program prints a list
        return [name for part in re.split("[,;]", listed[1]) if (name := part.strip(" '\""))]
    if re.fullmatch(r"\d+(, \d+)+|\d+(,\d+){2,}", text):
        return re.findall(r"\d+", text)
    for part in re.split(rf"\s*;\s*|{_OR.pattern}", text, flags=re.I):
        pieces = re.split(r"\s*[/,]\s*", part)
        apart = all(key_of(p) in alone or re.fullmatch(r"[^\W\d]\D*\d+", p) for p in pieces)
        names += pieces if apart else [part]
    return [name for name in names if name]
