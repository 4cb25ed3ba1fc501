"""Says once for each work centre who sets it up and who runs it, and leaves to a step what differs."""

import math
import re
from collections import defaultdict
from typing import Any

from planner.spreadsheets.fields import ABILITIES, OF_ITS_PEOPLE, SHARES
from planner.spreadsheets.reading.abilities import (
    RUNS,
    SETS,
    Ability,
    crews_of_machines,
    read_abilities,
)
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.calendars import EVERY_MACHINE
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.people import PeopleReader
from planner.spreadsheets.reading.values import key_of
from planner.spreadsheets.reading.vocabulary import duties_of
from planner.staffing import PEOPLE, Staffing, Uses, attended
from solvers.model.formatting import listing
from solvers.model.limits import MAX_NAME_LENGTH

Record = dict[str, Any]

_NOUNS = {SETS: "setter", RUNS: "operator"}
_ANYWHERE = "Any"  # in place of a centre, for those whose list has a role and no machines


def _skill(centre: str, duty: str) -> str:
    return f"{centre[: MAX_NAME_LENGTH - 12]} {_NOUNS[duty]}"


def _is_for(duty: str, skill: str) -> bool:
    return bool(re.search(rf" {_NOUNS[duty]}( \d+)?$", skill))


class Manning:
    """Fills in the `uses` and `setup_uses` of machines, and the skills that those name."""

    def __init__(
        self, book: Book, people: PeopleReader, machines: list[Record], known: list[Record]
    ) -> None:
        """`machines` has what the files give of each, and `known` those of the shop."""
        self._book, self._people, self._machines = book, people, machines
        self._known = {each["name"]: each for each in known}
        self._whole = [self._known.get(each["name"], {}) | each for each in machines]
        self._centre_of = {
            name: each.get("group") or each["name"]
            for each in self._whole
            for name in filter(None, (each["name"], each.get("group")))
        }
        self._told = set[str]()  # the duties for which the files say who can do them
        self._by_role: dict[str, list[str]] = defaultdict(list)
        self._crews: dict[tuple[str, str], Uses | float] = {}  # by a listed machine and a duty
        self._unmet = set[str]()  # the duties with a number of people, and no list of them

    def apply(self, tables: list[Cells], jobs: list[Record]) -> None:
        self._give_skills(self._read(tables))
        for record, whole in zip(self._machines, self._whole, strict=True):
            for duty in () if whole.get("unlimited") else PEOPLE:
                if (uses := self._of_machine(whole, duty)) is not None:
                    record[duty] = whole[duty] = uses
        machines: list[Record] = [
            {"group": None, SETS: {}, RUNS: {}} | each for each in self._whole
        ]
        staffing = Staffing(machines, [])
        steps = [(job, n, step) for job in jobs for n, step in enumerate(job["operations"], 1)]
        for job, place, step in (each for each in steps if each[2].keys() & PEOPLE):
            where = f"Order {job['name']}, step {step.get('number', place)}"
            self._settle(step, staffing.of_machines({"machines": step["machines"]}), where)
        self._tell(tables, machines, [step for _, _, step in steps])

    def _read(self, tables: list[Cells]) -> list[Ability]:
        found: list[Ability] = []
        for cells in (each for each in tables if each.kind != "work"):
            known = set(cells.faults(sorted(cells.bad)))
            found += read_abilities(cells) if cells.has(*ABILITIES) else ()
            for machine, duty, crew in crews_of_machines(cells) if cells.kind == "machines" else ():
                if isinstance(crew, Ability):
                    found.append(crew)
                else:
                    self._crews[machine, duty] = crew
            self._told |= {d for role, d in OF_ITS_PEOPLE.items() if cells.has(role)}
            self._told |= (
                set(PEOPLE) if cells.has("able", "able_on") and cells.has("duty") else set()
            )
            self._book.faults += [f for f in cells.faults(sorted(cells.bad)) if f not in known]
        self._told |= {each.duty for each in found if each.machine}
        return found

    def _give_skills(self, abilities: list[Ability]) -> None:
        """What the files have no column for stays as the shop knows it."""
        book, people = self._book, self._people
        places: dict[tuple[str, str, str], set[str]] = defaultdict(set)
        own = [each["name"] for each in self._whole if not each.get("unlimited")]
        strangers = dict[str, None]()
        for person, duty, written in abilities:
            people.listed.setdefault(person, {"name": person})
            if written is None:
                self._by_role[duty] += [person] * (person not in self._by_role[duty])
                continue
            name = book.machines.find(written) or written
            for each in own if key_of(written) in EVERY_MACHINE else [name]:
                places[person, duty, self._centre_of.get(each, each)].add(each)
                strangers |= {} if each in self._centre_of else {each: None}
        for name in people.listed.keys() & people.known.keys():
            record, known = people.listed[name], people.known[name]["skills"]
            duties = {s: {duty for duty in PEOPLE if _is_for(duty, s)} for s in known}
            kept = [
                s for s in known if duties[s] - self._told or not (duties[s] or "skills" in record)
            ]
            record["skills"] = list(dict.fromkeys((*record.get("skills", ()), *kept)))
        partly = set()
        for (person, duty, centre), names in places.items():
            self._teach(person, _skill(centre, duty))
            members = {m["name"] for m in self._whole if m.get("group") == centre}
            partly |= {centre} if centre not in names and names < members else set()
        if strangers:
            book.warnings.append(
                f"People are listed for {listing(list(strangers), 4)}, and no machine has that name."
            )
        if partly:
            book.warnings.append(
                f"Some people are listed for only a part of {listing(sorted(partly), 4)}. A step has "
                "the same people on all machines of a work centre, so they are planned on all."
            )

    def _record(self, person: str) -> Record:
        return self._people.known.get(person, {}) | self._people.listed.get(person, {})

    def _teach(self, person: str, skill: str) -> str:
        skill, skills = self._book.people(skill), self._record(person).get("skills", ())
        record = self._people.listed.setdefault(person, {"name": person})
        record["skills"] = list(dict.fromkeys((*skills, skill)))
        self._book.skills.add(skill)
        return skill

    def _holders(self, skill: str) -> list[str]:
        everyone = dict.fromkeys((*self._people.listed, *self._people.known))
        return [name for name in everyone if skill in self._record(name).get("skills", ())]

    def _of_machine(self, machine: Record, duty: str) -> Uses | None:
        """None where the files leave it as the shop has it."""
        name, centre = machine["name"], self._centre_of[machine["name"]]
        share = self._book.attended.get(name, self._book.attended.get(centre))
        share = share if duty == RUNS else None
        crew = self._crews.get((name, duty), self._crews.get((centre, duty)))
        skill = self._book.people.find(_skill(centre, duty)) or ""
        uses: Uses = {skill: 1} if skill in self._book.skills and self._holders(skill) else {}
        before = self._known.get(name, {}).get(duty)
        was_taught = any(skill in each["skills"] for each in self._people.known.values())
        if crew is not None:
            uses = self._crew(crew, centre, duty, name)
        elif duty not in self._told:  # a new machine gets those whom the shop has for it
            uses = before or uses
            if not uses or (before is not None and share is None):
                return None
        elif uses and was_taught and before is not None and share is None:
            return None
        if share is not None:
            return attended(uses, share)
        is_shared = before and duty == RUNS and attended(before, 100) == uses
        return before if is_shared else uses

    def _crew(self, crew: Uses | float, centre: str, duty: str, where: str) -> Uses:
        """A number, or a word such as "Setter" that names nobody, is of those who can do it."""
        if isinstance(crew, dict):
            word = next(iter(crew), "")
            is_a_role = len(crew) == 1 and " " not in word and duties_of(word) == {duty}
            if not is_a_role or self._record(word) or word in self._book.skills:
                return crew
        number = sum(crew.values()) if isinstance(crew, dict) else crew
        skill, pool = self._pool(centre, duty)
        if not (number and pool):
            self._unmet |= {duty} if number and not isinstance(crew, dict) else set()
            return crew if isinstance(crew, dict) else {}
        sizes = [self._record(name).get("count", 1) for name in pool]
        if number <= max(sizes):
            return {skill: number}
        if number > len(pool):
            self._book.faults.append(
                f"{where} needs {number:g} {_NOUNS[duty]}s at once, and there is only {listing(pool, 4)}."
            )
        # A skill is served by one resource, so each further person is a skill of their own.
        further = [f"{skill} {n}" for n in range(2, math.ceil(number) + 1)]
        return {skill: 1} | {self._teach(name, each): 1 for each in further for name in pool}

    def _pool(self, centre: str, duty: str) -> tuple[str, list[str]]:
        """What a step names to get one of them, and who they are."""
        skill = self._book.people.find(_skill(centre, duty)) or ""
        if pool := self._holders(skill):
            return skill, pool
        if any(each for each in self._book.skills if _is_for(duty, each) and _ANYWHERE not in each):
            return "", []  # a centre that nobody lists needs nobody
        everyone = dict.fromkeys((*self._people.listed, *self._people.known))
        crews = list(dict.fromkeys(self._book.crews))
        pool = (
            self._by_role[duty]
            or self._holders(_skill(_ANYWHERE, duty))
            or [name for name in everyone if duty in (duties_of(re.sub(r"\b\w\b", "", name)) or ())]
            or crews[: len(crews) == 1]
        )
        taught = [self._teach(name, _skill(_ANYWHERE, duty)) for name in pool if len(pool) > 1]
        return next(iter(taught or pool), ""), pool

    def _settle(self, step: Record, usual: dict[str, Uses], where: str) -> None:
        """A person whom the step names takes the place of the one that its machine would bring."""
        if (crew := step.pop(SETS, None)) is not None:
            centre = self._centre_of.get(next(iter(step["machines"])), "")
            is_usual = crew == 1 and usual[SETS]
            setters = usual[SETS] if is_usual else self._crew(crew, centre, SETS, where)
            if setters != usual[SETS]:
                step[SETS] = setters or dict.fromkeys(usual[SETS], 0)
        able = {
            skill for name in step.get(RUNS, ()) for skill in self._record(name).get("skills", ())
        }
        if replaced := [name for name in usual[RUNS] if name in able]:
            step[RUNS] = dict.fromkeys(replaced, 0) | step[RUNS]

    def _tell(self, tables: list[Cells], machines: list[Record], steps: list[Record]) -> None:
        book = self._book
        for duty, verb in ((SETS, "set up"), (RUNS, "run")):
            centres = dict.fromkeys(self._centre_of[m["name"]] for m in machines if m[duty])
            if centres and duty in self._told:
                book.notes.append(
                    f"{_NOUNS[duty].title()}s {verb} {listing(list(centres), 6)}. Other machines need none."
                )
        if gone := [
            name
            for name, each in self._people.known.items()
            if name not in self._people.listed
            if any(_is_for(duty, skill) for duty in self._told for skill in each["skills"])
        ]:
            book.warnings.append(
                f"The files no longer list {listing(gone, 4)}, who stay in the plan until you delete them."
            )
        if own := sum(any(step.get(SETS, {}).values()) for step in steps):
            book.notes.append(f"Steps that name who sets them up: {own:,}.")
        for duty in sorted(self._unmet):
            book.warnings.append(
                f"A number of {_NOUNS[duty]}s has no effect where no list of people says who they are."
            )
        shares = {step["attended"] for step in steps if "attended" in step}
        shares = (shares | set(book.attended.values())) - {100}
        is_staffed = any(each.get(RUNS) for each in (*machines, *steps))
        if shares and is_staffed:
            shown = listing([f"{share:g} %" for share in sorted(shares)], 4)
            book.notes.append(f"Some runs take only a share of an operator: {shown}.")
        elif shares:
            title = next(column.title for cells in tables for column in cells.columns(*SHARES))
            book.warnings.append(
                f"“{title}” has no effect until the shop knows who runs its machines."
            )
