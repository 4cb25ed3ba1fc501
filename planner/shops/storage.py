"""A `Problem` into a shop's tables, and back. Records are dictionaries as the problem file has them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import transaction

import solvers
from planner.accounts.models import Membership, Role
from planner.shops import bulk
from planner.shops.models import EligibleMachine, Job, Machine, Operation, Shop
from solvers.formats.problem_json import problem_from_data, record_from_data, record_to_data

Record = dict[str, Any]

_JOBS_PER_BATCH = 500


def create_empty_shop(owner: Any, **fields: Any) -> Shop:
    shop = Shop.objects.create(**fields)
    Membership.objects.create(shop=shop, user=owner, role=Role.OWNER)
    return shop


@transaction.atomic
def create_shop(problem: solvers.Problem, name: str, owner: Any, **fields: Any) -> Shop:
    shop = create_empty_shop(owner, name=name, **fields)
    store_problem(shop, problem)
    return shop


@transaction.atomic
def store_problem(
    shop: Shop, problem: solvers.Problem, on_progress: Callable[[int], None] = lambda jobs: None
) -> None:
    """Replace all that the shop holds, except its name, members and runs."""
    shop.clock = problem.clock and record_to_data(problem.clock)
    shop.now, shop.same_order = problem.now, problem.same_order
    shop.save(update_fields=["clock", "now", "same_order"])
    clear(shop)
    Machine.objects.bulk_create(Machine(shop=shop, **record_to_data(m)) for m in problem.machines)
    machine_ids = dict(shop.machines.values_list("name", "id"))
    for start in range(0, len(problem.jobs), _JOBS_PER_BATCH):
        jobs = problem.jobs[start : start + _JOBS_PER_BATCH]
        _add_routes(Job.objects.bulk_create(_job_row(shop, job) for job in jobs), jobs, machine_ids)
        on_progress(start + len(jobs))


def clear(shop: Shop) -> None:
    """Leaves first, so that Django need not load a large shop to find what cascades."""
    EligibleMachine.objects.filter(machine__shop=shop).delete()
    Operation.objects.filter(job__shop=shop).only("pk").delete()
    shop.jobs.only("pk").delete()
    shop.machines.all().delete()


@contextmanager
def changing(shop: Shop) -> Iterator[None]:
    """One change at a time, and undone with an `InputError` unless the shop is sound after it."""
    with transaction.atomic():
        shop.refresh_from_db(from_queryset=Shop.objects.select_for_update())
        yield
        shop.refresh_from_db()
        if shop.jobs.exists():
            load_problem(shop)


def save_machine(shop: Shop, key: int | None, record: Record) -> None:
    machine = record_from_data(solvers.Machine, record)
    Machine(pk=key, shop=shop, **record_to_data(machine)).save()


def save_job(shop: Shop, key: int | None, record: Record) -> None:
    job = record_from_data(solvers.Job, record)
    machine_ids = dict(shop.machines.values_list("name", "id"))
    for step, operation in enumerate(job.operations, 1):
        if unknown := operation.machines.keys() - machine_ids.keys():
            raise solvers.InputError(
                f"Step {step}: there is no machine named {min(unknown)}. Add it first."
            )
    row = _job_row(shop, job)
    row.pk = key
    row.save()
    row.operations.all().delete()
    _add_routes([row], [job], machine_ids)


def _job_row(shop: Shop, job: solvers.Job) -> Job:
    dates = {"release": job.release, "due": job.due, "deadline": job.deadline}
    return Job(shop=shop, name=job.name, family=job.family or "", weight=job.weight, **dates)


def _add_routes(
    rows: Sequence[Job], jobs: Sequence[solvers.Job], machine_ids: dict[str, int]
) -> None:
    steps = [
        (row.pk, step, operation)
        for row, job in zip(rows, jobs, strict=True)
        for step, operation in enumerate(job.operations, 1)
    ]
    bulk.insert(
        Operation,
        ("job_id", "step", "name", "lag", "pausable", "pin_machine_id", "pin_start"),
        (
            (job, step, each.name, each.lag, each.pausable)
            + ((machine_ids[each.pin.machine], each.pin.start) if each.pin else (None, None))
            for job, step, each in steps
        ),
    )
    stored = Operation.objects.filter(job__in=[row.pk for row in rows])
    ids = {(job, step): key for job, step, key in stored.values_list("job_id", "step", "id")}
    bulk.insert(
        EligibleMachine,
        ("operation_id", "machine_id", "duration"),
        (
            (ids[job, step], machine_ids[machine], duration)
            for job, step, each in steps
            for machine, duration in each.machines.items()
        ),
    )


def machine_records(shop: Shop, **filters: Any) -> dict[Any, Record]:
    rows: Any = shop.machines.filter(**filters).values(
        "id", "name", "shifts", "closed", "changeovers"
    )
    return {row.pop("id"): row for row in rows}


def job_records(shop: Shop, **filters: Any) -> dict[Any, Record]:
    jobs = shop.jobs.filter(**filters)
    durations: dict[int, dict[str, int]] = defaultdict(dict)
    options = EligibleMachine.objects.filter(operation__job__in=jobs)
    for key, machine, duration in options.values_list("operation_id", "machine__name", "duration"):
        durations[key][machine] = duration

    rows: Any = jobs.values("id", "name", "family", "release", "due", "deadline", "weight")
    records = {
        row.pop("id"): {**row, "family": row["family"] or None, "operations": []} for row in rows
    }
    columns = ("job_id", "id", "name", "lag", "pausable", "pin_machine__name", "pin_start")
    for job, key, name, lag, pausable, machine, start in Operation.objects.filter(
        job__in=jobs
    ).values_list(*columns):
        pin = machine and {"machine": machine, "start": start}
        if job in records:  # or else it was added between the two queries
            records[job]["operations"].append(
                {
                    "machines": durations[key],
                    "name": name,
                    "lag": lag,
                    "pausable": pausable,
                    "pin": pin,
                }
            )
    return records


@transaction.atomic
def shop_data(shop: Shop) -> Record:
    """The shop in the form of a problem file. The lock keeps an edit from falling between the queries."""
    shop.refresh_from_db(from_queryset=Shop.objects.select_for_update())
    return {
        "name": shop.name,
        "clock": shop.clock,
        "now": shop.now,
        "same_order": shop.same_order,
        "machines": list(machine_records(shop).values()),
        "jobs": list(job_records(shop).values()),
    }


def load_problem(shop: Shop) -> solvers.Problem:
    """Raises `InputError` if the shop cannot be planned as it stands."""
    return problem_from_data(shop_data(shop))


def store_pins(shop: Shop, problem: solvers.Problem) -> None:
    """Give the shop's operations the pins that they have in a problem, as far as they still fit."""
    pins = {
        (job.name, step): operation
        for job in problem.jobs
        for step, operation in enumerate(job.operations, 1)
        if operation.pin
    }
    # What has started stays pinned, even if an older plan is chosen.
    operations = Operation.objects.filter(job__shop=shop)
    operations.filter(pin_start__gte=shop.now).update(pin_machine=None, pin_start=None)
    options = EligibleMachine.objects.filter(machine__shop=shop, operation__pin_start=None)
    columns = (
        "operation__job__name",
        "operation__step",
        "machine__name",
        "operation_id",
        "machine_id",
    )
    changed = [
        Operation(pk=key, pin_machine_id=machine_id, pin_start=wanted.pin.start)
        for job, step, machine, key, machine_id in options.values_list(*columns)
        if (wanted := pins.get((job, step)))
        and wanted.pin
        and wanted.pin.machine == machine
        and wanted.pin.start >= shop.now
    ]
    Operation.objects.bulk_update(changed, ["pin_machine", "pin_start"], batch_size=300)


@transaction.atomic
def delete_shop(shop: Shop) -> None:
    """Its open pages close with its memberships, and its runs end when they next report."""
    clear(shop)
    shop.delete()
