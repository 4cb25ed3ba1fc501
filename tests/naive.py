"""Slow and obvious twins of the library's fast code. They share nothing with it."""

from datetime import UTC, timedelta
from functools import cache
from itertools import combinations, pairwise, permutations
from zoneinfo import ZoneInfo

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def works_at(problem, machine, tick):
    if any(start <= tick < end for start, end in machine.closed):
        return False
    if not machine.shifts:
        return True
    zone = ZoneInfo(problem.clock.time_zone)
    origin = problem.clock.start.replace(tzinfo=zone).astimezone(UTC)
    local = (origin + timedelta(**{f"{problem.clock.unit}s": tick})).astimezone(zone)
    today, yesterday, time = DAYS[local.weekday()], DAYS[local.weekday() - 1], f"{local:%H:%M}"
    for shift in machine.shifts:
        overnight = shift.end <= shift.start
        if today in shift.days and shift.start <= time and (overnight or time < shift.end):
            return True
        if overnight and yesterday in shift.days and time < shift.end:
            return True
    return False


def is_valid(problem, plan):
    """The seven rules, tick by tick."""
    placed = iter(zip(plan.machine.tolist(), plan.start.tolist(), plan.end.tolist(), strict=True))
    queues = [[] for _ in problem.machines]
    for job in problem.jobs:
        ready = job.release
        for step in job.operations:
            index, start, end = next(placed)
            machine = problem.machines[index]
            working = [works_at(problem, machine, tick) for tick in range(start, end)]
            if end < start or start < ready or sum(working) != step.machines.get(machine.name):
                return False
            if working and not (working[0] and working[-1] and (step.pausable or all(working))):
                return False
            if step.pin and (step.pin.machine, step.pin.start) != (machine.name, start):
                return False
            if not step.pin and start < problem.now:
                return False
            if working:
                queues[index].append((start, end, job))
            ready = end + step.lag
        if job.deadline is not None and end > job.deadline:
            return False
    for machine, queue in zip(problem.machines, queues, strict=True):
        queue.sort(key=lambda entry: entry[0])
        for (_, end, earlier), (start, _, later) in pairwise(queue):
            needed = machine.changeovers.get(earlier.family, {}).get(later.family, 0)
            if (
                start < end
                or sum(works_at(problem, machine, t) for t in range(end, start)) < needed
            ):
                return False
    # Under one common order, some job is always first wherever it still waits.
    waiting = [[job.name for _, _, job in queue] for queue in queues if queue]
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
