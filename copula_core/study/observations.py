"""A study's data in the forms that fitting needs."""

import hashlib

import numpy as np

from copula_core.errors import InputError
from copula_core.study.document import Risk, Study
from copula_core.types import Array


def losses(study: Study, risk: Risk) -> Array:
    """The risk's loss in every row, with NaN for a gap."""
    if study.data is None or risk.column is None:
        raise InputError(f"Risk “{risk.name}” has no data.")
    return study.data.column(risk.column)


def observed_losses(study: Study, risk: Risk) -> Array:
    """All the values that the risk has; its margin is fitted to these."""
    values = np.empty(0) if risk.column is None else losses(study, risk)
    return values[~np.isnan(values)]


def complete_rows(study: Study) -> Array:
    """The rows that have a value for every risk; the dependence is fitted to these."""
    table = np.column_stack([losses(study, risk) for risk in study.risks])
    return table[~np.isnan(table).any(axis=1)]


def fingerprint(values: Array) -> str:
    return hashlib.sha256(str(values.shape).encode() + values.tobytes()).hexdigest()
