"""What the floor has reported as trouble, and what each piece of it does to the orders."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from planner.labels import step_label
from planner.progress import outages
from planner.progress.floor import ShopProgress
from planner.routes import Routes
from planner.shops import promised, scrap
from planner.shops.edits import downtime
from solvers import Plan, Problem
from solvers.model.objectives import tardiness

_SCRAP_HOURS = 24  # for which scrap is news, though a plan has been published since


class Trouble:
    """The `forecast` is what comes of keeping to the current plan, if there is one."""

    def __init__(
        self, floor: ShopProgress, now: int, forecast: tuple[Problem, Plan] | None
    ) -> None:
        self._floor, self._now, self._outlook = floor, now, dict[str, dict[str, Any]]()
        self._routes = Routes(floor.problem)
        if forecast:
            problem, plan = forecast
            ends, late = (
                problem.arrays.job_ends(plan.end).tolist(),
                tardiness(problem, plan).tolist(),
            )
            dates, held = promised.of_shop(floor.shop), floor.loaded.without_a_finish
            self._outlook = {
                job.name: {"finish": end, "late": max(lateness, end - dates.get(job.name, end))}
                for job, end, lateness in zip(problem.jobs, ends, late, strict=True)
                if job.name not in held
            }

    def _order(self, name: str) -> dict[str, Any]:
        return {"name": name, **self._outlook.get(name, {})}

    def _waiting_on(self, steps: Iterable[int]) -> list[dict[str, Any]]:
        """Their orders, the latest first. A part with no date stands for the orders that need it."""
        problem, steps = self._floor.problem, set(steps)
        jobs = sorted(
            {int(problem.arrays.job[each]) for each in steps | self._routes.downstream(steps)}
        )
        ends = (
            problem.jobs[job]
            for job in jobs
            if problem.jobs[job].due is not None
            or not self._routes.after(int(problem.arrays.last[job]))
        )
        return sorted(
            (self._order(job.name) for job in ends), key=lambda each: -each.get("late", 0)
        )

    def machines_down(self) -> list[dict[str, Any]]:
        """A time when all machines are closed is a night or a holiday, and no breakdown."""
        problem, now = self._floor.problem, self._now
        closed = {
            machine.name: max(ends)
            for machine in problem.machines
            if (ends := [end for start, end in machine.closed if start <= now < end])
        }
        is_usual = len(closed) == len(problem.machines) > 1
        ends_of = {
            name: end for name, end in closed.items() if not is_usual or end > min(closed.values())
        }
        reported = {
            each["name"]: period
            for each in self._floor.loaded.sources.machines
            if (period := downtime.outage(each))
        }
        found, said = [], outages.expected_back(self._floor.shop)
        for name, until in (ends_of | {name: end for name, (_, end) in reported.items()}).items():
            waiting = self._waiting_for(problem.arrays.machine_index[name], max(until, now + 1))
            late = [each for each in waiting if each.get("late")]
            since = reported[name][0] if name in reported else None
            entry = {
                "name": name,
                "since": since,
                "until": until,
                "is_overdue": (said.get(name) or until) <= now,
            }
            found.append(entry | {"waiting": len(waiting), "late": late})
        return sorted(found, key=lambda each: each["since"] is None)

    def _waiting_for(self, machine: int, until: int) -> list[dict[str, Any]]:
        """The orders that have work under way there, or planned for before then."""
        problem, plan = self._floor.problem, self._floor.plan
        arrays, name = problem.arrays, problem.machines[machine].name
        steps = [
            s for s, fact in arrays.progress.items() if fact.machine == name and fact.end is None
        ]
        if plan:
            is_due = (plan.machine == machine) & (plan.start < until) & ~arrays.begun
            steps += np.flatnonzero(is_due).tolist()
        return self._waiting_on(steps)

    def pauses(self) -> list[dict[str, Any]]:
        problem = self._floor.problem
        return [
            {
                "name": problem.jobs[problem.arrays.job[step]].name,
                "step": step_label(problem, step),
                "status": status,
                "order": self._waiting_on([step])[0],
            }
            for step, status in self._floor.loaded.statuses.items()
            if status.pause and status.state == "started"
        ]

    def shortfalls(self) -> list[dict[str, Any]]:
        """Of the orders with recent scrap, the latest first. They may have left the shop."""
        floor = self._floor
        since = self._now - downtime.ticks_in(_SCRAP_HOURS, floor.problem.clock)
        since = min(since, floor.current.run.problem.now) if floor.current else since
        reports = floor.shop.reports.filter(scrap__gt=0, tick__gte=since).order_by("-id")
        orders, steps = floor.problem.jobs, floor.steps
        names = {
            orders[floor.problem.arrays.job[steps[key]]].name if key in steps else name: None
            for key, name in reports.values_list("operation", "order")[:500]
        }
        jobs, remakes = (
            {job["name"]: job for job in floor.loaded.derived.as_ordered},
            defaultdict(list),
        )
        for job in (job for job in jobs.values() if job["remake_of"]):
            remakes[job["remake_of"]].append(job["name"])
        gone = floor.shop.history.filter(
            name__in=names.keys() - jobs.keys(), stored__has_key="remake_of"
        )
        known: dict[str, Any] = dict(gone.reverse().values_list("name", "stored")) | jobs
        return [
            self._order(name)
            | {"short": short, "quantity": known[name]["quantity"], "is_gone": name not in jobs}
            | {
                "users": self._routes.users_of(name),
                "remakes": [
                    self._order(n) for n in remakes[known[name]["remake_of"] or name] if n != name
                ],
            }
            for name in names
            if name in known and (short := scrap.shortfall(known[name]))
        ]
