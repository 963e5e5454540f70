"""The `copula-workbench` command."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import copula_core as cc
from copula_core.study import Context, edits, run_fit_tests
from copula_core.study.analysis import analyse
from copula_core.study.cautions import study_cautions
from copula_core.study.files import write_file
from copula_core.study.scenarios import scenarios_csv
from copula_core.study.workbook import workbook
from copula_core.tables import READ_OPTIONS, Table, parse_typed_number, to_csv
from copula_workbench import exports, joining, launcher
from copula_workbench.printing import (
    comparison_text,
    fit_tests_text,
    fit_text,
    print_notes,
    stress_summary,
    stress_text,
)

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8050
SCHEDULER_VARIABLE = "COPULA_WORKBENCH_SCHEDULER"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="copula-workbench", description="Compare the VaR of a sum of risks under several copulas."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {cc.__version__}")
    parser.set_defaults(command=_serve, host=DEFAULT_HOST, port=DEFAULT_PORT, scheduler=None)
    commands = parser.add_subparsers(title="commands")

    serve = commands.add_parser("serve", help="start the dashboard (the default)")
    serve.add_argument("--host", default=DEFAULT_HOST, help="address to listen on (default: %(default)s)")
    serve.add_argument(
        "--port", type=int, default=DEFAULT_PORT, help="port to listen on (default: %(default)s)"
    )

    read = commands.add_parser("read", help="print a file's risk columns as they are understood")
    _add_reading_arguments(read)
    read.set_defaults(command=_read)

    fit = commands.add_parser("fit", help="fit margins and copulas to a file and write a study")
    _add_reading_arguments(fit)
    fit.add_argument("-o", "--output", required=True, metavar="STUDY", help="the study file to write")
    fit.add_argument("--gains", metavar="A,B", help="columns in which a positive value is a profit")
    fit.add_argument(
        "--prices", metavar="A,B", help="columns of prices, which become losses by their returns"
    )
    fit.add_argument(
        "--newest-first", action="store_true", help="the prices run from the newest to the oldest"
    )
    fit.add_argument(
        "--weights", metavar="A=2,B=0.5", help="exposure weights; for prices, the positions' values"
    )
    fit.add_argument(
        "--ties", choices=("auto", "average", "interval"), default="auto", help="how tied values count"
    )
    fit.set_defaults(command=_fit)

    run = commands.add_parser("run", help="run a study and print the comparison")
    run.add_argument("study", metavar="STUDY")
    run.add_argument("--json", action="store_true", help="print strict JSON")
    run.add_argument(
        "--report", metavar="FILE", help="write an HTML report, which holds the study and its data"
    )
    run.add_argument("--level", type=float, help="the report's level, such as 0.99 (default: the highest)")
    run.add_argument("--xlsx", metavar="FILE", help="write the tables as an Excel workbook")
    run.add_argument(
        "--bootstrap",
        action="store_true",
        help="put the estimation error in both even where that takes minutes",
    )
    run.add_argument("--scenarios-csv", metavar="FILE", help="write all the scenarios of one model")
    run.add_argument("--model", metavar="NAME", help="the model of --scenarios-csv (default: the first)")
    run.set_defaults(command=_run)
    for command in (serve, run):
        command.add_argument(
            "--scheduler",
            metavar="tcp://HOST:PORT",
            default=os.environ.get(SCHEDULER_VARIABLE, ""),
            help=f"compute scenarios and replicates on this Dask cluster (default: ${SCHEDULER_VARIABLE})",
        )

    join = commands.add_parser("join", help="reorder the outputs of separate models to follow a copula")
    joining.add_arguments(join)
    _add_reading_options(join)
    return parser


def _add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--columns", metavar="A,B", help="the risk columns, in place of those that are recognised"
    )
    _add_reading_options(parser)


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    for option in READ_OPTIONS:
        metavar = "{" + ",".join(option.choices) + "}" if option.choices else None
        parser.add_argument(f"--{option.name.replace('_', '-')}", metavar=metavar, help=option.help)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        arguments.command(arguments)
        sys.stdout.flush()
    except cc.InputError as error:
        return _fail(str(error))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        return _fail(f"Unexpected {type(error).__name__}: {error}")
    return 0


def _fail(message: str) -> int:
    print(f"copula-workbench: {message}", file=sys.stderr)
    return 1


def _serve(arguments: argparse.Namespace) -> None:
    if arguments.scheduler is not None:
        os.environ[SCHEDULER_VARIABLE] = arguments.scheduler
    launcher.serve(arguments.host, arguments.port)


def _listed(names: str | None) -> list[str]:
    return [name.strip() for name in names.split(",")] if names else []


def _table(arguments: argparse.Namespace) -> Table:
    options = {option.name: getattr(arguments, option.name) for option in READ_OPTIONS}
    return cc.read_table(arguments.file, columns=_listed(arguments.columns) or None, **options)


def _read(arguments: argparse.Namespace) -> None:
    table = _table(arguments)
    print_notes(table.notes)
    sys.stdout.write(to_csv(table.data))


def _fit(arguments: argparse.Namespace) -> None:
    table = _table(arguments)
    context = Context()
    study = _prepared(cc.study_from_table(table, Path(arguments.file).name), arguments)
    study, notes = cc.fit_study(study, context)
    cc.save_study(study, arguments.output)
    print_notes(dict.fromkeys([*table.notes, *notes, *study_cautions(study, context)]))
    print(fit_text(study))


def _prepared(study: cc.Study, arguments: argparse.Namespace) -> cc.Study:
    gains, prices = _listed(arguments.gains), _listed(arguments.prices)
    if both := set(gains) & set(prices):
        raise cc.InputError(f"“{min(both)}” is named by both --gains and --prices.")
    study = edits.prepare(study, gains, kind="gains")
    study = edits.prepare(study, prices, kind="prices_newest_first" if arguments.newest_first else "prices")
    for entry in _listed(arguments.weights):
        name, equals, weight = entry.rpartition("=")
        if not equals:
            raise cc.InputError(f"--weights takes NAME=NUMBER with a decimal point, not “{entry}”.")
        study = edits.prepare(
            study, [name.strip()], weight=parse_typed_number(weight, f"The weight of {name}")
        )
    return edits.choose_dependence(study, ties=arguments.ties)


def _check_exports(arguments: argparse.Namespace) -> None:
    if arguments.model is not None and not arguments.scenarios_csv:
        raise cc.InputError("--model applies only with --scenarios-csv.")
    if arguments.level is not None and not arguments.report:
        raise cc.InputError("--level applies only with --report.")
    if arguments.bootstrap and not (arguments.report or arguments.xlsx):
        raise cc.InputError("--bootstrap applies only with --report or --xlsx.")
    paths = list(filter(None, [arguments.study, arguments.report, arguments.xlsx, arguments.scenarios_csv]))
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise cc.InputError("The study and each export need a file name of their own.")


def _run(arguments: argparse.Namespace) -> None:
    _check_exports(arguments)
    study = cc.load_study(arguments.study)
    if not arguments.scheduler:
        _run_study(study, Context(), arguments)
        return
    with cc.ClusterExecutor(arguments.scheduler) as cluster:
        cluster.connect()
        _run_study(study, Context(executor=cluster), arguments)


def _run_study(study: cc.Study, context: Context, arguments: argparse.Namespace) -> None:
    level = exports.report_level(study, arguments.level)
    comparison = cc.run_study(study, context)
    if arguments.scenarios_csv:
        exports.stream_to_file(arguments.scenarios_csv, scenarios_csv(comparison, arguments.model))
        print_notes([f"The scenarios are those of “{arguments.model or comparison.models[0].name}”."])
    if arguments.report or arguments.xlsx:
        analysis = analyse(study, context, arguments.bootstrap)
        print_notes(analysis.omissions.values())
        if arguments.report:
            exports.write_report(analysis, arguments.report, level)
        if arguments.xlsx:
            write_file(arguments.xlsx, workbook(analysis))
    stresses = cc.run_stresses(study, context) if study.stresses else None
    tests = run_fit_tests(study, context)
    if arguments.json:
        summary = comparison.summary() | ({"stresses": stress_summary(stresses)} if stresses else {})
        summary |= {"fit_tests": [outcome.to_dict() for outcome in tests]} if tests else {}
        print(json.dumps(summary, indent=2, allow_nan=False))
    else:
        print(comparison_text(comparison) + (f"\n\n{stress_text(stresses)}" if stresses else ""))
        if tests:
            print(f"\n{fit_tests_text(tests)}")
