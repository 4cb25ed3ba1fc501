"""Setters do an operation's changeover and setup first, in their hours. It runs after that."""

import numpy as np

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    """For the later rules, it finds where setting up ends and where running starts."""
    setting = (plan.setup + plan.changeover) * (plan.steps.has_setters & (plan.duration > 0))
    plan.run_start = plan.setup_end = plan.start
    if not (is_set := (setting > 0) & plan.stands_alone).any():
        return
    run, start = plan.duration - plan.set_up, plan.start
    plan.run_start = np.where(is_set, plan.start_to_run(run), start)
    plan.setup_end = start.copy()
    for hours, under in plan.setup_calendars:
        here = under[is_set[under]]
        plan.forbid(
            here[hours.between(start[here], start[here] + 1) == 0], "is set up in closed time"
        )
        before_run = hours.between(start[here], np.maximum(plan.run_start[here], start[here]))
        plan.forbid(here[before_run < setting[here]], "runs before it is set up")
        plan.setup_end[here] = hours.end_of(start[here], setting[here])
    pauses = is_set & (plan.setup_end - start > setting)
    plan.forbid(pauses & ~plan.pausable, "pauses in its setup although it must not")
