"""Choosing and fitting a vine with pyvinecopulib."""

from typing import Any

import numpy as np

from copula_core.copulas import COPULA_FAMILIES, make_copula
from copula_core.copulas.vine.recursion import library
from copula_core.copulas.vine.trees import PAIR_FAMILIES, PLAIN_PAIR_FAMILIES, RICHER_PAIR_FAMILIES
from copula_core.errors import InputError
from copula_core.formatting import count, local
from copula_core.inference.estimators.richer_edges import FittedEdge, with_richer_edges
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.likelihood.thinning import thinned_with_marks
from copula_core.inference.measures import dependence_matrix
from copula_core.inference.results import CopulaFit
from copula_core.inference.ties import rank_intervals
from copula_core.limits import MAX_VINE_RISKS
from copula_core.margins.incomplete.kaplan_meier import Mask
from copula_core.numerics.ordering import lowest_first
from copula_core.types import Array, Spec

STRUCTURES = {"regular": "Regular vine", "c": "C-vine", "d": "D-vine"}

_LIBRARY_NAMES = {name: name for name in PAIR_FAMILIES} | {"independence": "indep", "t": "student"}
_FAMILY_NAMES = {theirs: ours for ours, theirs in _LIBRARY_NAMES.items()}
_PLAIN = [_LIBRARY_NAMES[name] for name in PLAIN_PAIR_FAMILIES]
# Rows times edges. Rows give way first, down to _ENOUGH_ROWS; then the last trees do.
_MOST_CELLS = 300_000
_MOST_TIED_CELLS = 60_000
_ENOUGH_ROWS = 500
_DIGITS = 8
# On fewer rows the library fits nothing, and calls every edge independent.
_FEWEST_ROWS = 10


