"""The flags of `fit` that give a study its correlation matrix."""

import argparse
from pathlib import Path

from copula_core.errors import InputError
from copula_core.notes import Note
from copula_core.study import Context, Study
from copula_core.study.edits import set_models
from copula_core.study.edits.matrix import set_matrix, with_following_models
from copula_core.study.stages.run import Run
from copula_core.tables import read_matrix


def with_matrix(study: Study, arguments: argparse.Namespace) -> tuple[Study, list[str]]:
    """The study with the matrix of the flags, and the notes on its reading and repair."""
    if arguments.correlation is not None:
        matrix = read_matrix(Path(arguments.correlation), study.risk_names)
        return set_matrix(study, matrix, arguments.correlation_kind), matrix.notes
    if arguments.correlation_kind and study.correlation is None:
        raise InputError("--correlation-kind needs a matrix. Give one with --correlation FILE.")
    return set_matrix(study, study.correlation, arguments.correlation_kind), []


def with_matrix_models(run: Run) -> tuple[Study, tuple[Note, ...]]:
    """The fitted study and the notes on its models. With data, those of the matrix join the fitted ones."""
    study = run.fitted
    if study.correlation is None or not study.has_observations:
        return study, run.models.notes
    joined = Run(set_models(study, with_following_models(study, study.models)), Context(), until="models")
    return joined.fitted, (*run.models.notes, *joined.models.notes)
