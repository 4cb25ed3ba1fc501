"""A `Problem` into a shop's tables, and back."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db import transaction

import solvers
from planner.accounts.models import Membership, Role
from planner.shops.models import EligibleMachine, Job, Machine, Operation, Shop
from solvers.formats.problem_json import problem_from_data, record_to_data


@transaction.atomic
def create_shop(problem: solvers.Problem, name: str, owner: Any) -> Shop:
    shop = Shop.objects.create(
        name=name,
        clock=problem.clock and record_to_data(problem.clock),
        now=problem.now,
        same_order=problem.same_order,
    )
    Membership.objects.create(shop=shop, user=owner, role=Role.OWNER)
    Machine.objects.bulk_create(Machine(shop=shop, **record_to_data(m)) for m in problem.machines)
    _add_jobs(shop, problem.jobs)
    return shop


def _add_jobs(shop: Shop, jobs: Sequence[solvers.Job]) -> None:
    machine_ids = dict(shop.machines.values_list("name", "id"))
    job_rows = Job.objects.bulk_create(
        Job(
            shop=shop,
            name=job.name,
            family=job.family or "",
            release=job.release,
            due=job.due,
            deadline=job.deadline,
            weight=job.weight,
        )
        for job in jobs
    )
    operation_rows = Operation.objects.bulk_create(
        Operation(
            job_id=row.pk,
            step=step,
            name=operation.name,
            lag=operation.lag,
            pausable=operation.pausable,
            pin_machine_id=machine_ids[operation.pin.machine] if operation.pin else None,
            pin_start=operation.pin.start if operation.pin else None,
        )
        for row, job in zip(job_rows, jobs, strict=True)
        for step, operation in enumerate(job.operations, 1)
    )
    operations = (operation for job in jobs for operation in job.operations)
    EligibleMachine.objects.bulk_create(
        EligibleMachine(operation_id=row.pk, machine_id=machine_ids[machine], duration=duration)
        for row, operation in zip(operation_rows, operations, strict=True)
        for machine, duration in operation.machines.items()
    )


def load_problem(shop: Shop) -> solvers.Problem:
    """Raises `InputError` if the shop cannot be planned as it stands."""
    return problem_from_data(shop_data(shop))


def shop_data(shop: Shop) -> dict[str, Any]:
    """The shop in the form of a problem file."""
    durations: dict[int, dict[str, int]] = defaultdict(dict)
    options = EligibleMachine.objects.filter(machine__shop=shop)
    for key, machine, duration in options.values_list("operation_id", "machine__name", "duration"):
        durations[key][machine] = duration

    routes = defaultdict(list)
    for job, key, name, lag, pausable, pin_machine, pin_start in Operation.objects.filter(
        job__shop=shop
    ).values_list("job_id", "id", "name", "lag", "pausable", "pin_machine__name", "pin_start"):
        pin = pin_machine and {"machine": pin_machine, "start": pin_start}
        routes[job].append(
            {"machines": durations[key], "name": name, "lag": lag, "pausable": pausable, "pin": pin}
        )

    jobs: list[Any] = list(
        shop.jobs.values("id", "name", "family", "release", "due", "deadline", "weight")
    )
    for job in jobs:
        job.update(operations=routes[job.pop("id")], family=job["family"] or None)
    return {
        "name": shop.name,
        "clock": shop.clock,
        "now": shop.now,
        "same_order": shop.same_order,
        "machines": list(shop.machines.values("name", "shifts", "closed", "changeovers")),
        "jobs": jobs,
    }
