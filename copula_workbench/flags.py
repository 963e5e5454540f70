"""The arguments of the commands. Nothing here may import the core."""

import argparse
from typing import TYPE_CHECKING

from copula_workbench.lazy import core_constants, deferred

if TYPE_CHECKING:
    from copula_core import choices
else:
    choices = core_constants("choices")


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    _add_file_arguments(parser)
    parser.set_defaults(command=deferred("copula_workbench.reading:read"))


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    _add_file_arguments(parser)
    parser.add_argument("-o", "--output", required=True, metavar="STUDY", help="the study file to write")
    parser.add_argument(
        "--gains", metavar="A,B", help="columns in which a positive value is a profit, or all"
    )
    parser.add_argument(
        "--prices", metavar="A,B", help="columns of prices, which become losses by their returns, or all"
    )
    parser.add_argument(
        "--newest-first", action="store_true", help="prices without dates run from the newest to the oldest"
    )
    parser.add_argument(
        "--weights", metavar="A=2,B=0.5", help="exposure weights; for prices, the positions' values"
    )
    parser.add_argument(
        "--ties", choices=("auto", "average", "interval"), default="auto", help="how tied values count"
    )
    parser.add_argument(
        "--row",
        metavar="WHAT",
        help="what one row is, in place of what the dates show: "
        "year, quarter, month, week, day, '3 days', claim or unknown",
    )
    parser.add_argument(
        "--horizon",
        choices=choices.HORIZONS,
        help="the period that the figures cover (default: one row of the table)",
    )
    parser.add_argument(
        "--recent",
        type=int,
        metavar="N",
        help="take the claim rates, or else the rows, from the last N periods of the horizon",
    )
    _add_recording_arguments(parser)
    _add_group_argument(parser)
    _add_matrix_arguments(parser)
    parser.set_defaults(command=deferred("copula_workbench.fitting:fit"))


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY")
    parser.add_argument("--json", action="store_true", help="print strict JSON")
    parser.add_argument(
        "--report", metavar="FILE", help="write an HTML report, which holds the study and its data"
    )
    parser.add_argument(
        "--level",
        type=float,
        help="the level of the answer and the report, such as 0.99 (default: the highest)",
    )
    parser.add_argument(
        "--detail",
        action="store_true",
        help="also print every level, the benchmarks, other risk measures and all notes",
    )
    parser.add_argument(
        "--no-interval",
        action="store_true",
        help="skip the estimation interval, or without data the varying of the assumptions, to save time",
    )
    parser.add_argument("--xlsx", metavar="FILE", help="write the tables as an Excel workbook")
    parser.add_argument(
        "--bootstrap",
        action="store_true",
        help="has no effect: the estimation interval is the default",
    )
    parser.add_argument("--scenarios-csv", metavar="FILE", help="write all the scenarios of one model")
    parser.add_argument("--model", metavar="NAME", help="the model of --scenarios-csv (default: the first)")
    parser.add_argument(
        "--number-format",
        choices=choices.NUMBER_FORMATS,
        default="en",
        help="de writes 1.234,5 in the text, the report and CSV, but not in JSON (default: %(default)s)",
    )
    parser.set_defaults(command=deferred("copula_workbench.running:run"))


def add_join_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--copula", metavar="JSON", help='such as {"family": "gumbel", "theta": 2}')
    source.add_argument("--study", metavar="STUDY", help="take the copula from a model of this study")
    parser.add_argument("--model", metavar="NAME", help="the model of --study (default: the first)")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.csv", help="the CSV file to write")
    parser.add_argument("--seed", type=int, default=1, help="of the copula's sample (default: %(default)s)")
    parser.add_argument("--levels", metavar="'99 99.5'", help="default: the study's, or 95, 99 and 99.5%%")
    _add_read_options(parser)
    parser.set_defaults(command=deferred("copula_workbench.joining:join_files"))


def add_backup_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the backup to write")
    parser.add_argument("--replace", action="store_true", help="overwrite FILE if it exists")
    parser.set_defaults(command=deferred("copula_workbench.backups:backup"))


def add_restore_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the backup to restore")
    parser.add_argument("--replace", action="store_true", help="set aside the database that is there")
    parser.set_defaults(command=deferred("copula_workbench.backups:restore"))


def _add_file_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--columns", metavar="A,B", help="the risk columns, in place of those that are recognised"
    )
    _add_read_options(parser)


def _add_read_options(parser: argparse.ArgumentParser) -> None:
    for option in choices.READ_OPTIONS:
        metavar = "{" + ",".join(option.choices) + "}" if option.choices else None
        action = "append" if option.name == "where" else "store"
        parser.add_argument(flag_of(option.name), action=action, metavar=metavar, help=option.help)


def _add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--censored",
        action="append",
        metavar="RISK=COLUMN",
        help="a column with 1 where a claim is only a lower bound, a column of limits, or one limit; RISK may be all",
    )
    parser.add_argument(
        "--truncation",
        action="append",
        metavar="RISK=AMOUNT",
        help="the amount from which claims are recorded, or a column of them; RISK may be all",
    )
    parser.add_argument(
        "--within-limits",
        action="store_true",
        help="cut censored risks off at their limits, not from the ground up",
    )


def _add_group_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--group",
        action="append",
        metavar="NAME=A,B",
        help="report these risks as one module, line or entity; repeat it for each group",
    )


def _add_matrix_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--correlation",
        metavar="FILE",
        help="a correlation matrix for the square-root formula and the copulas: whole or a triangle",
    )
    parser.add_argument(
        "--correlation-kind",
        choices=choices.CORRELATION_KINDS,
        type=str.lower,
        help="what the matrix holds (default: copula, the parameters of the Gauss and t copulas)",
    )


def flag_of(option: str) -> str:
    return f"--{option.replace('_', '-')}"
