"""Turns what is said of a whole step into statements of its lots."""

import math
from collections.abc import Mapping
from dataclasses import replace

from planner.progress.floor import ShopProgress
from planner.shops.sharing_out import Span, shared_out
from planner.shops.status import Source
from planner.statements import Statement


def statements(floor: ShopProgress, said: Mapping[int, Statement]) -> dict[int, Statement]:
    """They are given by the ids of whole steps, and come back by the numbers of operations."""
    found: dict[int, Statement] = {}
    for key, statement in said.items():
        if steps := floor.loaded.lots.get(key):
            found |= _Lots(floor, steps).statements(statement)
        elif key in floor.steps:
            found[floor.steps[key]] = statement
    return found


class _Lots:
    """What the floor has said of each lot stands. The rest is taken to have gone as planned."""

    def __init__(self, floor: ShopProgress, steps: list[int]) -> None:
        self._floor, self._steps = floor, steps
        self._known = list(map(floor.status, steps))
        self._pieces = list(map(floor.loaded.pieces, steps))
        self._spans = list(map(self._span, steps))
        self._first = min(range(len(steps)), key=lambda n: (self._spans[n] or (math.inf,))[0])

    def _span(self, step: int) -> Span | None:
        plan, status = self._floor.plan, self._floor.status(step)
        span = (
            (int(plan.start[step]), int(plan.end[step]))
            if plan and plan.machine[step] >= 0
            else None
        )
        if (fact := status.progress) and fact.left is not None:
            return fact.start, max(span[1] if span else 0, self._floor.problem.now + fact.left)
        return span

    def statements(self, said: Statement) -> dict[int, Statement]:
        if said.state == "started" and said.left != 0:
            found = self._started(said)
        elif said.state in ("started", "finished"):
            # A lot that is known to have ended keeps its time.
            found = {
                n: Statement("finished", end=said.end, at=said.at)
                for n, known in enumerate(self._known)
                if known.state != "finished" or known.source == Source.PLANNED
            }
            for n in found if said.end is not None else ():
                if (fact := self._known[n].progress) and not self._known[n].is_guess:
                    found[n] = replace(found[n], end=max(said.end or 0, fact.start))
        else:
            found = dict.fromkeys(range(len(self._steps)), said)
        first = self._known[self._first]
        if self._first in found and found[self._first].state != "not_started":
            # Its start, and its machine unless another lot has that, are those of the lot that began first.
            is_new = first.progress is None or first.is_guess
            is_taken = said.machine in {self._machine(n) for n in range(len(self._steps))}
            found[self._first] = replace(
                found[self._first],
                start=said.start if is_new or first.source == Source.FILE else None,
                machine=said.machine if is_new and not is_taken else None,
            )
        self._add_scrap(found, said)
        return {self._steps[n]: each for n, each in found.items()}

    def _machine(self, lot: int) -> str | None:
        plan, fact = self._floor.plan, self._known[lot].progress
        index = plan.machine[self._steps[lot]] if plan else -1
        return (
            fact.machine
            if fact
            else self._floor.problem.machines[index].name
            if index >= 0
            else None
        )

    def _started(self, said: Statement) -> dict[int, Statement]:
        if not (done := self._done(said)):
            begun = [
                n
                for n, own in enumerate(self._known)
                if own.state == "started" and not own.is_guess
            ]
            has_begun = any(each.reported.progress for each in self._known)
            plain = Statement("started", pause=said.pause, at=said.at)
            return dict.fromkeys(begun if has_begun else [self._first], plain)
        least = self._least(Source.PLANNED)
        if sum(least) > done:  # which corrects an earlier file
            least = self._least(Source.PLANNED, Source.FILE)
        found = {}
        for n, made in enumerate(shared_out(done, self._pieces, least, self._spans)):
            known, step = self._known[n], self._floor.problem.operation(self._steps[n])
            is_known = made == self._made(n) and (made or known.source != Source.FILE)
            if is_known and known.source != Source.PLANNED:
                continue
            if not made:
                found[n] = Statement("not_started", at=said.at)
            elif made >= self._pieces[n]:
                found[n] = Statement("finished", at=said.at)
            else:
                share = 1 - made / self._pieces[n]
                times = step.machines.items()
                left = {
                    name: max(math.ceil(round((t - step.setup) * share, 3)), 1) for name, t in times
                }
                found[n] = Statement(
                    "started", left=left, pieces=made, pause=said.pause, at=said.at
                )
        return found

    def _done(self, said: Statement) -> float:
        """The pieces, or as many as leave that much work."""
        if said.pieces or said.left is None:
            return said.pieces or 0
        steps = [self._floor.problem.operation(step) for step in self._steps]
        running = sum(min(step.machines.values()) - step.setup for step in steps)
        left = min(said.left.values()) if isinstance(said.left, dict) else said.left
        done, whole = max(1 - left / max(running, 1), 0) * sum(self._pieces), sum(self._pieces)
        return round(done, None if float(whole).is_integer() else 6)

    def _made(self, lot: int) -> float:
        known = self._known[lot]
        made = self._pieces[lot] - known.scrap if known.state == "finished" else known.pieces or 0
        return min(made, self._pieces[lot])

    def _least(self, *doubted: str) -> list[float]:
        return [0 if own.source in doubted else self._made(n) for n, own in enumerate(self._known)]

    def _add_scrap(self, found: dict[int, Statement], said: Statement) -> None:
        """What is not known yet goes to the first lots that are at work."""
        more = (said.scrap or 0) - sum(each.scrap for each in self._known)
        for n, known in enumerate(self._known):
            own = found.get(n) or Statement("finished" if known.state == "finished" else "started")
            if more > 0 and own.state != "not_started" and (n in found or known.progress):
                taken = min(more, self._pieces[n] - known.scrap)
                found[n], more = replace(own, scrap=known.scrap + taken), more - taken
