"""Slow and obvious twins of the library's fast code. They share nothing with it."""

from collections import Counter, namedtuple
from datetime import UTC, timedelta
from fractions import Fraction
from functools import cache
from itertools import combinations, groupby, islice, pairwise, permutations
from math import ceil
from zoneinfo import ZoneInfo

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Placed = namedtuple("Placed", "job step machine team start end ticks")


def shifts_at(problem, owner, tick):
    """Those of a machine or a resource that cover the tick."""
    zone = ZoneInfo(problem.clock.time_zone)
    origin = problem.clock.start.replace(tzinfo=zone).astimezone(UTC)
    local = (origin + timedelta(**{f"{problem.clock.unit}s": tick})).astimezone(zone)
    today, time = local.date(), f"{local:%H:%M}"
    for shift in owner.shifts:
        overnight = shift.end <= shift.start
        if (
            begins_on(shift, today) and shift.start <= time and (overnight or time < shift.end)
        ) or (overnight and begins_on(shift, today - timedelta(1)) and time < shift.end):
            yield shift


def begins_on(shift, day):
    first = shift.first_day or day
    mondays = sum((first + timedelta(n + 1)).weekday() == 0 for n in range((day - first).days))
    is_within = first <= day <= (shift.last_day or day) and mondays % shift.every_weeks == 0
    return is_within and DAYS[day.weekday()] in shift.days


def works_at(problem, owner, tick):
    if any(start <= tick < end for start, end in owner.closed):
        return False
    if any(each.start <= tick < each.end for each in owner.overtime):
        return True
    return not owner.shifts or any(shifts_at(problem, owner, tick))


def units_at(problem, resource, tick):
    counts = [s.count for s in shifts_at(problem, resource, tick)] if resource.shifts else [None]
    extra = [o.count or resource.count for o in resource.overtime if o.start <= tick < o.end]
    return max([sum(filter(None, counts)) + resource.count * (None in counts), *extra])


def time_on(step, machine):
    time = step.machines.get(machine.name, step.machines.get(machine.group))
    if time is None:
        return None
    return step.setup + ceil((time - step.setup) * 100 / Fraction(str(machine.efficiency)))


def placed_steps(problem, plan):
    """By job name, each step with its machine, its resources and the ticks in which it works."""
    rows = iter(zip(plan.machine.tolist(), plan.start.tolist(), plan.end.tolist(), strict=True))
    picks, placed = iter(plan.resources.tolist()), {}
    for job in problem.jobs:
        for step in job.operations:
            index, start, end = next(rows)
            machine = problem.machines[index]
            team = [problem.resources[next(picks)] for _ in step.uses]
            ticks = [
                t
                for t in range(max(start, 0), end)
                if all(works_at(problem, o, t) for o in (machine, *team))
            ]
            if step.progress:  # only what is left of it is work
                ticks = [t for t in ticks if t >= problem.now][::-1][: step.progress.left or 0][
                    ::-1
                ]
            row = Placed(job, step, machine, team, start, end, ticks)
            placed.setdefault(job.name, []).append(row)
    return placed


def is_valid(problem, plan):
    """All the rules, tick by tick."""
    placed = placed_steps(problem, plan)
    rows = [row for route in placed.values() for row in route]
    return (
        all(_is_valid_alone(problem, row) for row in rows)
        and all(
            _waits(problem, placed, route, n)
            for route in placed.values()
            for n in range(len(route))
        )
        and _has_units(problem, rows)
        and _queues_hold(problem, rows)
    )


def _is_valid_alone(problem, row):
    job, step, machine, team, start, end, ticks = row
    if fact := step.progress:
        over = ticks[-1] + 1 if ticks else problem.now if fact.end is None else fact.end
        return (machine.name, start, end, len(ticks)) == (
            fact.machine,
            fact.start,
            over,
            fact.left or 0,
        )
    if end < start or len(ticks) != time_on(step, machine):
        return False
    if end > start and (ticks[:1] != [start] or ticks[-1] != end - 1):
        return False
    if not step.pausable and len(ticks) != end - start:
        return False
    if step.pin and (step.pin.machine != machine.name or step.pin.start not in (None, start)):
        return False
    return (
        start
        >= max(
            job.release, step.release, 0 if step.pin and step.pin.start is not None else problem.now
        )
        and (job.deadline is None or end <= job.deadline)
        and all(name in (r.name, *r.skills) for name, r in zip(step.uses, team, strict=True))
    )


def _waits(problem, placed, route, number):
    if (row := route[number]).step.progress:
        return True
    if any(row.start < p.end + p.step.lag for name in row.step.needs for p in placed[name]):
        return False
    for earlier in [number][:number] if row.step.after is None else row.step.after:
        sender = route[earlier - 1]
        first_comes = last_comes = sender.end + sender.step.lag
        if sender.step.send_ahead and (sender.ticks or not sender.step.progress):
            share = min(Fraction(str(sender.step.send_ahead)) / Fraction(str(row.job.quantity)), 1)
            whole = time_on(sender.step, sender.machine)
            whole = min(sender.step.machines.values()) if whole is None else whole
            sent = sender.step.setup + ceil((whole - sender.step.setup) * share)
            own = ceil((len(row.ticks) - row.step.setup) * share)
            begins = problem.now if sender.step.progress else sender.start
            done = [begins, *(t + 1 for t in sender.ticks)][
                max(sent - whole + len(sender.ticks), 0)
            ]
            first_comes = done + sender.step.lag
            if row.end < last_comes or sum(tick >= last_comes for tick in row.ticks) < own:
                return False
        if row.start < first_comes:
            return False
    return True


