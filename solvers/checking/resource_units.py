"""At no time do the operations that are working hold more units of a resource than it has."""

from collections import defaultdict

import numpy as np

from solvers.checking.calendar import units_at
from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    if not plan.steps.uses:
        return
    calendar_of = {each: hours for hours, under in plan.calendars for each in under.tolist()}
    holdings = defaultdict(list)
    for (operation, _, units), resource in zip(
        plan.steps.uses, plan.resources.tolist(), strict=True
    ):
        for start, end in calendar_of[operation].within(plan.start[operation], plan.end[operation]):
            holdings[resource].append((start, end, units, operation))
    for index, rows in holdings.items():
        resource, (start, end, units, operation) = plan.problem.resources[index], np.array(rows).T
        # What is held or what is there changes only at these ticks.
        ticks = np.unique(np.concatenate((start, end, plan.open_time(resource).edges)))
        changes = np.zeros(len(ticks), np.int64)
        np.add.at(changes, np.searchsorted(ticks, start), units)
        np.add.at(changes, np.searchsorted(ticks, end), -units)
        short = np.cumsum(changes) > units_at(resource, plan.problem.clock, plan.days, ticks)
        for tick in ticks[short][:1]:
            holders = operation[(start <= tick) & (tick < end)]
            latest = holders[plan.start[holders].argsort()[-1:]]
            plan.forbid(latest, f"needs more of {resource.name!r} than is free")
