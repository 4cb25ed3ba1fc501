"""Seeded random shops with work centres, people, assemblies, overlap and vendors."""

import random
from dataclasses import replace

from solvers import Overtime, Pin, Resource, Shift, StepProgress
from tests.shops import full_shop

_DAYS = ["mon", "tue", "thu", "fri", "sat", "sun"]


def plant(seed, jobs=4, calendars=True, people=True):
    """A `full_shop` with every other rule at random too."""
    draw, base = random.Random(seed), full_shop(seed, jobs)

    def sometimes(value, otherwise=None, chance=0.3):
        return value if draw.random() < chance else otherwise

    def hours(record):
        if not calendars:
            return replace(record, shifts=(), closed=())
        own = random.Random(f"{seed} {record.name}")
        starts = sorted(own.sample(range(-2, 40), own.choice((0, 0, 1, 2)) * bool(record.shifts)))
        counts = (None, 1, 3) if isinstance(record, Resource) else (None,)
        overtime = [Overtime(at, at + own.randint(1, 9), count=own.choice(counts)) for at in starts]
        return replace(record, overtime=overtime)

    def machine(plain):
        return replace(
            plain,
            group=sometimes("Cell", chance=0.6) if plain.name != "Idle" else "Cell",
            efficiency=draw.choice((100, 100, 50, 150, 87.5)),
            family=sometimes(draw.choice("xy"), chance=0.5),
            unlimited=sometimes(True, False, 0.2),
        )

    def resource(name, count, skills):
        away = draw.randint(0, 15)
        early = Shift(_DAYS, "06:00", "14:00", count=sometimes(count + 1, chance=0.5))
        late = Shift(
            _DAYS, draw.choice(("12:00", "14:00")), "23:00", count=sometimes(1, chance=0.5)
        )
        closed = sometimes([(away, away + draw.randint(1, 5))], ())
        shifts = sometimes([early, late], (), 0.5)
        return hours(Resource(name, count=count, skills=skills, shifts=shifts, closed=closed))

    def step(operation, number, parts):
        times = dict(operation.machines)
        if not operation.pin:
            times = sometimes({"Cell": draw.randint(1, 7)} | sometimes(times, {}), times)
        uses = [
            {"Crew": 1},
            {"Crew": 2},
            {"weld": 1},
            {"weld": 1, "test": 1},
            {"Fitter": 1, "Crew": 1},
        ]
        return replace(
            operation,
            machines=times,
            pin=operation.pin
            or ("Cell" in times and sometimes(Pin("Idle", 20), chance=0.1 / jobs))
            or None,
            number=sometimes(f"{number + 1:03}0", ""),
            setup=sometimes(draw.randint(0, min(times.values())), 0),
            family=sometimes(draw.choice("xyz")),
            release=sometimes(draw.randint(0, 12), 0, 0.15),
            after=sometimes(draw.sample(range(1, number + 1), draw.randint(0, number))),
            needs=sometimes(draw.sample(parts, min(len(parts), draw.randint(1, 2))), (), 0.2),
            send_ahead=sometimes(draw.choice((1, 2, 2.5, 30)), chance=0.4),
            uses=sometimes(draw.choice(uses), {}, 0.6 * people),
        )

    ranked = draw.sample([job.name for job in base.jobs], jobs)

    def job(plain):
        parts = ranked[: ranked.index(plain.name)][-5:]
        return replace(
            plain,
            operations=[step(each, n, parts) for n, each in enumerate(plain.operations)],
            deadline=plain.deadline and plain.deadline + 30,
            product=sometimes("Pump", ""),
            customer=sometimes("C-12", ""),
            quantity=draw.choice((1, 4, 10, 7.5)),
        )

    resources = [
        resource("Crew", 2, ()),
        resource("Fitter", 1, ("weld", "test")),
        resource("Welder", 1, ("weld",)),
    ]
    return replace(
        base,
        machines=[hours(machine(each)) for each in base.machines],
        jobs=list(map(job, base.jobs)),
        resources=resources,
    )


def machine_shop(seed, jobs=5, calendars=True):
    """A `plant` with setters, shares, sizes, ovens and attributes at random too."""
    draw, base = random.Random(f"shop {seed}"), plant(seed, jobs, calendars)
    has = {rule: draw.random() < 0.7 for rule in ("setters", "shares", "loads", "attributes")}

    def sometimes(rule, value, otherwise, chance):
        return value if has[rule] and draw.random() < chance else otherwise

    def colour(chance):
        return sometimes("attributes", {"colour": draw.choice(("red", "white"))}, {}, chance)

    def machine(plain):
        tables = {"colour": {"*": {"*": draw.randint(0, 2), "white": 3}, "red": {"*": 1}}}
        is_spare = plain.name == "Idle" and not any(s.pin for j in base.jobs for s in j.operations)
        return replace(
            plain,
            load_capacity=None
            if plain.unlimited
            else sometimes("loads", draw.choice((12, 20.5)), None, 0.6),
            min_size=2 * is_spare,
            max_size=8 if is_spare else None,
            attributes=colour(0.5),
            attribute_changeovers=sometimes("attributes", tables, {}, 0.5),
            changeovers_overlap=sometimes("attributes", True, False, 0.4),
        )

    usual = {"uses": {}, "setup_uses": draw.choice(({}, {"Crew": 1})) if has["setters"] else {}}

    def step(plain):
        setters = draw.choice(({"Fitter": 1}, {"weld": 1}, {"Crew": 1, "test": 0.5}))
        shares = {name: units * draw.choice((0.5, 0.333)) for name, units in plain.uses.items()}
        found = replace(
            plain,
            uses=sometimes("shares", shares, plain.uses, 0.6),
            setup=sometimes(
                "setters", draw.randint(0, min(plain.machines.values())), plain.setup, 0.5
            ),
            setup_uses=sometimes("setters", setters, {}, 0.6),
            size=sometimes("loads", draw.choice((0, 3, 5.5, 25)), None, 0.3),
            attributes=colour(0.15),
        )
        return sometimes("loads", replace(found, **usual, family="x"), found, 0.6)

    machines = list(map(machine, base.machines))
    if not any(each.group and not each.max_size for each in machines):
        machines = [replace(each, min_size=0, max_size=None) for each in machines]
    jobs = [
        replace(j, operations=list(map(step, j.operations)), attributes=colour(0.7))
        for j in base.jobs
    ]
    return replace(base, machines=machines, jobs=jobs)


def with_progress(problem, seed, chance=0.35):
    """Facts that heed no rule: on any machine, in any order, overlapping and in closed time."""
    draw, now = random.Random(seed), problem.now + 9

    def begun(step):
        if draw.random() < 0.15 and "M1" in step.machines:
            return replace(step, pin=Pin("M1"))
        machine, start = draw.choice(problem.machines).name, draw.randint(-2, now)
        if draw.random() < 0.6:
            return replace(
                step, progress=StepProgress(machine, start, end=draw.randint(start, now))
            )
        left, ovens = draw.randint(0, 8), [m.name for m in problem.machines if m.load_capacity]
        if ovens and draw.random() < 0.5:
            machine, start = ovens[0], now - 1
        setup = draw.choice((0, draw.randint(0, left))) if step.setup_uses else 0
        return replace(step, progress=StepProgress(machine, start, left=left, setup_left=setup))

    jobs = [
        replace(job, operations=[begun(s) if draw.random() < chance else s for s in job.operations])
        for job in problem.jobs
    ]
    return replace(problem, jobs=jobs, now=now)