def fit_vine(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    """Fit tree after tree; each edge takes the family and rotation with the best AIC."""
    structure, asked = _checked(sample, rotation, options)
    u, censored, trees = _rows_marks_and_trees(sample, asked)
    by_tau = method == "tau" and not sample.uses_intervals
    vines = library()
    controls = vines.FitControlsVinecop(
        family_set=[getattr(vines.BicopFamily, name) for name in _PLAIN],
        parametric_method="itau" if by_tau else "mle",
        trunc_lvl=trees,
        selection_criterion="aic",
        preselect_families=False,
    )
    data, kinds, low, high = u, ["c"] * sample.dim, u, u
    if sample.uses_intervals:
        low, high = rank_intervals(u, censored)
        data, kinds = np.hstack([high, low]), ["d" if tied.any() else "c" for tied in (low < high).T]
        data = data if "d" in kinds else u
    fitted = vines.Vinecop.from_data(
        np.asfortranarray(data), controls, structure=_structure(structure, u, trees), var_types=kinds
    )
    edges = [edge for tree in fitted.get_trees()[:trees] for edge in tree]
    richer = [name for name in RICHER_PAIR_FAMILIES if len(u) >= COPULA_FAMILIES[name].min_ranked_rows]
    if richer and not by_tau:
        ends = np.stack([high.T, low.T] if "d" in kinds else [u.T, u.T], axis=-1)
        edges = min(edges, with_richer_edges(edges, ends, _PLAIN, richer), key=_aic)
    specs = [_edge_spec(edge) for edge in edges]
    bounded = sum(_is_at_bound(edge["pair_copula"]) for edge in edges)
    notes = _notes(sample, len(u), trees, asked)
    if method != "mle" and not by_tau:
        notes.append("The edges of this vine are fitted by likelihood, whatever the estimator chosen.")
    if bounded:
        notes.append(f"On {count(bounded, 'edge')}, a parameter is at the strong end of its range.")
    return CopulaFit(
        make_copula({"family": "vine", "edges": specs}),
        "tau" if by_tau else "mle",
        len(u),
        float(sum(edge["pair_copula"].loglik() for edge in edges)),
        round(sum(edge["pair_copula"].npars for edge in edges)),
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


def _structure(kind: str, u: Array, trees: int) -> Any:
    """None leaves the trees to the library, which takes the largest sum of |tau| in each."""
    if kind == "regular":
        return None
    dim = u.shape[1]
    if kind == "c":
        order = _roots(dependence_matrix(u, "spearman"))
        edges = [[(risk, order[tree], order[:tree]) for risk in order[tree + 1 :]] for tree in range(trees)]
    else:
        order = _path(np.abs(dependence_matrix(u, "kendall")))
        edges = [
            [(order[k], order[k + tree + 1], order[k + 1 : k + tree + 1]) for k in range(dim - tree - 1)]
            for tree in range(trees)
        ]
    from_one = [[(a + 1, b + 1, [k + 1 for k in given]) for a, b, given in tree] for tree in edges]
    return library().RVineStructure.from_trees(dim, from_one)


def _roots(matrix: Array) -> list[int]:
    """The root of each tree of a C-vine.

    Each has the strongest partial correlations with the other risks, given the roots before it.
    """
    # The ridge keeps partial variances positive when there are fewer rows than risks.
    matrix = matrix + 1e-6 * np.eye(len(matrix))
    left, order = list(range(len(matrix))), []
    while left:
        part = matrix[np.ix_(left, left)]
        scale = np.sqrt(np.diag(part))
        weakness = -np.abs(part / np.outer(scale, scale)).sum(axis=1)
        root = left.pop(lowest_first(range(len(left)), weakness.item, decimals=6)[0])
        matrix = matrix - np.outer(matrix[root], matrix[root]) / matrix[root, root]
        order.append(root)
    return order


def _path(strength: Array) -> list[int]:
    """The strongest of the paths that grow from one risk by the strongest link at either end."""

    def grown(start: int) -> list[int]:
        path, left = [start], [risk for risk in range(len(strength)) if risk != start]
        while left:
            end, place = divmod(int(strength[np.ix_([path[0], path[-1]], left)].argmax()), len(left))
            path.insert(len(path) if end else 0, left.pop(place))
        return path

    paths = map(grown, range(len(strength)))
    return lowest_first(paths, lambda path: -strength[path[:-1], path[1:]].sum(), decimals=9)[0]


def _aic(edges: list[FittedEdge]) -> float:
    return sum(edge["pair_copula"].aic() for edge in edges)


def _edge_spec(edge: FittedEdge) -> Spec:
    fitted = edge["pair_copula"]
    family = _FAMILY_NAMES[fitted.family.name]
    values = [float(f"{value:.{_DIGITS}g}") for value in fitted.parameters.ravel()]
    names = [parameter.name for parameter in COPULA_FAMILIES[family].parameters()]
    if family == "tawn":
        # The library turns the square where we reflect one side of it, so a quarter turn also swaps the risks.
        names = ["psi2", "psi1", "theta"] if fitted.rotation in (90, 270) else ["psi1", "psi2", "theta"]
    parameters = dict(zip(names, values, strict=True))
    return {
        "pair": [int(risk) - 1 for risk in edge["conditioned"]],
        "given": [int(risk) - 1 for risk in edge["conditioning"]],
        "copula": {"family": family, "rotation": fitted.rotation} | parameters,
    }


def _is_at_bound(fitted: Any) -> bool:
    """Whether the library's range cuts off stronger dependence or heavier tails."""
    values = fitted.parameters.ravel()
    if fitted.family.name == "student":
        return bool(values[1] < 1.001 * fitted.parameters_lower_bounds.ravel()[1])
    ends = fitted.parameters_upper_bounds.ravel()
    # BB8's δ and Tawn's ψ end at 1 by definition.
    is_cut = (ends > 1) | (fitted.family.name == "gaussian")
    return bool((is_cut & (np.abs(values) > 0.9999 * ends)).any())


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
