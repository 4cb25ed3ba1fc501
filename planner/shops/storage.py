"""A `Problem` into a shop's tables, and back. Records are dictionaries as the problem file has them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from uuid import uuid4

from django.db import transaction
from django.db.models import Max

import solvers
from planner.accounts.models import Membership, Role
from planner.shops import bulk, syncing
from planner.shops.columns import JOBS, MACHINES, OPERATIONS, RESOURCES, SHOPS, Columns
from planner.shops.models import EligibleMachine, Operation, Shop
from solvers.formats.problem_json import problem_from_data, record_from_data
from solvers.model.matching import counterparts

Record = dict[str, Any]

_JOBS_PER_BATCH = 500
_SETTINGS = [name for name in SHOPS.names if name != "name"]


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
    """Makes the shop hold this problem. Its name, members and runs stay, and so do the ids of the
    machines, jobs and operations that the problem still has."""
    settings = SHOPS.values_of(problem)
    for name in _SETTINGS:
        setattr(shop, name, settings[name])
    shop.save(update_fields=_SETTINGS)
    mark_changed(shop)
    machine_ids = syncing.sync_named(shop, MACHINES, problem.machines)
    resource_ids = syncing.sync_named(shop, RESOURCES, problem.resources)
    keys = syncing.sync_jobs(shop, problem.jobs)
    for start in range(0, len(keys), _JOBS_PER_BATCH):
        batch = slice(start, start + _JOBS_PER_BATCH)
        syncing.sync_routes(keys[batch], problem.jobs[batch], machine_ids)
        on_progress(min(batch.stop, len(keys)))
    for rows, kept in ((shop.machines, machine_ids), (shop.resources, resource_ids)):
        bulk.delete(rows.model, "pk", {*rows.values_list("pk", flat=True)} - {*kept.values()})


def lock(shop: Shop) -> None:
    """Until the transaction ends. It also reads the shop's row again."""
    shop.refresh_from_db(from_queryset=Shop.objects.select_for_update())


def mark_changed(shop: Shop) -> None:
    """Whatever changes a shop's problem must call this in the same transaction."""
    shop.edition = uuid4()
    shop.save(update_fields=["edition"])


def mark_as_local(shop: Shop, names: list[str]) -> None:
    """These orders were added here, so an ERP's export that lacks them says nothing of them."""
    shop.jobs.filter(name__in=names).update(is_local=True)


def _clear(shop: Shop) -> None:
    """Leaves first, so that Django need not load a large shop to find what cascades."""
    EligibleMachine.objects.filter(operation__job__shop=shop).delete()
    Operation.objects.filter(job__shop=shop).only("pk").delete()
    shop.jobs.only("pk").delete()
    shop.machines.all().delete()


@contextmanager
def changing(shop: Shop) -> Iterator[None]:
    """One change at a time, and undone with an `InputError` unless the shop is sound after it."""
    with transaction.atomic():
        lock(shop)
        yield
        mark_changed(shop)
        shop.refresh_from_db()
        if shop.jobs.exists():
            load_problem(shop)


def save_machine(shop: Shop, key: int | None, record: Record) -> None:
    machine = record_from_data(solvers.Machine, record)
    follow_machine_rename(shop, key, machine.name)
    _save(shop.machines, key, MACHINES.values_of(machine))


def follow_machine_rename(shop: Shop, key: int | None, name: str) -> None:
    """Work that has begun holds the name of its machine."""
    if old := shop.machines.filter(pk=key or 0).exclude(name=name).first():
        begun: Any = Operation.objects.filter(job__shop=shop, progress__isnull=False)
        facts = [
            each for each in begun.values_list("pk", "progress") if each[1]["machine"] == old.name
        ]
        bulk.update(Operation, ("progress",), [(pk, f | {"machine": name}) for pk, f in facts])


def save_resource(shop: Shop, key: int | None, record: Record) -> None:
    resource = record_from_data(solvers.Resource, record)
    follow_rename(shop, "uses", shop.resources.filter(pk=key or 0).first(), resource.name)
    _save(shop.resources, key, RESOURCES.values_of(resource))


def save_job(shop: Shop, key: int | None, record: Record) -> None:
    job = record_from_data(solvers.Job, record)
    machine_ids = dict(shop.machines.values_list("name", "id"))
    known = {*machine_ids, *filter(None, shop.machines.values_list("group", flat=True))}
    for step, operation in enumerate(job.operations, 1):
        pinned_to = [operation.pin.machine] if operation.pin else []
        if unknown := {*operation.machines, *pinned_to} - known:
            raise solvers.InputError(
                f"Step {step}: there is no machine named {min(unknown)}. Add it first."
            )
    follow_rename(shop, "needs", shop.jobs.filter(pk=key or 0).first(), job.name)
    syncing.sync_routes([_save(shop.jobs, key, JOBS.values_of(job))], [job], machine_ids)


