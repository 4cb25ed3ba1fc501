from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from planner.maintenance.backups import restore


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
        in_use = "auth_user" in connection.introspection.table_names() and User.objects.exists()
        if in_use and not options["replace"]:
            raise CommandError(
                "The database has accounts. Add --replace to lose all that it holds."
            )
        try:
            restore(options["file"])
        except OSError as error:
            raise CommandError(error) from None
        call_command("migrate", verbosity=0)
