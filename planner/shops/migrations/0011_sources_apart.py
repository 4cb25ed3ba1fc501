"""Release 0.2.0 wrote crews into every step, and holidays into every machine. Both are derived now."""

from collections import defaultdict
from typing import Any

from django.db import migrations


def take_crews_off_steps(apps: Any, shop: Any) -> None:
    machines = list(shop.machines.all())
    centre_of = {each.pk: each.group or each.name for each in machines}
    crews = {}
    for crew in shop.resources.all():
        crew.centres = list(dict.fromkeys(centre_of[each.pk] for each in crew.runs.all()))
        if crew.centres:
            crews[crew.name] = set(crew.centres)
            crew.save(update_fields=["centres"])
    if not crews:
        return
    places = defaultdict(set)
    options = apps.get_model("shops", "EligibleMachine").objects.filter(operation__job__shop=shop)
    for step, machine, group in options.values_list("operation_id", "machine_id", "group"):
        places[step].add(group or centre_of[machine])
    Operation = apps.get_model("shops", "Operation")
    steps = list(Operation.objects.filter(job__shop=shop, uses__isnull=False).only("uses", "progress"))
    # A finished step gets no crew from its machine, so it keeps the one that it had.
    steps = [step for step in steps if "end" not in (step.progress or ())]
    for step in steps:
        derived = {name for name, centres in crews.items() if places[step.pk] <= centres}
        step.uses = {k: n for k, n in step.uses.items() if k not in derived or n != 1} or None
        step.save(update_fields=["uses"])


def gather_holidays(shop: Any) -> None:
    """As Settings showed them. Vendors keep the ones that they were given."""
    machines = list(shop.machines.filter(unlimited=False))
    lists = [list(map(tuple, each.closed)) for each in machines]
    if not lists or any(closed != sorted(set(closed)) for closed in lists):
        return
    if common := set.intersection(*map(set, lists)):
        shop.holidays = list(map(list, sorted(common)))
        shop.save(update_fields=["holidays"])
        for machine in machines:
            machine.closed = [each for each in machine.closed if tuple(each) not in common]
            machine.save(update_fields=["closed"])


def take_apart(apps: Any, schema_editor: Any) -> None:
    for shop in apps.get_model("shops", "Shop").objects.all():
        take_crews_off_steps(apps, shop)
        gather_holidays(shop)


class Migration(migrations.Migration):
    dependencies = [("shops", "0010_decisions")]

    operations = [migrations.RunPython(take_apart)]
