"""Choosing and fitting a vine."""

from collections.abc import Callable

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas import COPULA_FAMILIES, make_copula
from copula_core.copulas.vine.trees import RICHER_PAIR_FAMILIES
from copula_core.errors import InputError
from copula_core.formatting import count, local
from copula_core.inference.estimators.vine.conditionals import Conditional
from copula_core.inference.estimators.vine.pairs import PairFit, fit_pair
from copula_core.inference.estimators.vine.trees import Conditionals, Link, tree_builder
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.likelihood.thinning import thinned_with_marks
from copula_core.inference.results import CopulaFit
from copula_core.inference.ties import rank_intervals
from copula_core.limits import MAX_VINE_RISKS
from copula_core.margins.incomplete.kaplan_meier import Mask
from copula_core.types import Array, Spec

STRUCTURES = {"regular": "Regular vine", "c": "C-vine", "d": "D-vine"}

# Rows times edges. Rows give way first, down to _ENOUGH_ROWS; then the last trees do.
_MOST_CELLS = 300_000
_MOST_TIED_CELLS = 60_000
_ENOUGH_ROWS = 500
_FEWEST_ROWS = 10


def fit_vine(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    """Fit tree after tree; each edge takes the family and rotation with the best AIC."""
    structure, asked = _checked(sample, rotation, options)
    u, censored, trees = _rows_marks_and_trees(sample, asked)
    by_tau = method == "tau" and not sample.uses_intervals
    low, high = rank_intervals(u, censored) if sample.uses_intervals else (u, u)
    known = {(risk, frozenset[int]()): Conditional(low[:, risk], high[:, risk]) for risk in range(sample.dim)}
    richer = [name for name in RICHER_PAIR_FAMILIES if len(u) >= COPULA_FAMILIES[name].min_ranked_rows]
    edges = _fitted_edges(known, tree_builder(structure, u), trees, by_tau, [] if by_tau else richer)
    specs = [
        {"pair": [link.first, link.second], "given": sorted(link.given), "copula": fit.copula.to_spec()}
        for link, fit in edges
    ]
    bounded = sum(fit.is_at_bound for _, fit in edges)
    notes = _notes(sample, len(u), trees, asked)
    if method != "mle" and not by_tau:
        notes.append("The edges of this vine are fitted by likelihood, whatever the estimator chosen.")
    if bounded:
        notes.append(f"On {count(bounded, 'edge')}, a parameter is at the strong end of its range.")
    return CopulaFit(
        make_copula({"family": "vine", "edges": specs}),
        "tau" if by_tau else "mle",
        len(u),
        sum(fit.loglik for _, fit in edges),
        sum(len(fit.copula.values) for _, fit in edges),
        at_bound=bounded > 0,
        notes=tuple(notes),
        ties=sample.ties,
        choice={"family": family, "rotation": 0, "options": dict(options)},
    )


def _checked(sample: Sample, rotation: int, options: Spec) -> tuple[str, int | None]:
    if unknown := [name for name in options if name not in ("structure", "truncation")]:
        raise InputError(f"The fit of a vine has no option {unknown[0]!r}. It takes: structure, truncation.")
    structure, truncation = options.get("structure", "regular"), options.get("truncation")
    if not isinstance(structure, str) or structure not in STRUCTURES:
        raise InputError(f"Unknown vine structure {structure!r}. Choose one of: {', '.join(STRUCTURES)}.")
    if truncation is not None and (type(truncation) is not int or truncation < 1):
        raise InputError(f"truncation is the number of trees to fit, at least 1, not {truncation!r}.")
    if rotation != 0:
        raise InputError("The fit of a vine chooses a rotation for each edge. Leave out rotation.")
    if sample.dim > MAX_VINE_RISKS:
        raise InputError(
            f"A vine takes at most {MAX_VINE_RISKS} risks, not {sample.dim}. Use a Gaussian or t copula."
        )
    if sample.n < _FEWEST_ROWS:
        raise InputError(
            f"Fitting a vine needs at least {_FEWEST_ROWS} rows, and the data have {sample.n}. "
            "Use a Gaussian or t copula."
        )
    sample.check_not_perfect()
    return structure, truncation


def rows_and_trees(sample: Sample, truncation: int | None = None) -> tuple[Array, int]:
    """The rows and the number of trees that a fit uses. A truncation that is asked for is kept."""
    u, _, trees = _rows_marks_and_trees(sample, truncation)
    return u, trees


def _rows_marks_and_trees(sample: Sample, truncation: int | None) -> tuple[Array, Mask | None, int]:
    cells = _MOST_TIED_CELLS if sample.uses_intervals else _MOST_CELLS
    edges = np.cumsum(np.arange(sample.dim - 1, 0, -1))
    affordable = max(int((edges * min(sample.n, _ENOUGH_ROWS) <= cells).sum()), 1)
    trees = min(truncation or affordable, sample.dim - 1)
    rows = max(cells // int(edges[trees - 1]), _ENOUGH_ROWS)
    return *thinned_with_marks(sample.u, sample.censored, rows, sample.margins == "ranks"), trees


def _fitted_edges(
    known: Conditionals,
    links_of: Callable[[int, Conditionals], list[Link]],
    trees: int,
    by_tau: bool,
    richer: list[str],
) -> list[tuple[Link, PairFit]]:
    edges = []
    for tree in range(trees):
        following: Conditionals = {}
        for link in paced(links_of(tree, known)):
            first, second = known[link.first, link.given], known[link.second, link.given]
            fit = fit_pair(first, second, link.tau, by_tau, richer)
            edges.append((link, fit))
            if tree + 1 < trees:
                following[link.second, link.given | {link.first}] = second.given(first, fit.copula)
                following[link.first, link.given | {link.second}] = first.given(second, fit.copula.pair(1, 0))
        known = following
    return edges


def _notes(sample: Sample, rows: int, trees: int, asked: int | None) -> list[str]:
    notes = []
    if rows < sample.given_rows:
        notes.append(
            f"To stay quick, the vine is fitted to {local(rows):,} of the "
            f"{local(sample.given_rows):,} rows, drawn at random. "
            "Its log-likelihood and AIC refer to those."
        )
    if trees < sample.dim - 1:
        notes.append(
            f"{'The' if asked else 'To stay quick, the'} vine stops after {count(trees, 'tree')} of "
            f"{sample.dim - 1}. Dependence beyond is left out, which can understate the VaR."
        )
    if rows < 10 * sample.dim:
        notes.append(f"With {local(rows):,} rows for {sample.dim} risks, many edges may be fitting noise.")
    if sample.uses_intervals:
        notes.append(
            "Tied values, such as zeros, count as the whole interval of ranks that they share. The vine's "
            "likelihood covers all risks at once, so above two risks its AIC cannot be set against that of "
            "a plain copula, which is summed over pairs."
        )
    else:
        notes.extend(sample.average_rank_notes())
    return notes
