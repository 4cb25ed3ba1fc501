"""Slow and obvious twins of the library's fast code. They share nothing with it."""

from collections import Counter, namedtuple
from datetime import UTC, timedelta
from fractions import Fraction
from functools import cache
from itertools import combinations, islice, pairwise, permutations, product
from math import ceil
from zoneinfo import ZoneInfo

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Placed = namedtuple(
    "Placed", "job step machine team start end ticks setters setting left", defaults=((), (), 0)
)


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


def size_of(job, step):
    return Fraction(str(job.quantity if step.size is None else step.size))


def time_on(step, machine, job=None):
    time = step.machines.get(machine.name, step.machines.get(machine.group))
    if time is None:
        return None
    size, runs = size_of(job, step) if job else None, 1
    if job and not machine.min_size <= float(size) <= (machine.max_size or float(size)):
        return None
    while job and machine.load_capacity and runs * Fraction(str(machine.load_capacity)) < size:
        runs += 1
    return step.setup + runs * ceil((time - step.setup) * 100 / Fraction(str(machine.efficiency)))


def tooling_of(row):
    return row.step.family or row.job.family, {**row.job.attributes, **row.step.attributes}


def changeover(machine, earlier, later):
    times = [machine.changeovers.get(earlier[0], {}).get(later[0], 0)]
    for name, table in machine.attribute_changeovers.items():
        old, new = earlier[1].get(name), later[1].get(name)
        entries = {(a, b): time for a, row in table.items() for b, time in row.items()}
        keys = [key for key in ((old, new), (old, "*"), ("*", new), ("*", "*")) if key in entries]
        if old and new and old != new and keys:
            times.append(entries[keys[0]])
    return max(times) if machine.changeovers_overlap else sum(times)


def placed_steps(problem, plan):
    """By job name, each step with its machine, its resources and the ticks in which it works."""
    rows = iter(zip(plan.machine.tolist(), plan.start.tolist(), plan.end.tolist(), strict=True))
    picks, placed = iter(plan.resources.tolist()), {}
    for job in problem.jobs:
        for step in job.operations:
            index, start, end = next(rows)
            machine = problem.machines[index]
            team = [problem.resources[next(picks)] for _ in step.uses]
            setters = [problem.resources[next(picks)] for _ in step.setup_uses]
            ticks = _open_ticks(problem, [machine, *team], start, end)
            row = Placed(job, step, machine, team, start, end, ticks, setters)
            placed.setdefault(job.name, []).append(row)
    rows = [row for route in placed.values() for row in route]
    return {
        name: [_what_is_left(problem, rows, row) for row in route] for name, route in placed.items()
    }


def _open_ticks(problem, owners, start, end):
    return [t for t in range(max(start, 0), end) if all(works_at(problem, o, t) for o in owners)]


def _last(ticks, count):
    return ticks[::-1][:count][::-1]


def load_of(rows, row):
    """All that start with it on an oven. Those under way have the one with the most left first."""

    def is_loaded(each):
        fact = each.step.progress
        return each.machine.load_capacity and (fact.end is None if fact else each.end > each.start)

    def key(each):
        return each.machine.name, each.start, bool(each.step.progress)

    load = [each for each in rows if is_loaded(row) and is_loaded(each) and key(each) == key(row)]
    return sorted(load, key=lambda each: -each.step.progress.left if each.step.progress else 0) or [
        row
    ]


def _what_is_left(problem, rows, row):
    """Of work that has begun, only that is work. The rest of its setup comes just before its run."""
    if not row.step.progress:
        return row
    first = load_of(rows, row)[0]
    left, setup = (
        first.step.progress.left or 0,
        first.step.progress.setup_left * bool(first.setters),
    )
    ticks = _last([t for t in first.ticks if t >= problem.now], left - setup)
    hours = _open_ticks(problem, [row.machine, *first.setters], problem.now, min([*ticks, row.end]))
    return row._replace(ticks=ticks, setting=_last(hours, setup), left=left)


def is_valid(problem, plan):
    """All the rules, tick by tick."""
    placed = placed_steps(problem, plan)
    rows = [row for route in placed.values() for row in route]
    loads = [load_of(rows, row) for row in rows]
    if not all(_is_valid_alone(problem, row) for row in rows) or not all(map(_may_share, loads)):
        return False
    firsts = [load for row, load in zip(rows, loads, strict=True) if load[0] is row]
    if (changeovers := _changeovers(problem, firsts)) is None:
        return False
    timed = {id(load[0]): _timed(problem, load, changeovers.get(id(load[0]), 0)) for load in firsts}
    if None in timed.values():
        return False
    placed = {name: [timed.get(id(row), row) for row in route] for name, route in placed.items()}
    return (
        all(
            _waits(problem, placed, route, n)
            for route in placed.values()
            for n in range(len(route))
        )
        and _has_units(problem, timed.values())
        and _keeps_one_order(problem, firsts)
    )


def _is_valid_alone(problem, row):
    job, step, machine, team, start, end, ticks, setters, setting, left = row
    if fact := step.progress:
        over = max([*ticks, *setting]) + 1 if ticks or setting else problem.now
        has_ended = end == (over if fact.end is None else fact.end) or bool(setting and not ticks)
        is_as_reported = (machine.name, start) == (fact.machine, fact.start)
        return is_as_reported and has_ended and len(ticks) + len(setting) == left
    time = time_on(step, machine, job)
    if end < start or time is None or (time == 0) != (end == start):
        return False
    if step.pin and (step.pin.machine != machine.name or step.pin.start not in (None, start)):
        return False
    now = 0 if step.pin and step.pin.start is not None else problem.now
    people = zip((*step.uses, *step.setup_uses), (*team, *setters), strict=True)
    return (
        start >= max(job.release, step.release, now)
        and (job.deadline is None or end <= job.deadline)
        and all(name in (resource.name, *resource.skills) for name, resource in people)
    )


