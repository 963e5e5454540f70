"""The square-root formula for a study."""

import numpy as np

from copula_core.formatting import count
from copula_core.study.document import Study
from copula_core.study.observations import complete_rows
from copula_core.types import Array

_FEWEST_ROWS = 3


def formula_correlation(study: Study) -> tuple[Array | None, str]:
    """The formula's matrix, and a sentence on its origin or absence; no sentence for the study's own."""
    if study.correlation is not None:
        return np.array(study.correlation), ""
    rows = complete_rows(study) if study.has_observations else np.empty((0, 0))
    if len(rows) < _FEWEST_ROWS:
        return None, (
            "The square-root formula needs a correlation matrix. Enter one on the Sum of risks page, "
            'or give the study a "correlation".'
        )
    varying = rows.min(axis=0) < rows.max(axis=0)
    matrix = np.eye(len(varying))
    matrix[np.ix_(varying, varying)] = np.corrcoef(rows[:, varying], rowvar=False)
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1)
    constants = "" if varying.all() else " A risk that is constant in these rows counts as uncorrelated."
    return matrix, (
        "The square-root formula uses the Pearson correlations of the data "
        f"({count(len(rows), 'complete row')}), since no matrix is given.{constants}"
    )
