from datetime import timedelta
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.db import transaction
from django.utils import timezone

from planner.runs.frozen import FrozenProblem
from planner.runs.models import ACTIVE, Alternative, Run
from planner.shops.models import Upload


class Command(BaseCommand):
    help = "Delete old runs, except those with a plan that was chosen, or weighed for a choice."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--days", type=int, required=True, help="keep the runs of this many days"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        old = Run.objects.filter(created_at__lt=timezone.now() - timedelta(days=options["days"]))
        prunable = old.exclude(state__in=ACTIVE).exclude(plans__choices__isnull=False)
        prunable = prunable.exclude(pk__in=Alternative.objects.values("plan__run"))
        keys = list(prunable.values_list("pk", flat=True))
        for key in keys:
            # One at a time, so that nobody waits long for the database.
            prunable.filter(pk=key).delete()
        with transaction.atomic():
            FrozenProblem.unused().delete()
        Upload.forget_abandoned()
        self.stdout.write(f"Deleted {len(keys)} runs.")
