"""Operations that start together on an oven are one load: alike, within its capacity, and of one length."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    """For the later rules, one member of each load stands for all, with the load's times."""
    machines, steps = plan.problem.machines, plan.steps
    if not (ovens := [index for index, each in enumerate(machines) if each.load_capacity]):
        return
    loads = defaultdict(list)
    for step in np.flatnonzero(np.isin(plan.machine, ovens)).tolist():
        fact = steps.progress.get(step)
        if fact.end is None if fact else plan.duration[step] > 0:
            loads[plan.machine[step], plan.start[step], bool(fact)].append(step)
    for (machine, _, is_under_way), members in loads.items():
        if is_under_way:
            leader = max(members, key=plan.duration.__getitem__)
        else:
            leader = members[0]
            _check_members(plan, machine, members)
            runs = plan.duration[members] - plan.setup[members]
            plan.setup[leader] = plan.setup[members].max()
            plan.duration[leader] = plan.setup[leader] + runs.max()
            plan.pausable[leader] = plan.pausable[members].all()
        plan.leader[members], plan.duration[members] = leader, plan.duration[leader]
    plan.forbid(plan.end != plan.end[plan.leader], "does not end with its load")


def _check_members(plan: Evidence, index: int, members: list[int]) -> None:
    machine, steps = plan.problem.machines[index], plan.steps

    def kind(step: int) -> tuple[object, ...]:
        attributes, record = steps.attributes[step], steps.records[step]
        uses = range(*np.searchsorted(steps.user, (step, step + 1)))
        people = {(steps.is_setup[use], steps.uses[use][1]): plan.resources[use] for use in uses}
        values = [attributes.get(name) for name in machine.attribute_changeovers]
        return steps.family[step], values, record.uses, record.setup_uses, people

    if len(members) > 1:
        usual = kind(members[0])
        others = [step for step in members[1:] if kind(step) != usual]
        plan.forbid(np.array(others), "differs from its load in family, attributes or people")
        if sum(Fraction(str(steps.size[step])) for step in members) > Fraction(
            str(machine.load_capacity)
        ):
            plan.forbid(
                np.array(members[-1:]), f"is in a load that is too large for {machine.name!r}"
            )
