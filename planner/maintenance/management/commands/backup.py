from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from planner.maintenance.backups import back_up


class Command(BaseCommand):
    help = "Write the whole database to one file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        back_up(options["file"])
