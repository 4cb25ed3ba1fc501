"""Form fields for a shop's times: dates where it has a clock, and plain numbers where not."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils.html import format_html
from django.utils.safestring import SafeString

from solvers import Clock
from solvers.model.clock import day_ended_by, end_of_day, is_repeated, shown_time
from solvers.model.limits import MAX_TICKS, UNIT_SECONDS

_UNIT_WORDS = {
    86400: "d day days",
    3600: "h hr hrs hour hours",
    60: "m min mins minute minutes",
    1: "s sec secs second seconds",
}
# "1,500" could be either of two numbers, so a comma takes no more than two decimals.
_PART = r"(\d++(?:\.\d++|,\d\d?(?!\d))?) *+([a-z]*+) *+"
_FOLDS = (
    "first",
    "second",
)  # of the two times that read alike on the night when the clocks go back


class MomentInput(forms.TextInput):
    """Its value is a local time. If the clock shows that twice, one of `_FOLDS` follows after a space."""

    def __init__(self, clock: Clock, kind: str = "datetime-local") -> None:
        self._clock, self._step = clock, {"step": "1"} if clock.unit == "second" else {}
        super().__init__({"type": kind, **(self._step if kind != "date" else {})})

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        local, _, fold = str(value or "").partition(" ")
        inputs = self._inputs(name, local, attrs, renderer)
        with suppress(ValueError, OverflowError):
            if "T" in local and is_repeated(_in_zone(local, self._clock)):
                options = ["Which of the two?", "Before the clocks go back", "After they go back"]
                choices = zip(("", *_FOLDS), options, strict=True)
                select = forms.Select({"aria-label": "That time comes twice"}, list(choices))
                inputs += select.render(f"{name}_fold", fold, renderer=renderer)
        return inputs

    def _inputs(self, name: str, local: str, attrs: Any, renderer: Any) -> SafeString:
        return super().render(name, local, attrs, renderer)

    def _local(self, data: Any, name: str) -> Any:
        return data.get(name)

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        local, fold = self._local(data, name), data.get(f"{name}_fold")
        return f"{local} {fold}" if local and fold in _FOLDS else local


def _in_zone(text: str, clock: Clock) -> datetime:
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(clock.time_zone))


class MomentField(forms.DateTimeField):
    """Shows and takes local time; its value is a tick."""

    def __init__(self, clock: Clock, least: int, **options: Any) -> None:
        super().__init__(widget=MomentInput(clock), **options)
        self._clock, self._least = clock, least

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int):
            return value
        local = shown_time(value, self._clock)
        text = local.replace(tzinfo=None).isoformat(
            timespec="seconds" if local.second else "minutes"
        )
        return f"{text} {_FOLDS[local.fold]}" if is_repeated(local) else text

    def _tick(self, value: str) -> float:
        clock, (text, _, fold) = self._clock, value.rpartition(" ")
        local = _in_zone(text if fold in _FOLDS else value, clock)
        if clock.unit == "day":
            return (local.replace(tzinfo=None) - clock.start) / timedelta(days=1)
        if is_repeated(local) and fold not in _FOLDS:
            raise forms.ValidationError("The clocks go back then, so it comes twice. Choose which.")
        return clock.tick_at(local.replace(fold=fold == _FOLDS[1] and is_repeated(local)))

    def to_python(self, value: Any) -> Any:
        if value in self.empty_values or isinstance(value, int):
            return None if value in self.empty_values else value
        try:
            tick = self._tick(value)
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


class DueInput(MomentInput):
    """A day, and a time that may be left empty. A date with its time may also be posted as one text."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock, "date")
        self.always_has_time = True

    def _inputs(self, name: str, local: str, attrs: Any, renderer: Any) -> SafeString:
        day, _, time = local.partition("T")
        inputs = super()._inputs(name, day, attrs, renderer)
        if time or self.always_has_time:
            label = {"type": "time", "aria-label": "Time of day, if it matters", **self._step}
            inputs += forms.TextInput(label).render(f"{name}_time", time, renderer=renderer)
        return format_html('<span class="due">{}</span>', inputs)

    def _local(self, data: Any, name: str) -> Any:
        day, time = data.get(name), data.get(f"{name}_time")
        return f"{day}T{time}" if day and time and "T" not in day else day


class DueField(MomentField):
    """A time by which something is to be done. A day alone stands for its end."""

    def __init__(self, clock: Clock, **options: Any) -> None:
        super().__init__(clock, -MAX_TICKS, **options)
        self.widget = DueInput(clock)

    def prepare_value(self, value: Any) -> Any:
        day = day_ended_by(value, self._clock) if isinstance(value, int) else None
        return day.isoformat() if day else super().prepare_value(value)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str) and len(value) == len("2027-01-11"):
            with suppress(ValueError, OverflowError):
                if abs(tick := end_of_day(date.fromisoformat(value), self._clock)) <= MAX_TICKS:
                    return tick
        return super().to_python(value)


def due_field(clock: Clock | None, label: str, **options: Any) -> forms.Field:
    return (
        DueField(clock, label=label, **options) if clock else moment_field(clock, label, **options)
    )


class SpanField(forms.Field):
    """Takes a length of time as people say it, such as "1 h 30" or "1:30"; its value is in ticks.

    A number alone is in the clock's unit, and a day is 24 hours.
    """

    def __init__(self, clock: Clock, **options: Any) -> None:
        super().__init__(**options)
        self._unit, self._tick = clock.unit, UNIT_SECONDS[clock.unit]

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int):
            return value
        if self._unit == "day":
            return f"{value} d"
        hours, rest = divmod(value * self._tick, 3600)
        parts = zip((hours, *divmod(rest, 60)), ("h", "min", "s"), strict=True)
        return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0"

    def to_python(self, value: Any) -> Any:
        if value in self.empty_values or isinstance(value, int):
            return None if value in self.empty_values else value
        if (seconds := _seconds(value.strip().lower(), self._tick)) is None:
            raise forms.ValidationError("Enter a time such as 45 min, 1 h 30 or 2 d.")
        if seconds % self._tick:
            raise forms.ValidationError(f"This shop counts whole {self._unit}s.")
        if seconds > MAX_TICKS * self._tick:
            raise forms.ValidationError("That is too long.")
        return seconds // self._tick


def _seconds(text: str, tick: int) -> Fraction | None:
    """A last number with no unit is in the next smaller one, as the 30 of "1 h 30" is."""
    text = re.sub(r"^(\d+):([0-5]\d)$", r"\1 h \2", text)
    if len(text) > 60 or not re.fullmatch(f"(?:{_PART})+", text, re.ASCII):
        return None
    total, larger = Fraction(0), None
    for number, word in re.findall(_PART, text, re.ASCII):
        smaller = [size for size in _UNIT_WORDS if larger is None or size < larger]
        named = [size for size in smaller if word in _UNIT_WORDS[size].split()]
        if not (sizes := named if word else smaller if larger else [tick]):
            return None
        total += Fraction(number.replace(",", ".")) * (larger := sizes[0])
    return total


def span_field(clock: Clock | None, label: str, **options: Any) -> forms.Field:
    if clock:
        return SpanField(clock, label=label, **options)
    return forms.IntegerField(label=label, min_value=0, max_value=MAX_TICKS, **options)
