"""Each step's last entry in the log becomes its status, and finished orders learn what was assumed."""

from typing import Any

from django.db import migrations

GUESSES = ("planned", "inferred")


def _status(rows: list[Any], fact: Any, now: int) -> dict[str, Any]:
    last = rows[-1]
    found: dict[str, Any] = {"source": last.source, "as_of": now}
    if claims := [row.claim for row in rows if row.claim]:
        found["claim"] = claims[-1]
    if fact:
        found["progress"] = fact
        if last.progress and "left" in fact and "left" in last.progress and last.tick <= now:
            found |= {"progress": fact | {"left": last.progress["left"]}, "as_of": last.tick}
        first = next((r for r in rows if r.progress and r.progress["start"] == fact["start"]), last)
        is_guess = last.source in GUESSES
        assumed = ["start"] * (first.source in GUESSES) + ["end"] * (is_guess and "end" in fact)
        found |= {"assumed": assumed, "pieces": last.pieces}
        found["is_counted"] = "left" in fact and bool(last.pieces or last.left)
        told = [n for n, row in enumerate(rows) if row.source not in GUESSES]
        if is_guess and told and "left" in (rows[told[-1]].progress or ()):
            report = rows[told[-1]]
            found["replaced"] = _status(rows[: told[-1] + 1], report.progress, report.tick)
        elif last.replaced:
            found["replaced"] = {"progress": last.replaced, "as_of": last.tick}
    is_open = not fact or "left" in fact
    is_seen = last.source in ("grid", "machine") or not fact or last.pieces or last.left
    if last.overrules or (last.is_stated and is_open and is_seen and last.source != "file"):
        found["open_until"] = last.tick + last.overrules
    return found | {"holds_for": fact and [fact.get(key) for key in ("start", "end", "left")]}


def forwards(apps: Any, schema_editor: Any) -> None:
    operations = apps.get_model("shops", "Operation").objects
    for shop in apps.get_model("shops", "Shop").objects.iterator():
        by_step: dict[int, list[Any]] = {}
        by_order: dict[str, list[Any]] = {}
        for row in shop.reports.order_by("id").iterator():
            by_step.setdefault(row.operation_id, []).append(row)
            by_order.setdefault(row.order, []).append(row)
        for key, fact in operations.filter(job__shop=shop).values_list("pk", "progress"):
            if key in by_step:
                operations.filter(pk=key).update(status=_status(by_step[key], fact, shop.now))
        for order in shop.history.only("name", "start", "end", "shop"):
            rows = [row for row in by_order.get(order.name, ()) if row.progress]
            sources = {
                key: {row.source for row in rows if row.progress.get(key) == getattr(order, key)}
                for key in ("start", "end")
            }
            if assumed := [key for key, own in sources.items() if own and own <= set(GUESSES)]:
                shop.history.filter(pk=order.pk).update(assumed=assumed)


class Migration(migrations.Migration):
    dependencies = [("progress", "0004_statuses")]

    operations = [migrations.RunPython(forwards, migrations.RunPython.noop)]
