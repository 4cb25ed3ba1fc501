"""Works out all steps' statuses after some reports: those first, then what follows from them."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace

from planner.progress.as_planned import AsPlanned, contradicted
from planner.progress.estimating import Estimator, Statuses
from planner.progress.inference import Inference
from planner.progress.reported import Reported, turned_back
from planner.shops.loading import Loaded
from planner.shops.status import BOTH_TIMES, UNKNOWN, Source, Status
from planner.statements import Statement
from solvers import Plan
from solvers.scheduling import events


class Updater:
    """Call `take` or `restore`, then `infer`, and then perhaps `assume_plan`. `statuses` has the result."""

    def __init__(self, loaded: Loaded, plan: Plan | None, planned_at: int, now: int) -> None:
        problem = loaded.problem
        self._loaded, self._planned_at = loaded, planned_at
        remakes = {job["name"] for job in loaded.derived.jobs if job["remake_of"]}
        self.guess, self.statuses = Estimator(problem, plan, now, remakes), dict(loaded.statuses)
        self._touched: set[int] = set()
        self._undated: dict[int, str | None] = {}
        self._said: set[int] = set()
        for step, fact in events.progress_of_pins(problem).items():
            assumed = BOTH_TIMES[: 1 + (fact.left is None)]
            self.statuses[step] = Status(fact, problem.now, Source.PLANNED, assumed)
        if now < problem.now:
            earlier = {s: turned_back(self.guess, s, each) for s, each in self.statuses.items()}
            self.restore(earlier, earlier)

    def restore(self, statuses: Statuses, doubted: Iterable[int]) -> None:
        """The inferences in the orders of the `doubted` steps are then made anew."""
        self.statuses |= statuses
        self._touched.update(doubted)

    def take(self, said: Mapping[int, Statement], source: str) -> None:
        guess, statuses = self.guess, self.statuses
        for step, statement in said.items():
            known = statuses.get(step, UNKNOWN)
            if source == Source.FILE and statement.state != "not_started":
                known = statuses[step] = replace(known, claim=statement.digest)
            is_dated = statement.end is not None or known.state == "finished"
            if source == Source.FILE and statement.state == "finished" and not is_dated:
                self._undated[step] = statement.machine  # inference will say when
                if statement.start is None:
                    continue
                statement = Statement("started", statement.machine, statement.start)
            pieces = self._loaded.pieces(step)
            statuses[step] = Reported(guess, step, statement, source, pieces).status(known)
        self._said |= said.keys()
        self._touched |= said.keys()
        for step in said:
            status = statuses.get(step, UNKNOWN)
            # Within one tick, the later report counts: this one stands against those of later steps.
            if status.open_until == status.as_of and any(
                statuses.get(each, UNKNOWN).progress for each in guess.routes.downstream([step])
            ):
                statuses[step] = replace(status, open_until=status.as_of + 1)

    def infer(self) -> None:
        """Guesses that the reports contradict are made anew."""
        guess, statuses = self.guess, self.statuses
        withdrawn = contradicted(guess, statuses, self._said - self._undated.keys())
        until = max((statuses[step].as_of for step in withdrawn), default=0)
        statuses |= {step: statuses[step].reported for step in withdrawn}
        claims = {step: statuses[step].claim for step in self._undated}
        earlier = {s: each for s, each in statuses.items() if each.source == Source.INFERRED}
        statuses |= {step: each.replaced or UNKNOWN for step, each in earlier.items()}
        doubted = guess.routes.related(self._touched)
        self._keep_starts_possible(doubted)
        found = Inference(guess, statuses, earlier, doubted, self._undated).found()
        for step in self._undated:
            found[step] = replace(found[step], source=Source.FILE, claim=claims[step])
        statuses |= found
        if withdrawn:
            statuses |= self._as_planned(min(until, guess.now), withdrawn)

    def _keep_starts_possible(self, steps: Set[int]) -> None:
        """A start that was only estimated comes after the steps before it."""
        order = self.guess.problem.arrays.topological_order.tolist() if steps and self._said else []
        for step in (each for each in order if each in steps):
            status = self.statuses.get(step, UNKNOWN)
            if "start" in status.assumed and not status.is_guess and (fact := status.progress):
                latest = status.as_of if fact.end is None else fact.end
                start = self.guess.not_before(step, fact.machine, self.statuses, latest)
                if start > fact.start:
                    self.statuses[step] = replace(status, progress=replace(fact, start=start))

    def assume_plan(self, until: int) -> None:
        """All steps of which nothing has just been said went as planned until then."""
        steps = set(range(len(self._loaded.keys))) - self._said
        for step, status in self._as_planned(until, steps).items():
            self.statuses[step] = replace(status, as_of=self.guess.now)  # nothing is known after

    def _as_planned(self, until: int, steps: Set[int]) -> dict[int, Status]:
        guess = Estimator(self.guess.problem, self.guess.plan, until)
        return AsPlanned(guess, self.statuses, self._planned_at).found(steps)
