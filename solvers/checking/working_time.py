"""An operation gets exactly its time while its machine and resources work, and pauses only if it may."""

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    elapsed = (plan.end - plan.run_start) * plan.stands_alone
    worked = elapsed.copy()
    for calendar, under in plan.calendars:
        here = under[elapsed[under] > 0]
        start, end = plan.run_start[here], plan.end[here]
        plan.forbid(here[calendar.between(start, start + 1) == 0], "starts in closed time")
        plan.forbid(here[calendar.between(end - 1, end) == 0], "ends in closed time")
        worked[here] = calendar.between(start, end)
    is_off = plan.stands_alone & (worked != plan.duration - plan.set_up)
    plan.forbid(is_off, "does not get exactly its working time")
    plan.forbid(~plan.pausable & (elapsed != worked), "pauses although it must not")
