"""At no time do the operations that are working hold more units of a resource than it has."""

import numpy as np

from solvers.checking.calendar import units_at
from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    if not plan.steps.uses:
        return
    users, stretches = plan.steps.user, []
    for is_setup, calendars, start, end in (
        (False, plan.calendars, plan.run_start, plan.end),
        (True, plan.setup_calendars, plan.start, plan.setup_end),
    ):
        is_held = plan.stands_alone[users] & (plan.steps.is_setup == is_setup)
        for hours, under in calendars:
            uses = np.flatnonzero(np.isin(users, under) & is_held)
            rows = hours.within(start[users[uses]], end[users[uses]])
            stretches.append(np.column_stack((uses[rows[:, 0]], rows[:, 1:])))
    holdings = np.concatenate(stretches)
    held = plan.resources[holdings[:, 0]]
    for index in np.unique(held).tolist():
        resource, (use, start, end) = plan.problem.resources[index], holdings[held == index].T
        units, operation = plan.steps.thousandths[use], users[use]
        # What is held or what is there changes only at these ticks.
        ticks = np.unique(np.concatenate((start, end, plan.open_time(resource).edges)))
        changes = np.zeros(len(ticks), np.int64)
        np.add.at(changes, np.searchsorted(ticks, start), units)
        np.add.at(changes, np.searchsorted(ticks, end), -units)
        short = np.cumsum(changes) > 1000 * units_at(resource, plan.problem.clock, plan.days, ticks)
        for tick in ticks[short][:1]:
            holders = operation[(start <= tick) & (tick < end)]
            latest = holders[plan.start[holders].argsort()[-1:]]
            plan.forbid(latest, f"needs more of {resource.name!r} than is free")
