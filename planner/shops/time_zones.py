"""The time zones that a planner can choose."""

from functools import cache
from zoneinfo import available_timezones

# Files of the zone database that are no zones, and that browsers reject.
_NOT_ZONES = {"localtime", "Factory", "posixrules"}


@cache
def zone_names() -> list[str]:
    return sorted(available_timezones() - _NOT_ZONES)


def zone_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in zone_names()]
