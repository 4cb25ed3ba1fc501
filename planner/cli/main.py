"""The `shopwright` command. Each subcommand imports what it needs, so `solve` loads no Django."""

import argparse
import atexit
import gc
import os
import sys
from importlib.metadata import version
from pathlib import Path


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    # A large shop is millions of small objects. By default, looking for cycles among them again and
    # again takes longer than making them.
    gc.set_threshold(50_000, 20, 20)
    # A last search for cycles would add most of a second. `up` keeps it, and so closes its database.
    if arguments[:1] != ["up"]:
        atexit.register(gc.freeze)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "planner.settings")
    if arguments[:1] == ["manage"]:
        from django.core.management import execute_from_command_line

        execute_from_command_line(["shopwright manage", *arguments[1:]])
        return 0

    options = _parser().parse_args(arguments)
    if options.data_dir:
        os.environ["SHOPWRIGHT_DATA_DIR"] = str(options.data_dir.expanduser().resolve())
    if options.command == "up":
        from planner.cli.up import up

        return up(options.port)

    from planner.cli.solve import solve_file

    return solve_file(options)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("shopwright", description="Plan a shop's production.")
    parser.add_argument("--version", action="version", version=version("shopwright"))
    commands = parser.add_subparsers(dest="command", required=True)

    up = commands.add_parser("up", help="start the dashboard; Ctrl-C ends it")
    up.add_argument("--port", type=int, default=8000, metavar="N", help="default 8000; 0 for any")

    commands.add_parser("manage", help="run one of Django's commands")

    solve = commands.add_parser("solve", help="solve a file, with no server or database")
    add = solve.add_argument
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="problem JSON, a benchmark file, or spreadsheets",
    )
    add("--solver", default="auto", metavar="NAME", help="default: the strongest that fits")
    add("--objective", metavar="A[,B]", help="two or three ask for a Pareto front")
    add("--then", metavar="B[,C]", help="the goals that decide in turn between plans that tie")
    add(
        "--at-most",
        action="append",
        default=[],
        metavar="OBJECTIVE=N",
        help="a limit that every plan must meet",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="default 10, unless --iterations")
    add("--iterations", type=int, metavar="N", help="summed over the workers")
    add("--target", type=int, metavar="VALUE", help="stop when the first objective reaches this")
    add("--workers", type=int, metavar="N", help="default: one a core")
    add("--backend", default="threads", choices=["threads", "mpi", "gpu"])
    add("--seed", type=int, default=0, metavar="N")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="a solver's parameter")
    add("--from", type=Path, dest="from_plan", metavar="PLAN.json", help="what the floor works to")
    add("--max-moves", type=int, metavar="N", help="against that plan; 0 keeps every queue")
    add(
        "--freeze-until",
        type=int,
        metavar="TICK",
        help="what it starts before this keeps its place",
    )
    add("--instance", type=int, metavar="K", help="counts from 1 in a file that holds several")
    add(
        "--answer",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="answers a question about the spreadsheets",
    )
    add("--mapping", type=Path, metavar="FILE", help="how to read the spreadsheets")
    add("--save-mapping", type=Path, metavar="FILE", help="write down how they were read")
    add("--output", type=Path, metavar="FILE", help="plan.json, plan.csv or plan.xlsx")

    for command in (up, solve):
        command.add_argument(
            "--data-dir", type=Path, metavar="DIR", help="database and kernel cache"
        )
    return parser
