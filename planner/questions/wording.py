"""Remedies and their gains in a planner's words."""

from django.template.defaultfilters import pluralize

from planner import labels
from planner.shops.wording import lots_text
from solvers import Clock, Problem
from solvers.model.formatting import elapsed, listing, moment, span
from solvers.what_if.drawbacks import Drawbacks
from solvers.what_if.lots import SendAhead, SplitStep
from solvers.what_if.remedies import MoreHours, Remedy

_NAMED = 4  # orders on a card


def title(remedy: Remedy | None, problem: Problem) -> str:
    if remedy is None:
        return "A better order of work, with nothing added"
    if remedy.kind == "material":
        sooner = elapsed(remedy.instead_of - remedy.comes, problem.clock)
        return f"Material for {remedy.name} {sooner} sooner"
    if remedy.kind == "split":
        return f"Split {_step(remedy, problem)} into {len(remedy.quantities)} lots"
    if remedy.kind == "send_ahead":
        return f"Send {remedy.pieces:,.10g} at a time ahead from {_step(remedy, problem)}"
    if remedy.kind == "machine":
        group = problem.machines[problem.arrays.machine_index[remedy.like]].group
        return f"One more machine in {group}" if group else f"One more machine like {remedy.like}"
    own, clock = [each for each in remedy.periods if each.name == remedy.name], problem.clock
    when = f"from {own[0].start:,}"
    if clock:
        day = clock.local_time(own[0].start)
        when = f"{'from' if len(own) > 1 else 'on'} {day:%A} {day.day} {day:%b}"
    whom = f"on {remedy.name}" if own[0].count is None else f"for {remedy.name}"
    days = f" on each of {len(own)} days" * (len(own) > 1)
    return f"{span(own[0].end - own[0].start, clock)} more {whom}{days} {when}"


def detail(remedy: Remedy | None, problem: Problem) -> str:
    if remedy is None:
        return ""
    if remedy.kind == "material":
        new, old = (moment(tick, problem.clock) for tick in (remedy.comes, remedy.instead_of))
        return f"It comes {new} in place of {old}."
    if remedy.kind == "machine":
        return f"{remedy.name} gets the work, speed and shifts of {remedy.like}, from now on."
    if remedy.kind == "split":
        lots = lots_text(remedy.quantities)
        return f"{lots}, each with its own setup. The order goes on whole after them."
    if remedy.kind == "send_ahead":
        whole = remedy.found_in(problem)[0].quantity
        return (
            f"The next step starts with the first batch, and does not wait for all {whole:,.10g}."
        )
    return _overtime(remedy, problem)


def _step(remedy: SplitStep | SendAhead, problem: Problem) -> str:
    job, index = remedy.found_in(problem)
    return f"{job.name}, step {remedy.number} {job.operations[index].name}".strip()


def _overtime(remedy: MoreHours, problem: Problem) -> str:
    first, clock = remedy.periods[0], problem.clock
    starts = sorted({each.start for each in remedy.periods})
    when = listing([f"{start:,} to {start + first.end - first.start:,}" for start in starts])
    if clock:
        when = " to ".join(f"{clock.local_time(tick):%H:%M}" for tick in (first.start, first.end))
        when += f" on {listing([f'{clock.local_time(each):%A}' for each in starts])}" * (
            len(starts) > 1
        )
    counts: dict[str, int] = {}
    for each in remedy.periods:
        counts[each.name] = max(counts.get(each.name, 0), each.count or 0)
    names = [f"{name} × {count}" if count > 1 else name for name, count in counts.items()]
    return f"From {when}, for {listing(names)}."


def gain(gains: dict[str, int], goal: str, clock: Clock | None) -> str:
    """Such as "3 more orders on time, 41 h less lateness"."""
    saved, parts = gains["late_jobs"], []
    if saved:
        parts.append(
            f"{abs(saved):,} more order{pluralize(abs(saved))} {'on time' if saved > 0 else 'late'}"
        )
    plain, weighted = (
        labels.change(name, -gains[name], clock)["change"] for name in ("total_tardiness", goal)
    )
    if plain:
        parts.append(f"{plain} lateness" + f" ({weighted} by priority)" * (weighted != plain))
    else:
        parts.append(f"{weighted} lateness by priority")
    return ", ".join(parts)


def drawbacks(found: Drawbacks, clock: Clock | None) -> list[str]:
    """Such as "WO-7 turns late, by 2 h" and "3 more setups"."""
    parts = []
    for was_late, one, many in (
        (False, "turns late", "turn late"),
        (True, "is later still", "are later still"),
    ):
        if own := [each for each in found["orders"] if each["was_late"] == was_late]:
            names, most = (
                listing([each["order"] for each in own], _NAMED),
                elapsed(own[0]["later"], clock),
            )
            parts.append(
                f"{names} {many}, by up to {most}" if own[1:] else f"{names} {one}, by {most}"
            )
    for count, noun in ((found["setups"], "setup"), (found["loads"], "load")):
        parts += [f"{count:,} more {noun}{pluralize(count)}"] * bool(count)
    if ticks := found["changeover_time"]:
        parts.append(f"{span(ticks, clock)} more changeover time")
    return parts