def _has_units(problem, rows):
    held = Counter()
    for row in rows:
        for resource, units in zip(row.team, row.step.uses.values(), strict=True):
            held.update(dict.fromkeys(((resource, tick) for tick in row.ticks), units))
    return all(units <= units_at(problem, *at) for at, units in held.items())


def _queues_hold(problem, rows):
    waiting = []
    for machine in (each for each in problem.machines if not each.unlimited):
        queue = sorted(
            (r for r in rows if r.machine is machine and r.ticks), key=lambda r: r.ticks[0]
        )
        over = [r for r in rows if r.machine is machine and not r.ticks and r.end > r.start]
        last, free, family = None, 0, machine.family
        for row in queue:
            begins = row.ticks[0]
            if over and begins >= problem.now:
                latest, over = max(over[::-1], key=lambda r: (r.end, r.start)), []
                if not last or latest.end >= free:
                    free, family = max(latest.end, 0), latest.step.family or latest.job.family
            following = row.step.family or row.job.family
            needed = machine.changeovers.get(family, {}).get(following, 0) * (not row.step.progress)
            idle = (tick for tick in range(free, begins) if works_at(problem, machine, tick))
            if begins < free or len(list(islice(idle, needed))) < needed:
                return False
            if row.step.progress and last and not last.step.progress and last.start >= problem.now:
                return False
            last, free, family = row, row.end, following
        # Work under way parts the pins of the past from the work that still waits.
        parts = groupby(queue, lambda row: bool(row.step.progress))
        waiting += [[row.job.name for row in part] for is_fact, part in parts if not is_fact]
    # Under one common order, some job is always first wherever it still waits.
    while problem.same_order and waiting:
        behind = {b for queue in waiting for a, b in pairwise(queue) if a != b}
        leaders = {queue[0] for queue in waiting} - behind
        if not leaders:
            return False
        waiting = [rest for queue in waiting if (rest := [n for n in queue if n not in leaders])]
    return True


def least_makespan(problem):
    """Tries every order and machine, for shops with nothing more than releases."""

    @cache
    def best(done, ready, free):
        outcomes = []
        for j, job in enumerate(problem.jobs):
            if done[j] == len(job.operations):
                continue
            for m, machine in enumerate(problem.machines):
                time = job.operations[done[j]].machines.get(machine.name)
                if time is not None:
                    end = max(ready[j], free[m]) + time if time else ready[j]
                    busy = _with(free, m, end) if time else free
                    outcomes.append(best(_with(done, j, done[j] + 1), _with(ready, j, end), busy))
        return min(outcomes, default=max(ready))

    releases = tuple(max(job.release, problem.now) for job in problem.jobs)
    return best((0,) * len(releases), releases, (0,) * len(problem.machines))


def machine_bound(problem, machine):
    """Its load, with the least work that must come before it and after it, in a plain job shop."""
    heads, load, tails = [], 0, []
    for job in problem.jobs:
        times = [time for step in job.operations for time in step.machines.values()]
        for index, step in enumerate(job.operations):
            if machine.name in step.machines:
                heads.append(sum(times[:index]))
                tails.append(sum(times[index + 1 :]))
                load += times[index]
    return min(heads) + load + min(tails)


def _with(items, index, value):
    return (*items[:index], value, *items[index + 1 :])


def heads_and_tails(routes, queues, duration, releases):
    """Longest paths by recursion, which overflows on a cycle. Tails include their own step."""
    before, after = {step: [] for step in duration}, {step: [] for step in duration}
    for chain in (*routes, *queues):
        for earlier, later in pairwise(chain):
            before[later].append(earlier)
            after[earlier].append(later)
    release = {step: time for route, time in zip(routes, releases, strict=True) for step in route}

    @cache
    def head(step):
        return max([release[step], *(head(other) + duration[other] for other in before[step])])

    @cache
    def tail(step):
        return duration[step] + max(map(tail, after[step]), default=0)

    return {step: head(step) for step in duration}, {step: tail(step) for step in duration}


def kendall_distance(one, other):
    moved = [step for step in one.order if one.machine[step] != other.machine[step]]
    rank = other.order.tolist().index
    return len(moved) + sum(
        one.machine[a] == one.machine[b] and rank(a) > rank(b)
        for a, b in combinations([step for step in one.order if step not in moved], 2)
    )


def flow_values(problem, order, weighted=False):
    """Makespan and tardiness of a permutation."""
    free, cost, end = {}, 0, 0
    for job in (problem.jobs[index] for index in order):
        end = 0
        for step in job.operations:
            [(machine, time)] = step.machines.items()
            free[machine] = end = max(end, free.get(machine, 0)) + time
        cost += max(end - job.due, 0) * (job.weight if weighted else 1)
    return end, cost


def pareto_front(points):
    front = []
    for point in sorted(set(points)):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in front):
            front.append(point)
    return front


def changeovers_and_lateness(problem):
    """For every order on one machine that always works."""
    [machine] = problem.machines
    for order in permutations(problem.jobs):
        time = changing = late = 0
        for earlier, job in pairwise((order[0], *order)):
            changeover = machine.changeovers[earlier.family].get(job.family, 0)
            time += changeover + job.operations[0].machines[machine.name]
            changing, late = changing + changeover, late + max(time - job.due, 0)
        yield changing, late