def follow_rename(shop: Shop, column: str, row: Any, name: str) -> None:
    """Operations hold the names of what they use and need, so those change with the row's name."""
    if row is None or row.name == name:
        return
    holders = Operation.objects.filter(job__shop=shop, **{f"{column}__isnull": False})
    changed = []
    for key, value in holders.values_list("pk", column):
        if row.name in value:
            names = [name if each == row.name else each for each in value]
            is_uses = isinstance(value, dict)
            changed.append(
                (key, dict(zip(names, value.values(), strict=True)) if is_uses else names)
            )
    bulk.update(Operation, (column,), changed)


def _save(rows: Any, key: int | None, values: Record) -> int:
    """Changes the row with that id, or adds one after all others. Returns its id."""
    if key is not None and rows.filter(pk=key).update(**values):
        return key
    last = rows.aggregate(last=Max("position", default=0))["last"]
    return rows.create(position=last + 1, **values).pk


def _records(rows: Any, columns: Columns) -> dict[Any, Record]:
    return {row.pop("id"): columns.record_of(row) for row in rows.values("id", *columns.names)}


def machine_records(shop: Shop, **filters: Any) -> dict[Any, Record]:
    """The shop's machines, or some of them, by their ids."""
    return _records(shop.machines.filter(**filters), MACHINES)


def resource_records(shop: Shop, **filters: Any) -> dict[Any, Record]:
    return _records(shop.resources.filter(**filters), RESOURCES)


def job_records(shop: Shop, **filters: Any) -> dict[Any, Record]:
    """The shop's jobs with their routes, or some of them, by their ids."""
    jobs = shop.jobs.filter(**filters)
    durations: dict[int, dict[str, int]] = defaultdict(dict)
    options = EligibleMachine.objects.filter(operation__job__in=jobs)
    for key, machine, group, time in options.values_list(
        "operation_id", "machine__name", "group", "duration"
    ):
        durations[key][machine or group] = time

    records = {key: {**job, "operations": []} for key, job in _records(jobs, JOBS).items()}
    columns = ("job_id", "id", "pin_machine__name", "pin_start", *OPERATIONS.names)
    for job, key, machine, start, *values in Operation.objects.filter(job__in=jobs).values_list(
        *columns
    ):
        step = OPERATIONS.record_of(dict(zip(OPERATIONS.names, values, strict=True)))
        step["machines"] = durations[key]
        step["pin"] = machine and {
            "machine": machine,
            **({} if start is None else {"start": start}),
        }
        if job in records:  # or else it was added between the two queries
            records[job]["operations"].append(step)
    return records


@transaction.atomic
def shop_data(shop: Shop) -> Record:
    """The shop in the form of a problem file. The lock keeps an edit from falling between the queries."""
    lock(shop)
    return {
        **{name: getattr(shop, name) for name in SHOPS.names},
        "machines": list(machine_records(shop).values()),
        "jobs": list(job_records(shop).values()),
        **({"resources": people} if (people := list(resource_records(shop).values())) else {}),
    }


def load_problem(shop: Shop) -> solvers.Problem:
    """Raises `InputError` if the shop cannot be planned as it stands."""
    return problem_from_data(shop_data(shop))


def store_pins(shop: Shop, planned: solvers.Problem, steps: Sequence[int]) -> None:
    """Gives the shop the pins that some operations have in another problem, as far as they still fit."""
    if not (steps and shop.jobs.exists()):
        return
    problem, changed = load_problem(shop), {}
    for step, old in enumerate(counterparts(planned, problem).tolist()):
        if old not in steps or problem.arrays.started[step]:
            continue
        pin, operation = planned.operation(old).pin, problem.operation(step)
        is_ahead = pin and (pin.start is None or pin.start >= shop.now)
        if not pin or (is_ahead and pin.machine in problem.arrays.names.times(operation)):
            changed[step] = replace(operation, pin=pin)
    store_problem(shop, problem.with_operations(changed))


@transaction.atomic
def delete_shop(shop: Shop) -> None:
    """Its open pages close with its memberships, and its runs end when they next report."""
    lock(shop)  # first, as everywhere, or a report could deadlock with this
    _clear(shop)
    shop.delete()
