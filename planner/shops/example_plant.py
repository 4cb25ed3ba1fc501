"""The first example: a pump works that uses every rule of the model. Times are minutes."""

import random
from dataclasses import replace
from typing import Any

from solvers import Clock, Job, Machine, Operation, Problem, Resource, Shift

_WEEK: Any = ("mon", "tue", "wed", "thu", "fri")
_MATERIALS = ("iron", "bronze", "stainless")
_PUMPS = {"Sump pump": "iron", "Marine pump": "bronze", "Dairy pump": "stainless"}
_DAY = 1440


def _machines() -> tuple[Machine, ...]:
    two_shifts, days = (Shift(_WEEK, "06:00", "22:00"),), (Shift(_WEEK, "06:00", "16:00"),)
    # Swarf of other metals must be cleaned out before stainless steel.
    cleaning = {
        a: {b: 45 if b == "stainless" else 15 for b in _MATERIALS if b != a} for a in _MATERIALS
    }

    def cutting(name: str, group: str, efficiency: int, family: str) -> Machine:
        return Machine(
            name, two_shifts, (), cleaning, group=group, efficiency=efficiency, family=family
        )

    colours = {"blue": {"white": 40}, "white": {"blue": 10}}
    return (
        Machine("Saw", days),
        cutting("Lathe 1", "Lathes", 100, "iron"),
        cutting("Lathe 2", "Lathes", 120, "stainless"),
        cutting("Lathe 3", "Lathes", 75, "bronze"),
        cutting("Mill 1", "Mills", 100, "iron"),
        cutting("Mill 2", "Mills", 100, "bronze"),
        Machine("Furnace", load_capacity=60),  # in shafts
        Machine("Grinder", two_shifts),
        Machine("Plater", unlimited=True),
        Machine("Paint booth", days, changeovers=colours, family="blue"),
        *(Machine(f"Bench {number}", days, group="Assembly") for number in (1, 2)),
        Machine("Test rig", days),
    )


def _resources() -> tuple[Resource, ...]:
    early, late = Shift(_WEEK, "06:00", "14:00", count=4), Shift(_WEEK, "14:00", "22:00", count=2)
    days = (Shift(_WEEK, "07:00", "15:30"),)
    return (
        Resource("Machinists", shifts=(early, late)),
        Resource("Setters", shifts=(Shift(_WEEK, "06:00", "22:00"),)),
        Resource("Fitter 1", skills=("assembly", "testing"), shifts=days),
        Resource("Fitter 2", skills=("assembly",), shifts=days),
        Resource(
            "Fitter 3", skills=("assembly", "testing"), shifts=days, closed=((7 * _DAY, 9 * _DAY),)
        ),
        Resource("Boring fixture"),
    )


def pump_order(number: int, draw: random.Random, placed: int = 0) -> list[Job]:
    """A batch of pumps that is ordered at the tick `placed`, and the orders for its casings and shafts."""
    product, pieces = draw.choice(list(_PUMPS)), draw.choice((10, 12, 16, 20, 24))
    material, crew = _PUMPS[product], {"Machinists": 1}
    tended, setter = {"Machinists": 0.5}, {"Setters": 1}  # one machinist runs both mills

    def step(name: str, where: str, setup: int, each: int, **more: Any) -> Operation:
        return Operation({where: setup + each * pieces}, name, setup=setup, **more)

    castings_come = placed + _DAY * draw.choice((0, 0, 1, 2, 3))
    casing = (
        step("turn", "Lathes", 30, 9, uses=crew, release=castings_come, send_ahead=4),
        step("bore", "Mills", 25, 6, uses=tended | {"Boring fixture": 1}, setup_uses=setter),
        step("drill", "Mills", 15, 6, uses=tended, setup_uses=setter),
        step(
            "paint",
            "Paint booth",
            15,
            3,
            lag=240,
            pausable=False,
            family="white" if material == "stainless" else "blue",
        ),
    )
    shaft = [
        step("saw", "Saw", 10, 2, uses=crew),
        Operation({"Furnace": 180}, "temper", pausable=False),
        step("turn", "Lathes", 20, 7, uses=crew, send_ahead=5),
        step("grind", "Grinder", 15, 4, uses=crew),
    ]
    shaft += [Operation({"Plater": 2 * _DAY}, "plate")] * (material != "stainless")
    fitter = {"assembly": 1}
    pump = (
        step("fit seals", "Assembly", 10, 3, uses=fitter, needs=(f"{number}-C",)),
        step("build rotor", "Assembly", 10, 4, uses=fitter, needs=(f"{number}-S",), after=()),
        step("assemble", "Assembly", 15, 7, uses=fitter, after=(1, 2)),
        step("test", "Test rig", 20, 4, uses={"testing": 1}, pausable=False),
    )

    def job(name: str, route: Any, made: str, **more: Any) -> Job:
        numbered = (replace(each, number=f"{10 * n:04}") for n, each in enumerate(route, 1))
        return Job(name, tuple(numbered), material, product=made, quantity=pieces, **more)

    due = placed + _DAY * draw.choice((2, 3, 3, 3, 4, 7)) + 600
    weight = draw.choice((1, 1, 2, 3))
    return [
        job(
            str(number), pump, product, due=due, weight=weight, customer=f"C-{draw.randint(10, 16)}"
        ),
        job(f"{number}-C", casing, "Casing"),
        job(f"{number}-S", shaft, "Shaft"),
    ]


def pump_works(clock: Clock) -> Problem:
    """The clock starts on a Monday at 06:00."""
    draw = random.Random(4)
    jobs = tuple(job for number in range(9101, 9115) for job in pump_order(number, draw))
    return Problem(_machines(), jobs, clock=clock, resources=_resources())
