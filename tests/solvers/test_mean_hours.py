"""The mean working time, against counting each open tick."""

import numpy as np
import pytest

from solvers.algorithms.generalshop.mean_hours import mean_worked, new_mean_hours, stretch_at
from solvers.kernels.compiling import kernel
from solvers.timetable.hours import as_periods


@kernel
def look_up(hours, tick):
    return mean_worked(hours, tick), stretch_at(hours, tick)


def hours_of(spans_by_calendar, machines, horizon, reach):
    blocks = [as_periods([(*span, 1) for span in spans]) for spans in spans_by_calendar]
    firsts = np.cumsum([1, *map(len, blocks)])
    return new_mean_hours(np.concatenate(blocks), firsts[machines], horizon, reach)


@pytest.mark.parametrize("horizon", [3000, 200_000])
@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_mean_of_the_machines_open_ticks(seed, horizon):
    draw, machines = np.random.default_rng(seed), [0, 1, 1, 3]
    spans = np.sort([draw.choice(horizon, 20, replace=False) for _ in range(4)]).reshape(4, -1, 2)
    is_open = np.zeros((4, horizon))
    for row, calendar in zip(is_open, spans, strict=True):
        for opens, closes in calendar:
            row[opens:closes] = 1
    counted = np.append(0, is_open[machines].mean(axis=0).cumsum())
    hours = hours_of(spans.tolist(), machines, horizon, 50)
    for tick in draw.integers(horizon, size=200):
        error = 2**hours.shift + tick / 1000
        assert look_up(hours, tick)[0] == pytest.approx(counted[tick], abs=error)


def test_a_night_is_spread_over_the_working_time_around_it():
    hours = hours_of([[(0, 1000), (1600, 3000)]], [0], 3000, reach=100)
    stretches = [look_up(hours, tick)[1] for tick in (500, 950, 1650, 2000)]
    assert stretches == pytest.approx([1, 4, 4, 1], abs=0.02)
    ends = hours.eased_ends(np.array([990, 1601, 1700, 1810]))
    assert ends == pytest.approx([990, 1004, 1400, 1810], abs=3)


def test_without_closed_time_it_is_the_tick_itself():
    hours = hours_of([[(0, 10**9)]], [0], 10**6, reach=100)
    assert look_up(hours, 123_457) == (123_457, 1)
    assert hours.eased_ends(np.array([5, 10**7])).tolist() == [5, 10**7]
