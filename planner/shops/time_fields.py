"""Form fields for a shop's times: dates where it has a clock, and plain numbers where not."""

from datetime import datetime
from typing import Any

from django import forms

from solvers import Clock
from solvers.model.problem import MAX_TICKS


class MomentField(forms.DateTimeField):
    """Shows and takes local time; its value is a tick."""

    def __init__(self, clock: Clock, least: int, **options: Any) -> None:
        step = {"step": "1"} if clock.unit == "second" else {}
        super().__init__(widget=forms.TextInput({"type": "datetime-local", **step}), **options)
        self._clock, self._least = clock, least

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int):
            return value
        local = self._clock.local_time(value).replace(tzinfo=None)
        return local.isoformat(timespec="seconds" if local.second else "minutes")

    def to_python(self, value: Any) -> Any:
        if value in self.empty_values or isinstance(value, int):
            return None if value in self.empty_values else value
        try:
            tick = self._clock.tick_at(datetime.fromisoformat(value))
        except (ValueError, OverflowError):
            raise forms.ValidationError("Enter a date and a time.") from None
        if tick != int(tick):
            raise forms.ValidationError(f"This shop counts whole {self._clock.unit}s.")
        if abs(tick) > MAX_TICKS:
            raise forms.ValidationError("That is too far from the shop's start. Check the year.")
        if tick < self._least:
            raise forms.ValidationError(
                f"Enter {self.prepare_value(self._least).replace('T', ' ')} or later."
            )
        return int(tick)


def moment_field(
    clock: Clock | None, label: str, least: int = -MAX_TICKS, **options: Any
) -> forms.Field:
    if clock:
        return MomentField(clock, least, label=label, **options)
    return forms.IntegerField(label=label, min_value=least, max_value=MAX_TICKS, **options)


def span_field(clock: Clock | None, label: str, **options: Any) -> forms.Field:
    unit = f", {clock.unit}s" if clock else ""
    return forms.IntegerField(label=label + unit, min_value=0, max_value=MAX_TICKS, **options)
