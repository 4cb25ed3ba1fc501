from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from planner.maintenance.pruning import prune_runs

_MOST_DAYS = 36_500


class Command(BaseCommand):
    help = "Delete old runs that nothing refers to."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--days", type=int, required=True, help="keep the runs of this many days"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["days"] < 0:
            raise CommandError("--days must not be negative.")
        self.stdout.write(f"Deleted {prune_runs(min(options['days'], _MOST_DAYS))} runs.")