def _may_share(load):
    def kind(row):
        family, attributes = tooling_of(row)
        values = [attributes.get(name) for name in row.machine.attribute_changeovers]
        parts = (row.step.uses, row.team), (row.step.setup_uses, row.setters)
        return family, values, [(uses, dict(zip(uses, team, strict=True))) for uses, team in parts]

    first = load[0]
    if any(row.end != first.end for row in load):
        return False
    if len(load) == 1 or first.step.progress:
        return True
    fits = sum(size_of(row.job, row.step) for row in load) <= Fraction(
        str(first.machine.load_capacity)
    )
    return fits and all(kind(row) == kind(first) for row in load)


def _timed(problem, load, changeover):
    """Its first row, with the ticks in which it is set up and in which it runs. None if those are wrong."""
    row = load[0]
    if row.step.progress or row.end == row.start:
        return row
    setup = max(each.step.setup for each in load)
    run = max(time_on(each.step, each.machine, each.job) - each.step.setup for each in load)
    setup, run = (changeover + setup, run) if row.setters else (0, setup + run)
    ticks = _last(row.ticks, run) if setup else row.ticks
    hours = _open_ticks(problem, [row.machine, *row.setters], row.start, min([*ticks, row.end]))
    setting = hours[:setup]
    if (len(setting), len(ticks)) != (setup, run) or [*setting, *ticks][0] != row.start:
        return None
    pauses = any(part and part[-1] - part[0] >= len(part) for part in (setting, ticks))
    if (ticks and ticks[-1] != row.end - 1) or (
        pauses and not all(each.step.pausable for each in load)
    ):
        return None
    return row._replace(ticks=ticks, setting=setting)


def _waits(problem, placed, route, number):
    if (row := route[number]).step.progress:
        return True
    if any(row.start < p.end + p.step.lag for name in row.step.needs for p in placed[name]):
        return False
    for earlier in [number][:number] if row.step.after is None else row.step.after:
        sender = route[earlier - 1]
        first_comes = last_comes = sender.end + sender.step.lag
        has_load = sender.machine.load_capacity or row.machine.load_capacity
        if sender.step.send_ahead and (sender.left or not sender.step.progress) and not has_load:
            share = min(Fraction(str(sender.step.send_ahead)) / Fraction(str(row.job.quantity)), 1)
            whole = time_on(sender.step, sender.machine)
            whole = min(sender.step.machines.values()) if whole is None else whole
            sent = sender.step.setup + ceil((whole - sender.step.setup) * share)
            own = ceil((time_on(row.step, row.machine) - row.step.setup) * share)
            begins = problem.now if sender.step.progress else min([*sender.ticks, sender.end])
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
        for team, uses, ticks in (
            (row.team, row.step.uses, row.ticks),
            (row.setters, row.step.setup_uses, row.setting),
        ):
            for resource, units in zip(team, uses.values(), strict=True):
                held.update(
                    dict.fromkeys(((resource, tick) for tick in ticks), Fraction(str(units)))
                )
    return all(units <= units_at(problem, *at) for at, units in held.items())


def _begins(row):
    return [*row.setting, *row.ticks][0] if row.step.progress else row.start


def _queue_of(machine, loads):
    def is_queued(row):
        return row.machine is machine and (row.left if row.step.progress else row.end > row.start)

    queue = [load for load in loads if is_queued(load[0]) and not machine.unlimited]
    return sorted(queue, key=lambda load: _begins(load[0]))


def _changeovers(problem, loads):
    """By the id of each load's first row. None if a queue does not hold."""
    found = {}
    for machine in problem.machines:
        rows = (row for load in loads for row in load if row.machine is machine)
        over = [r for r in rows if r.step.progress and not r.left and r.end > r.start]
        last, free, tooling = None, 0, (machine.family, machine.attributes)
        for row, *_ in _queue_of(machine, loads):
            begins = _begins(row)
            if over and begins >= problem.now:
                latest, over = max(over[::-1], key=lambda r: (r.end, r.start)), []
                if not last or latest.end >= free:
                    free, tooling = max(latest.end, 0), tooling_of(latest)
            found[id(row)] = changeover(machine, tooling, tooling_of(row)) * (not row.step.progress)
            needed = found[id(row)] * (not row.setters)
            idle = (tick for tick in range(free, begins) if works_at(problem, machine, tick))
            if begins < free or len(list(islice(idle, needed))) < needed:
                return None
            if row.step.progress and last and not last.step.progress and last.start >= problem.now:
                return None
            last, free, tooling = row, row.end, tooling_of(row)
    return found


def _keeps_one_order(problem, loads):
    pairs = {
        (ahead.job.name, behind.job.name)
        for machine in problem.machines * problem.same_order
        for earlier, later in pairwise(_queue_of(machine, loads))
        for ahead, behind in product(earlier, later)
        # Work under way parts the pins of the past from the work that still waits.
        if not (ahead.step.progress or behind.step.progress) and ahead.job is not behind.job
    }
    # Under one common order, some job is always first wherever it still waits.
    while pairs:
        if not (leaders := {a for a, _ in pairs} - {b for _, b in pairs}):
            return False
        pairs = {(a, b) for a, b in pairs if a not in leaders}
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
