"""A law times an independent gamma factor with mean 1: good and bad years."""

import numpy as np
from scipy import special

from copula_core.checkpoints import paced
from copula_core.margins.compound.claims import Atoms, gauss_rule
from copula_core.margins.compound.curve import Axis, Curve, knots
from copula_core.margins.compound.law import Law
from copula_core.types import Array

_OUTWARDS = np.cumsum(np.geomspace(0.5, 6, 36))
_LOGITS = np.concatenate([-_OUTWARDS[::-1], [0.0], _OUTWARDS])
_SMALLEST_TAIL = 1e-24
_MOST_ATOM_EDGES = 100
_ROWS_AT_ONCE = 256


def with_level(law: Law, cv: float, support: tuple[float, float]) -> Law:
    """The law of the product, where the factor has the coefficient of variation `cv`."""
    is_zero = law.atoms.values == 0
    zero = Atoms(law.atoms.values[is_zero], law.atoms.masses[is_zero])
    atoms = Atoms(law.atoms.values[~is_zero], law.atoms.masses[~is_zero])
    mass = law.mass + atoms.mass
    if not mass:
        return law
    rest = Law(Atoms(atoms.values, atoms.masses / mass), law.curve, law.mass / mass)
    totals = rest.quantiles(special.expit(_LOGITS), special.expit(-_LOGITS))
    marks = np.union1d(totals, atoms.values[np.argsort(-atoms.masses)[:_MOST_ATOM_EDGES]])
    shape, small = cv**-2, special.expit(-np.abs(_LOGITS))
    factors = (
        np.where(_LOGITS < 0, special.gammaincinv(shape, small), special.gammainccinv(shape, small)) / shape
    )
    log_factors = np.log(np.maximum(factors, 1e-300))

    def some_tails(x: Array) -> Array:
        # Split at the quantiles of both laws, since either may be much the narrower.
        crossings = np.nan_to_num(np.log(x[:, None] / marks), nan=-np.inf).clip(
            log_factors[0], log_factors[-1]
        )
        logs, weights = gauss_rule(np.sort(np.hstack([crossings, np.tile(log_factors, (len(x), 1))])))
        used = weights > 0
        rows, logs = used.nonzero()[0], logs[used]
        weights = weights[used] * np.exp(shape * (logs - np.expm1(logs)))
        sums = np.array([np.bincount(rows, weights * tail) for tail in rest.tails(x[rows] * np.exp(-logs))])
        return sums / sums.sum(axis=0)

    def tails(x: Array) -> tuple[Array, Array]:
        below, above = np.hstack(
            [some_tails(x[k : k + _ROWS_AT_ONCE]) for k in paced(range(0, len(x), _ROWS_AT_ONCE))]
        )
        return below, above

    middle = len(_OUTWARDS)
    spread = (totals[middle + 2] - totals[middle - 2]) + cv * abs(totals[middle])
    axis = Axis(*support, totals[middle], spread)
    start = totals * np.where(totals > 0, factors, factors[::-1])
    start = start[np.abs(start) < 1e300]
    return Law(
        zero, Curve(axis, *knots(axis, tails, start, _SMALLEST_TAIL, noise=1e-12, finest=cv / 10)), mass
    )
