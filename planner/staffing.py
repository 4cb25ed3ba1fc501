"""The people that a step gets from its machines, and what is left to store of a step that has them."""

import math
from typing import Any

Record = dict[str, Any]
Uses = dict[str, float]

PEOPLE = ("uses", "setup_uses")  # the keys of a step, or of a machine, that name resources


def attended(uses: Uses, percent: float) -> Uses:
    """Each of those people gives that much of their time."""
    shares = {name: round(math.ceil(units) * percent / 100, 3) for name, units in uses.items()}
    return {name: int(n) if n.is_integer() else n for name, n in shares.items() if n}


class Staffing:
    """A step's own `uses` come on top of its machines', and its own `setup_uses` replace theirs.

    A step that has 0 units of a name does without it.
    """

    def __init__(self, machines: list[Record], resources: list[Record]) -> None:
        self._members: dict[str, list[Record]] = {}
        for machine in machines:
            for name in filter(None, (machine["name"], machine["group"])):
                self._members.setdefault(name, []).append(machine)
        self._crews = {each["name"]: {*each["centres"]} for each in resources if each["centres"]}
        self._has_any = bool(self._crews) or any(m[key] for m in machines for key in PEOPLE)
        self._known: dict[tuple[object, ...], dict[str, Uses]] = {}

    def of_machines(self, step: Record, with_crews: bool = True) -> dict[str, Uses]:
        """By each key of `PEOPLE`, those that are needed on all of the step's machines."""
        if (key := (with_crews, *step["machines"])) not in self._known:
            machines = [each for name in step["machines"] for each in self._members.get(name, ())]
            centres = {each["group"] or each["name"] for each in machines} if with_crews else set()
            found = self._known[key] = {name: _of_all(machines, name) for name in PEOPLE}
            crews = {crew: 1 for crew, own in self._crews.items() if centres and centres <= own}
            found["uses"] = crews | found["uses"]
        found = self._known[key]
        if step.get("attended") is None:
            return found
        return found | {"uses": attended(found["uses"], step["attended"])}

    def applied(self, job: Record) -> Record:
        """An order that gets nobody stays the same object."""
        steps = job["operations"]
        if not (self._has_any or any(0 in s[key].values() for s in steps for key in PEOPLE)):
            return job
        return job | {"operations": list(map(self._staffed, steps))}

    def _staffed(self, step: Record) -> Record:
        usual = _NOBODY if "end" in (step["progress"] or ()) else self.of_machines(step)
        people = {
            "uses": usual["uses"] | step["uses"],
            "setup_uses": step["setup_uses"] or usual["setup_uses"],
        }
        people = {key: {k: n for k, n in uses.items() if n} for key, uses in people.items()}
        return step if all(people[key] == step[key] for key in PEOPLE) else step | people

    def own(self, wanted: Record, typed: Record, *also_on: Record) -> dict[str, Uses]:
        """What a step must name itself to have the `wanted` people. What it has `typed` stays its own.

        It does not keep the people of the machines that it was `also_on`.
        """
        share = {"attended": typed.get("attended")}
        usual = [self.of_machines(each | share) for each in (wanted, *also_on)]
        given = {row for each in usual for row in each["uses"].items()}
        uses = {
            k: n for k, n in wanted["uses"].items() if (k, n) not in given or k in typed["uses"]
        }
        setters = wanted["setup_uses"]
        if setters != typed["setup_uses"] and any(setters == each["setup_uses"] for each in usual):
            setters = {}
        found = {"uses": uses, "setup_uses": setters}
        found["uses"] |= {
            k: 0 for k, n in typed["uses"].items() if not n and k not in wanted["uses"]
        }
        if not (wanted["setup_uses"] or any(typed["setup_uses"].values())):
            found["setup_uses"] = typed["setup_uses"]
        return found


_NOBODY: dict[str, Uses] = {key: {} for key in PEOPLE}


def _of_all(machines: list[Record], key: str) -> Uses:
    """A step has the same people wherever it runs. Within a work centre the most count.

    With machines of several centres it gets those that all need, or else those of the first that has any.
    """
    centres: dict[str, Uses] = {}
    for machine in machines:
        own = centres.setdefault(machine["group"] or machine["name"], {})
        own |= {name: max(units, own.get(name, 0)) for name, units in machine[key].items()}
    each_centre = list(centres.values())
    names = set.intersection(*map(set, each_centre)) if centres else set()
    common = {
        k: max(own[k] for own in each_centre) for own in each_centre[:1] for k in own if k in names
    }
    return common or next(filter(None, each_centre), {})
