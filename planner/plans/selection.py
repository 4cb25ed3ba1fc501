"""Which days and work centres of a plan go on paper or into a file."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from django import forms

from planner.shops.present import present
from solvers import Plan, Problem
from solvers.model.arrays import Array
from solvers.model.clock import end_of_day, shown_time
from solvers.model.formatting import listing

_FEW = 300  # open operations, which are all printed unless days are chosen
_USUAL_DAYS = 2  # with work
_EARLIEST, _LATEST = date(1900, 1, 1), date(9000, 1, 1)


def centre_of(machine: Any) -> str:
    """A machine in no group is a work centre by itself."""
    return machine.group or machine.name


class Selection(forms.Form):
    """What is left empty leaves nothing out."""

    first = forms.DateField(required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))
    last = forms.DateField(required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))
    centre = forms.MultipleChoiceField(required=False)

    def __init__(self, problem: Problem, data: Any) -> None:
        super().__init__(data)
        self._problem, self.centres = problem, list(dict.fromkeys(map(centre_of, problem.machines)))
        field: Any = self.fields["centre"]
        field.choices = [(name, name) for name in self.centres]
        field.error_messages["invalid_choice"] = "The plan has no work centre %(value)s."

    def clean(self) -> None:
        days = [self.cleaned_data.get(name) for name in ("first", "last")]
        if any(days) and not self._problem.clock:
            raise forms.ValidationError("This shop has no dates to choose from.")
        if not all(_EARLIEST <= day <= _LATEST for day in days if day):
            raise forms.ValidationError("Give each day with its whole year.")
        if days[0] and days[1] and days[0] > days[1]:
            raise forms.ValidationError("The last day is before the first.")

    @property
    def faults(self) -> str:
        return " ".join(str(text) for texts in self.errors.values() for text in texts)

    @property
    def ticks(self) -> tuple[int | None, int | None]:
        """From the beginning of the first day to the end of the last."""
        first, last = (self.cleaned_data[name] for name in ("first", "last"))
        if (clock := self._problem.clock) is None:
            return None, None
        return first and end_of_day(first - timedelta(days=1), clock), last and end_of_day(
            last, clock
        )

    @property
    def machines(self) -> list[int]:
        wanted = self.cleaned_data["centre"] or self.centres
        return [n for n, each in enumerate(self._problem.machines) if centre_of(each) in wanted]

    def chosen(self, plan: Plan) -> Array:
        """For each operation, whether some of it falls on those days at those work centres."""
        found, (since, until) = np.isin(plan.machine, self.machines), self.ticks
        if since is not None:
            found &= (plan.end > since) | (plan.start >= since)
        return found if until is None else found & (plan.start < until)

    def remarks(self) -> list[tuple[str, str]]:
        data = self.cleaned_data
        days = " ".join(f"{w} {data[n]}" for w, n in (("from", "first"), ("to", "last")) if data[n])
        found = [("Only the days", days), ("Only the work centres", listing(data["centre"], 100))]
        return [(title, text) for title, text in found if text]


def usual_days(shop: Any, problem: Problem, plan: Plan) -> dict[str, date]:
    """For a large plan, the days up to the second one on which work starts."""
    clock, starts = problem.clock, np.unique(plan.start[~problem.arrays.begun])
    if not clock or np.count_nonzero(plan.end > problem.now) <= _FEW:
        return {}
    today = shown_time(present(shop), clock).date() if clock == shop.parsed_clock else _EARLIEST
    days = sorted({shown_time(tick, clock).date() for tick in starts.tolist()})
    coming = [day for day in days if day >= today] or days
    return {"last": coming[:_USUAL_DAYS][-1]} if len(coming) > _USUAL_DAYS else {}
