"""A step that gets its pieces in batches starts after the first, and has work left for the last."""

import numpy as np

from solvers.checking.evidence import Column, Evidence, ratio


def check(plan: Evidence) -> None:
    earlier, later = plan.steps.links[plan.overlaps].T
    if not len(earlier):
        return
    lag, start, end = plan.steps.lag[earlier], plan.run_start[earlier], plan.end[earlier]
    setup = np.array([plan.steps.records[each].setup for each in earlier])
    sent = plan.start[later] - lag
    done = plan.worked(earlier, start, np.maximum(sent, start))
    # One that is under way has done its time less what is left.
    missing = (
        setup + _batches(plan, earlier, earlier) - (plan.whole_duration - plan.duration)[earlier]
    )
    missing -= plan.set_up[earlier]
    soonest = np.where(plan.steps.begun[earlier], plan.problem.now, start)
    too_soon = (sent < soonest) | (done < missing)
    plan.forbid(later[too_soon], "starts before its first batch has come")

    last_comes, finish = end + lag, plan.end[later]
    left = plan.worked(later, np.clip(last_comes, plan.run_start[later], finish), finish)
    too_soon = (finish < last_comes) | (left < _batches(plan, earlier, later))
    plan.forbid(later[too_soon], "gets to its last batch before that has come")


def _batches(plan: Evidence, senders: Column, operations: Column) -> Column:
    """Each operation's work on one batch of its sender."""
    records, jobs, works = plan.steps.records, plan.problem.jobs, []
    columns = senders, plan.steps.job[senders], operations, plan.whole_duration[operations]
    for sender, job, operation, time in np.column_stack(columns).tolist():
        pieces, quantity = ratio(records[sender].send_ahead, jobs[job].quantity)
        running = time - records[operation].setup
        works.append(min(-(-running * pieces // quantity), running))
    return np.array(works)
