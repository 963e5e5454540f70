"""Fitting one copula family."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from copula_core.copulas import COPULA_FAMILIES, Copula, make_copula
from copula_core.copulas.alignment import aligned_options, fitted_to
from copula_core.errors import InputError
from copula_core.inference.correlation_structure import STRUCTURE_OPTIONS, asked_structure
from copula_core.inference.estimators.composite import fit_composite
from copula_core.inference.estimators.data_driven import fit_empirical, fit_smoothed, fit_weighted_rook
from copula_core.inference.estimators.elliptical.continuous import fit_elliptical
from copula_core.inference.estimators.elliptical.interval import fit_elliptical_by_intervals
from copula_core.inference.estimators.elliptical.radial import fit_radial
from copula_core.inference.estimators.elliptical.structured.estimator import fit_structured
from copula_core.inference.estimators.elliptical.structured.request import Request
from copula_core.inference.estimators.extension import fit_extension, fit_extension_by_intervals
from copula_core.inference.estimators.generic import fit_generic
from copula_core.inference.estimators.grouped_t import fit_grouped_t
from copula_core.inference.estimators.interval import fit_by_intervals
from copula_core.inference.estimators.junker_may import fit_junker_may, fit_junker_may_by_intervals
from copula_core.inference.estimators.nested import fit_nested
from copula_core.inference.estimators.spline.fit import fit_spline
from copula_core.inference.estimators.vine import fit_vine
from copula_core.inference.gof.chi_square import fit_chi_square
from copula_core.inference.likelihood.sample import MEASURE_NAMES, Sample
from copula_core.inference.pickands import fit_marshall_olkin
from copula_core.inference.results import CopulaFit
from copula_core.labels import label_notes
from copula_core.types import Spec

_METHODS = ("mle", "tau", "rho")

_DIAGONAL = {"driver": "diagonal"}


def fit_copula(
    u: ArrayLike,
    family: str,
    rotation: int = 0,
    method: str = "mle",
    margins: str = "ranks",
    ties: str = "average",
    *,
    censored: ArrayLike | None = None,
    **options: Any,
) -> CopulaFit:
    """Fit one family to points strictly inside the unit cube, which are used as given.

    Parameters
    ----------
    u : shape (n, dim), from `pseudo_observations` or `margin_observations`. Values that are far from
        uniform get a note.
    method : "mle" for maximum likelihood; "tau" or "rho" to match Kendall's tau or Spearman's rho. Above
        dimension 2, Gauss and t match every pair and other families the average. "chi_square" minimises
        chi-square on a grid over two columns, with the options `bins` and `pool` of `gof_test`.
    margins : what the standard errors of "mle" assume. With "ranks" they include the effect of ranking.
        With "known" they are the inverse observed information, which leaves out any error in the margins.
    ties : "average" takes tied values as they are. With "interval" they count as the interval of ranks that
        they share, which avoids the bias of heavy ties; see `has_heavy_ties`. Tied data are then fitted by
        likelihood whatever the `method`, and above dimension 2 by its sum over the pairs of columns.
    censored : True for each value of `u` that is only a lower bound, as given to `pseudo_observations`. It counts
        as the interval from there to 1, and ties then count as intervals too.
    **options : parameters to hold fixed, such as ``df=4``.

    "checkerboard", "bernstein", "negative_binomial", "poisson" and "empirical" are built from the ranks of
    `u`. The first four take `driver` and their `m`, `beta` or `gamma`, which is chosen by cross-validated
    likelihood if left out; the first two also `block`. With ``driver="diagonal"``, "negative_binomial" and
    "poisson" are parametric families. "weighted_rook" gives every row the same weight, and breaks ties at random.

    "gaussian" and "t" take `structure`: "equal" for one correlation, "factor", "groups", "full", or "auto" for
    the best of these on held-out rows. `factors` is their number. `groups` is their number, a label for each
    risk, or a mapping from column name to label. What is left out is chosen on held-out rows.

    "grouped_t" estimates a df for each risk, or for each of `groups`: a label for each risk, or a mapping from
    column name to label.

    "bspline" fits a table to the ranks of two or three risks. It takes `degree` (2) and `size`, the number of
    splines along a side, which is chosen by cross-validated likelihood if left out.

    "vine" takes `structure` ("regular", "c" or "d") and `truncation`, the number of trees to fit. It
    needs 10 rows.

    A construction, such as "mixture" or "khoudraji", takes its structure as options: ``base="gumbel"`` or
    ``components=["frank", {"family": "t", "df": 4}]``. At any depth, keys left out are estimated.

    Raises
    ------
    InputError
        When the data cannot be used, or the family cannot be fitted to them by this method. A likelihood
        that peaks at the end of a parameter's range is no error: the fit has `at_bound` set.

    Examples
    --------
    >>> import copula_core as cc
    >>> losses = cc.make_copula({"family": "gumbel", "theta": 2}).sample(5000, rng=1)
    >>> u = cc.pseudo_observations(losses)
    >>> round(cc.fit_copula(u, "gumbel").copula.values["theta"])
    2
    >>> cc.fit_copula(u, "t", df=4).parameter_count
    1
    """
    sample = Sample(u, margins, ties, censored)
    with label_notes() as assumed:
        options = aligned_options(options, sample.labels)
    if method == "chi_square":
        fit = fit_chi_square(sample, family, rotation, options)
    else:
        check_method(method)
        fit = fit_sample(sample, family, rotation, method, options)
    return finished_fit(replace(fit, notes=(*assumed, *fit.notes)), sample)


def finished_fit(fit: CopulaFit, sample: Sample) -> CopulaFit:
    """The fit with what its data add: their column names, and any doubt that they are uniform."""
    notes = fit.notes if fit.data_driven else sample.uniformity_notes + fit.notes
    if sample.censored is not None and (fit.data_driven or fit.ties != "interval"):
        notes += (
            "This fit takes censored values at their lower bounds, so it may understate the dependence.",
        )
    return replace(fit, copula=fitted_to(fit.copula, sample.labels), notes=notes)


def check_method(method: str) -> None:
    if method not in _METHODS:
        raise InputError(f"Unknown method {method!r}. Choose one of: {', '.join(_METHODS)}.")


def default_copula(spec: Spec) -> Copula:
    """The copula of `spec`, with defaults for the parameters that it leaves open."""
    kind = COPULA_FAMILIES[spec["family"]]
    return make_copula(
        {p.name: p.default for p in kind.parameters(spec["dim"])} | kind.with_scalar_keys(spec)
    )


def fit_sample(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    if not isinstance(family, str) or family not in COPULA_FAMILIES:
        raise InputError(f"Unknown copula family {family!r}. Choose one of: {', '.join(COPULA_FAMILIES)}.")
    return _ESTIMATORS[COPULA_FAMILIES[family].estimator](sample, family, rotation, method, options)


def parametric_options(family: str) -> Spec:
    """The options that ask for the parametric form of a family."""
    return dict(_DIAGONAL) if COPULA_FAMILIES.get(family, Copula).estimator == "smoothed_or_diagonal" else {}


def _fit_by_driver(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    if options.get("driver") != _DIAGONAL["driver"]:
        return fit_smoothed(sample, family, rotation, method, options)
    fixed = {name: value for name, value in options.items() if name not in _DIAGONAL}
    fit = _fit_parametric(sample, family, rotation, method, fixed)
    return replace(fit, choice=fit.choice | {"options": dict(options)})


def _fit_normal_or_t(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    fixed = {name: value for name, value in options.items() if name not in STRUCTURE_OPTIONS}
    if asked_structure(options) is None:
        return _fit_parametric(
            sample, family, rotation, method, fixed, fit_elliptical, fit_elliptical_by_intervals
        )
    request = Request.of(sample, options)
    estimator = partial(fit_structured, request=request)
    fit = _fit_parametric(sample, family, rotation, method, fixed, estimator, estimator)
    return replace(fit, choice=fit.choice | {"options": request.options})


def _fit_parametric(
    sample: Sample,
    family: str,
    rotation: int,
    method: str,
    options: Spec,
    to_points: Callable[[Sample, Spec, str], CopulaFit] = fit_generic,
    to_intervals: Callable[[Sample, Spec], CopulaFit] = fit_by_intervals,
) -> CopulaFit:
    sample.check_not_perfect()
    kind = COPULA_FAMILIES[family]
    if not kind.supports_dim(sample.dim):
        raise InputError(f"The {kind.label} copula does not exist for {sample.dim} risks.")
    names = [parameter.name for parameter in kind.parameters(sample.dim)]
    if unknown := [name for name in options if name not in names]:
        allowed = f"It can hold fixed: {', '.join(names)}." if names else "It takes none."
        raise InputError(f"The fit of the {kind.label} copula has no option {unknown[0]!r}. {allowed}")
    if method != "mle" and names and names[0] in options:
        raise InputError(
            f"The method {method!r} estimates {names[0]}, so it cannot be held fixed. Use 'mle'."
        )
    spec = {"family": family, "dim": sample.dim, "rotation": rotation} | options
    if not default_copula(spec).has_density:
        raise InputError(
            f"The {kind.label} copula has no density, so it has no likelihood to fit or compare."
        )
    notes = sample.notes
    if not sample.uses_intervals:
        fit = to_points(sample, spec, method)
    else:
        fit = to_intervals(sample, spec)
        if method != "mle":
            notes += (f"Ties distort {MEASURE_NAMES[method]}, so the fit maximises the likelihood instead.",)
    return replace(
        fit,
        ties=sample.ties,
        notes=fit.notes + (notes if fit.parameter_count else ()),
        choice={"family": family, "rotation": rotation, "options": dict(options)},
    )


# By the name that a family declares as its `estimator`. Each checks its options and sets `choice`.
_ESTIMATORS: dict[str, Callable[[Sample, str, int, str, Spec], CopulaFit]] = {
    "generic": _fit_parametric,
    "normal_or_t": _fit_normal_or_t,
    "junker_may": partial(
        _fit_parametric, to_points=fit_junker_may, to_intervals=fit_junker_may_by_intervals
    ),
    "extension": partial(_fit_parametric, to_points=fit_extension, to_intervals=fit_extension_by_intervals),
    "grouped_t": fit_grouped_t,
    "smoothed": fit_smoothed,
    "smoothed_or_diagonal": _fit_by_driver,
    "spline": fit_spline,
    "empirical": fit_empirical,
    "weighted_rook": fit_weighted_rook,
    "composite": fit_composite,
    "nested": fit_nested,
    "pickands": fit_marshall_olkin,
    "radial": fit_radial,
    "vine": fit_vine,
}
