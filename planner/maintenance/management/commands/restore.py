from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser

from planner.maintenance.backups import has_accounts, restore


class Command(BaseCommand):
    help = (
        "Put a backup in place of the database. One of SQLite can also go into PostgreSQL. "
        "Stop the web servers and workers first."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--replace", action="store_true", help="even if the database has accounts"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if has_accounts() and not options["replace"]:
            raise CommandError(
                "The database has accounts. Add --replace to lose all that it holds."
            )
        try:
            restore(options["file"])
        except OSError as error:
            raise CommandError(error) from None
        call_command("migrate", verbosity=0)
