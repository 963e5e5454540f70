"""The `join` command."""

import argparse
from pathlib import Path

import copula_core as cc
from copula_core.formatting import local
from copula_core.json_text import parse_json
from copula_core.risk import DEFAULT_LEVELS
from copula_core.study import Context, Dataset
from copula_core.study.joining.columns import (
    INTERVAL_CAUTION,
    column_names,
    compare_orders,
    coordinate_order,
    join,
    joined_csv,
    match_risks,
    model_copula,
    output_of,
    side_by_side,
)
from copula_core.tables.typed import parse_typed_levels
from copula_workbench import reading
from copula_workbench.exports import stream_to_file
from copula_workbench.printing import join_text, print_notes


def join_files(arguments: argparse.Namespace) -> None:
    if arguments.model is not None and arguments.study is None:
        raise cc.InputError("--model applies only with --study.")
    inputs = filter(None, [*arguments.files, arguments.study])
    if Path(arguments.output).resolve() in {Path(path).resolve() for path in inputs}:
        raise cc.InputError("The output needs a file name of its own.")
    study = None if arguments.study is None else cc.load_study(arguments.study)
    usual_levels = study.levels if study else DEFAULT_LEVELS
    levels = usual_levels if arguments.levels is None else parse_typed_levels(arguments.levels)
    outputs = [_read(path, arguments) for path in arguments.files]
    print_notes(column_names([(output.source, output.columns) for output in outputs])[1])
    columns = side_by_side(outputs)
    order = list(columns)
    if study is None:
        copula = _typed_copula(arguments.copula, len(order))
    else:
        taken = match_risks(order, study.risk_names)
        order = coordinate_order(taken, study.risk_names)
        name, copula = model_copula(study, arguments.model, Context())
        print_notes([f"The copula is that of the model “{name}”."])
        print_notes(
            f"“{column}” takes the study's risk “{risk}”." for column, risk in taken.items() if column != risk
        )
    joined = join(columns, copula, order, arguments.seed)
    table, notes = compare_orders(columns, joined, levels, arguments.seed)
    stream_to_file(arguments.output, joined_csv(joined))
    print_notes([*notes, *copula.notes])
    print(f"{local(len(joined)):,} rows of {len(order)} columns, joined by {copula.describe()}.")
    if len(table):
        print(f"\n{join_text(table)}\n\n{INTERVAL_CAUTION}")


def _read(path: str, arguments: argparse.Namespace) -> Dataset:
    try:
        table = cc.read_table(path, **reading.options_of(arguments))
    except cc.InputError as error:
        raise cc.InputError(f"{path}: {error}") from None
    print_notes(f"{path}: {note}" for note in table.notes)
    return output_of(table, Path(path).name)


def _typed_copula(text: str, dim: int) -> cc.Copula:
    try:
        spec = parse_json(text, "--copula is not JSON: it")
    except cc.InputError as error:
        raise cc.InputError(f"""{error} Write it as '{{"family": "gumbel", "theta": 2}}'.""") from None
    return cc.make_copula({"dim": dim} | spec if isinstance(spec, dict) else spec)
