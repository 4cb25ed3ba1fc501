"""Moves finished orders out of a shop's problem, and back if that was a mistake."""

from collections.abc import Set
from dataclasses import replace

import solvers
from planner.progress.models import FinishedOrder
from planner.shops import bulk, sources, storage
from planner.shops.deriving import Plant
from planner.shops.edits.fields import without_overrides
from planner.shops.edits.orders import new_job
from planner.shops.edits.plant import with_present_names
from planner.shops.lots import has_lots
from planner.shops.models import Job, Shop
from planner.shops.promised import finish_by
from planner.shops.records import JOBS, STEPS, Record, job_data, whole_job
from planner.shops.scrap import scrap_of
from planner.shops.sources import index_of
from planner.shops.status import status_of
from solvers import InputError, Problem
from solvers.formats.problem_json import record_from_data, record_to_data
from solvers.model.changeovers import longest_changeover
from solvers.model.objectives import open_jobs

_BATCH = 500
_KEPT_KEYS = (
    "overrides",
    "columns",
    "status",
    "erp_name",
    "remake_of",
)  # the problem file lacks them


def retire(shop: Shop, problem: Problem, only: Set[str] | None = None) -> Problem | None:
    """Returns what is left, or None if nothing is. The problem's jobs must be the stored ones.

    A finished order stays while an open one needs it, or while it says what a machine is set up for.
    """
    jobs = {job.name: job for job in problem.jobs}
    leaving = {
        job.name
        for job, is_open in zip(problem.jobs, open_jobs(problem), strict=True)
        if not is_open
    }
    leaving &= leaving if only is None else only
    last = _last_on_machines(problem)
    if len(leaving) < len(jobs):
        for machine in (each for each in problem.machines if longest_changeover(each)):
            if machine.name in last:
                leaving.discard(problem.jobs[problem.arrays.job[last[machine.name]]].name)
    staying = [name for name in jobs if name not in leaving]
    for name in staying:  # which grows
        parts = {part for step in jobs[name].operations for part in step.needs} & leaving
        staying += parts
        leaving -= parts
    if not leaving:
        return problem

    with storage.changing(shop):
        keys = [key for key, name in shop.jobs.values_list("pk", "name") if name in leaving]
        for batch in bulk.batches(keys, _BATCH):
            plant = Plant(stored := sources.read(shop, pk__in=batch))
            FinishedOrder.objects.bulk_create(
                _entry(shop, jobs[job["name"]], job, plant) for job in stored.jobs
            )
        bulk.delete(Job, "pk", keys)
    if staying:
        return replace(problem, jobs=tuple(job for job in problem.jobs if job.name not in leaving))
    with storage.changing(shop) as change:
        for index, record in enumerate(change.sources.machines):
            if record["name"] in last:
                tooling = problem.arrays.tooling[last[record["name"]]]
                left = {"family": tooling.family or None, "attributes": dict(tooling.attributes)}
                change.sources.machines[index] = without_overrides(record, *left) | left
    return None


def _last_on_machines(problem: Problem) -> dict[str, int]:
    """The begun operation whose family each machine will be set up for."""
    facts = problem.arrays.progress
    ends = {step: problem.now + 1 if fact.end is None else fact.end for step, fact in facts.items()}
    timed = [step for step in facts if ends[step] > facts[step].start]
    return {facts[s].machine: s for s in sorted(timed, key=lambda s: (ends[s], facts[s].start))}


def _entry(shop: Shop, job: solvers.Job, stored: Record, plant: Plant) -> FinishedOrder:
    """Its record has the times for the whole quantity, whatever was scrapped."""
    record, promised, steps = (
        record_to_data(job),
        stored["promised"],
        plant.planned(stored)["operations"],
    )
    for own, step in zip(record["operations"], steps, strict=True):
        if any(map(scrap_of, steps)):
            own |= {key: step[key] for key in ("machines", "setup", "send_ahead") if step[key]}
    statuses = [status_of(step, shop.now) for step in steps]
    timed = [(each.progress, each.assumed) for each in statuses if each.progress]
    first = min(timed, key=lambda each: (each[0].start, "start" in each[1]))
    last = max(timed, key=lambda each: (each[0].end, "end" not in each[1]))
    says_more = any(each.get(key) for each in (stored, *stored["operations"]) for key in _KEPT_KEYS)
    return FinishedOrder(
        shop=shop,
        name=job.name,
        promised=record.get("due", job.deadline)
        if promised is None
        else finish_by(promised, shop.shipping_days, shop.parsed_clock),
        requested=stored["deadline"] if stored["due"] is None else stored["due"],
        planned=stored["planned"],
        start=first[0].start,
        end=last[0].end or 0,
        assumed=["start"] * ("start" in first[1]) + ["end"] * ("end" in last[1]),
        record=record,
        stored=stored if says_more or promised is not None else None,
    )


def as_model(entry: FinishedOrder) -> solvers.Job:
    """For a new order to copy, so not in lots."""
    if not (entry.stored and has_lots(entry.stored)):
        return record_from_data(solvers.Job, entry.record)
    plant = sources.read_plant(entry.shop)
    steps = [STEPS.blank | step for step in entry.stored["operations"]]
    job = with_present_names(JOBS.blank | entry.stored | {"operations": steps}, plant)
    job["operations"] = [step | {"progress": None} for step in job["operations"]]
    return record_from_data(solvers.Job, job_data(Plant(plant).job(job)))


def reopen(entry: FinishedOrder) -> None:
    """Puts the order back as it left, with its parts, so that its reports can be corrected."""
    with storage.changing(shop := entry.shop) as change:
        plant, jobs, queue = Plant(change.sources), change.sources.jobs, [entry]
        if index_of(jobs, name=entry.name) is not None:
            raise InputError(f"The shop has another order named {entry.name}. Rename that first.")
        for each in queue:  # which grows
            job = each.stored or new_job(whole_job(each.record), plant, is_local=False)
            steps = [STEPS.blank | step for step in job["operations"]]
            job = with_present_names(JOBS.blank | job | {"operations": steps}, change.sources)
            jobs.append(job | {"id": None, "planned": each.planned})
            each.delete()
            for name in {part for step in job["operations"] for part in step["needs"]}:
                part = shop.history.filter(name=name).first()
                if part and part not in queue and index_of(jobs, name=name) is None:
                    queue.append(part)
