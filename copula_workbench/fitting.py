"""The `fit` command."""

import argparse
from pathlib import Path

import copula_core as cc
from copula_core.formatting import listing
from copula_core.notes import Note, NoteKind, texts
from copula_core.study import Context, edits
from copula_core.study.answer.notes import with_step
from copula_core.study.assumptions import AssumptionTable, read_input
from copula_core.study.notes.assumptions import missing_matrix_notes
from copula_core.study.notes.data import CONVERSIONS
from copula_core.study.stages.run import Run
from copula_core.tables import parse_typed_number
from copula_workbench.assumptions import assumptions_text, study_and_notes
from copula_workbench.matrix import with_matrix, with_matrix_models
from copula_workbench.printing import fit_text, print_notes
from copula_workbench.reading import listed, options_of, require_settled
from copula_workbench.recording import with_recording
from copula_workbench.risk_groups import with_groups

_FLAGS_FOR_DATA = ("gains", "prices", "weights", "recent", "since", "until", "inflation", "years")


def fit(arguments: argparse.Namespace) -> None:
    table = read_input(arguments.file, listed(arguments.columns) or None, **options_of(arguments))
    if isinstance(table, AssumptionTable):
        _fit_assumptions(table, arguments)
        return
    require_settled(table)
    if table.claims is not None and arguments.prices:
        raise cc.InputError("These rows are totals of claims, so --prices does not apply.")
    study = _prepared(cc.study_from_table(table, Path(arguments.file).name), arguments)
    study, on_matrix = with_matrix(with_groups(with_recording(study, arguments), arguments), arguments)
    run = Run(study, Context(), until="models")
    fitted, on_models = with_matrix_models(run)
    cc.save_study(fitted, arguments.output)
    print_notes(dict.fromkeys([*table.notes, *on_matrix, *texts(on_models), *map(_with_flag, run.cautions)]))
    print(fit_text(fitted))


def _fit_assumptions(table: AssumptionTable, arguments: argparse.Namespace) -> None:
    if given := [f"--{flag.replace('_', '-')}" for flag in _FLAGS_FOR_DATA if getattr(arguments, flag)]:
        raise cc.InputError(f"This is a table of assumptions, and only data can take {listing(given)}.")
    if arguments.horizon == "claim":
        raise cc.InputError("A table of assumptions has no claims to give figures for.")
    study, notes = study_and_notes(table, Path(arguments.file).name, arguments.correlation is None)
    study = study.replace(period=arguments.row or arguments.horizon or study.period)
    study, on_matrix = with_matrix(with_groups(with_recording(study, arguments), arguments), arguments)
    fitted, on_models = with_matrix_models(Run(study, Context(), until="models"))
    cc.save_study(fitted, arguments.output)
    print_notes(
        dict.fromkeys([*notes, *on_matrix, *texts(on_models), *map(with_step, missing_matrix_notes(study))])
    )
    print(assumptions_text(fitted))


def _with_flag(note: Note) -> str:
    return (
        with_step(note)
        if note.kind
        in (
            *CONVERSIONS,
            NoteKind.SHORT_HORIZON,
            NoteKind.TREND,
            NoteKind.CENSORING_IGNORED,
            NoteKind.INCOMPLETE_CLAIMS,
        )
        else note.text
    )


def _named(study: cc.Study, names: str | None, taken: list[str]) -> list[str]:
    """Unless a risk has that name, "all" stands for every risk that the other flag has not `taken`."""
    chosen = listed(names)
    if [name.lower() for name in chosen] == ["all"] and chosen[0] not in study.risk_names:
        return [name for name in study.risk_names if name not in taken]
    return chosen


def _prepared(study: cc.Study, arguments: argparse.Namespace) -> cc.Study:
    gains = _named(study, arguments.gains, listed(arguments.prices))
    prices = _named(study, arguments.prices, listed(arguments.gains))
    if both := set(gains) & set(prices):
        raise cc.InputError(f"“{min(both)}” is named by both --gains and --prices.")
    study = edits.prepare(study, gains, kind="gains")
    study = edits.prepare(study, prices, kind="prices_newest_first" if arguments.newest_first else "prices")
    for entry in listed(arguments.weights):
        name, equals, weight = entry.rpartition("=")
        if not equals:
            raise cc.InputError(f"--weights takes NAME=NUMBER with a decimal point, not “{entry}”.")
        study = edits.prepare(
            study, [name.strip()], weight=parse_typed_number(weight, f"The weight of {name}")
        )
    study = edits.choose_dependence(study, ties=arguments.ties).replace(period=arguments.row)
    if arguments.recent is not None and arguments.recent < 2:
        raise cc.InputError(f"--recent needs at least 2 periods, not {arguments.recent}.")
    return edits.set_recent_periods(edits.set_horizon(study, arguments.horizon), arguments.recent)
