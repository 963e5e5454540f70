"""The `copula-workbench` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NoReturn

from copula_workbench import flags
from copula_workbench.lazy import core_constants, load
from copula_workbench.streams import spell_out_missing_characters

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8050
SCHEDULER_VARIABLE = "COPULA_WORKBENCH_SCHEDULER"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="copula-workbench", description="Compare the VaR of a sum of risks under several copulas."
    )
    version = core_constants("version").__version__
    parser.add_argument("--version", action="version", version=f"%(prog)s {version}")
    parser.set_defaults(command=_serve, host=DEFAULT_HOST, port=DEFAULT_PORT, scheduler=None, max_cost=None)
    commands = parser.add_subparsers(title="commands")

    serve = commands.add_parser("serve", help="start the dashboard (the default)")
    serve.add_argument("--host", default=DEFAULT_HOST, help="address to listen on (default: %(default)s)")
    serve.add_argument(
        "--port", type=int, default=DEFAULT_PORT, help="port to listen on (default: %(default)s)"
    )

    read = commands.add_parser("read", help="print a file's risk columns as they are understood")
    flags.add_read_arguments(read)

    fit = commands.add_parser("fit", help="fit margins and copulas to a file and write a study")
    flags.add_fit_arguments(fit)

    run = commands.add_parser("run", help="run a study and print the comparison")
    flags.add_run_arguments(run)
    for command in (serve, run):
        command.add_argument(
            "--scheduler",
            metavar="tcp://HOST:PORT",
            default=os.environ.get(SCHEDULER_VARIABLE, ""),
            help=f"compute scenarios and replicates on this Dask cluster (default: ${SCHEDULER_VARIABLE})",
        )

    join = commands.add_parser("join", help="reorder the outputs of separate models to follow a copula")
    flags.add_join_arguments(join)
    for command in (fit, run, join):
        command.add_argument(
            "--max-cost",
            type=float,
            metavar="SECONDS",
            help="the estimated processor time beyond which the work is refused; inf lifts the limit",
        )

    backup = commands.add_parser("backup", help="copy the dashboard's database, even while it serves")
    flags.add_backup_arguments(backup)

    restore = commands.add_parser("restore", help="put a backup in place of the dashboard's database")
    flags.add_restore_arguments(restore)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    spell_out_missing_characters()
    arguments = build_parser().parse_args(argv)
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        return _fail(f"Unexpected {type(error).__name__}: {error}")
    return 0


def _run(arguments: argparse.Namespace) -> int:
    input_error = load("copula_core:InputError")
    try:
        limit = arguments.max_cost
        with nullcontext() if limit is None else load("copula_core:cost_limit")(limit):
            arguments.command(arguments)
    except input_error as error:
        return _fail(str(error))
    sys.stdout.flush()
    return 0


def _fail(message: str) -> int:
    print(f"copula-workbench: {message}", file=sys.stderr)
    return 1


def _serve(arguments: argparse.Namespace) -> None:
    if arguments.scheduler is not None:
        os.environ[SCHEDULER_VARIABLE] = arguments.scheduler
    load("copula_workbench.launcher:serve")(arguments.host, arguments.port)
