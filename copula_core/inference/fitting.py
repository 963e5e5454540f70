"""Fitting one copula family."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from copula_core.copulas import COPULA_FAMILIES, Copula, make_copula
from copula_core.errors import InputError
from copula_core.inference.elliptical import fit_elliptical
from copula_core.inference.generic import fit_generic
from copula_core.inference.results import CopulaFit
from copula_core.inference.sample import Sample
from copula_core.types import Spec

_METHODS = ("mle", "tau", "rho")

# Any family that is not listed gets the generic estimator.
_ESTIMATORS: dict[str, Callable[[Sample, Spec, str], CopulaFit]] = {
    "gaussian": fit_elliptical,
    "t": fit_elliptical,
}


def fit_copula(
    u: ArrayLike, family: str, rotation: int = 0, method: str = "mle", margins: str = "ranks", **options: Any
) -> CopulaFit:
    """Fit one family to points strictly inside the unit cube, which are used as given.

    Parameters
    ----------
    u : shape (n, dim), from `pseudo_observations` or `margin_observations`.
    method : "mle" for maximum likelihood; "tau" or "rho" to match Kendall's tau or Spearman's rho. Above
        dimension 2, Gauss and t match every pair and other families the average.
    margins : what the standard errors of "mle" assume. With "ranks" they include the effect of ranking.
        With "known" they are the inverse observed information, which leaves out any error in the margins.
    **options : parameters to hold fixed, such as ``df=4``.

    Raises
    ------
    InputError
        When the data cannot be used, or the family cannot be fitted to them by this method. A likelihood
        that peaks at the end of a parameter's range is no error: the fit has `at_bound` set.
    """
    check_method(method)
    return fit_sample(Sample(u, margins), family, rotation, method, options)


def check_method(method: str) -> None:
    if method not in _METHODS:
        raise InputError(f"Unknown method {method!r}. Choose one of: {', '.join(_METHODS)}.")


def default_copula(spec: Spec) -> Copula:
    """The copula of `spec`, with defaults for the parameters that it leaves open."""
    parameters = COPULA_FAMILIES[spec["family"]].parameters(spec["dim"])
    return make_copula({p.name: p.default for p in parameters} | spec)


def fit_sample(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    if not isinstance(family, str) or family not in COPULA_FAMILIES:
        raise InputError(f"Unknown copula family {family!r}. Choose one of: {', '.join(COPULA_FAMILIES)}.")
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
    fit = _ESTIMATORS.get(family, fit_generic)(sample, spec, method)
    return replace(fit, notes=fit.notes + sample.notes) if fit.parameter_count else fit
