"""Two small shops that each have one best plan: one with setters, and one with a furnace."""

from solvers import Job, Machine, Operation, Problem, Resource


def with_setters(*names):
    """With one setter, J1 is set up from 0 to 40 and runs to 100, and J2 is 40 behind it."""

    def job(name, machine, due):
        people = {"uses": {"Operators": 0.5}, "setup_uses": {"setting": 1}}
        return Job(name, [Operation({machine: 100}, "Turn", setup=40, **people)], due=due)

    return Problem(
        machines=[Machine("Lathe"), Machine("Mill")],
        jobs=[job("J1", "Lathe", 100), job("J2", "Mill", 140)],
        resources=[*(Resource(name, skills=("setting",)) for name in names), Resource("Operators")],
    )


def with_furnace(names=("J1", "J2", "J3")):
    """The first two orders are a load from 0 to 60, and the third is one from 60 to 120."""
    orders = zip(names, (40, 50, 30), (60, 45, 60), (60, 60, 120), strict=True)
    return Problem(
        machines=[Machine("Furnace", load_capacity=100)],
        jobs=[
            Job(name, [Operation({"Furnace": time}, "Harden", size=size, pausable=False)], due=due)
            for name, size, time, due in orders
        ],
    )
