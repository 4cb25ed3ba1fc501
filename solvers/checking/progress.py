"""Work that has begun stands as it was reported, and what is left of it comes first on its machine."""

import numpy as np

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    """For the later rules, it makes an operation that has begun start where its remainder does."""
    facts, now = plan.steps.progress, plan.problem.now
    if not facts:
        return
    plan.forbid(plan.duration < 0, "is on a machine that cannot do it")
    altered = [
        step
        for step, fact in facts.items()
        if (plan.machine_names[step], plan.start[step]) != (fact.machine, fact.start)
        or not (plan.duration[step] or plan.end[step] == (now if fact.end is None else fact.end))
    ]
    plan.forbid(np.array(altered), "is not as it was reported")

    begun, left = plan.steps.begun, plan.duration
    is_under_way, start = begun & (left > 0), plan.start_to_run((left - plan.set_up) * begun)
    # The rest of a setup is done in the last of its setters' hours before the run.
    for calendar, under in plan.setup_calendars:
        here = under[begun[under] & (plan.set_up[under] > 0)]
        start[here] = calendar.start_of(start[here], plan.set_up[here])
    plan.start = np.where(begun, start[plan.leader], plan.start)
    plan.forbid(is_under_way & (plan.start < now), "does not get the work that is left after now")
    earlier, later = plan.neighbours
    jumps_in = is_under_way[later] & ~begun[earlier] & (plan.start[earlier] >= now)
    plan.forbid(earlier[jumps_in], "comes before work that is under way on its machine")
