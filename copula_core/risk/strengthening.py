"""A copula like a given one, with a higher Kendall's tau."""

import numpy as np
from scipy import optimize, stats

from copula_core.copulas import COPULA_FAMILIES, Copula, calibrate_copula, make_copula, nearest_correlation
from copula_core.copulas.linked import Linked
from copula_core.copulas.normal_mixture import NormalMixture
from copula_core.errors import InputError
from copula_core.formatting import format_fixed, format_share, local
from copula_core.types import Array

_PILOT_SCENARIOS = 10_000
_PILOT_PAIRS = 60


class ComonotoneMixture(Copula):
    """Comonotone with probability `share`, and `base` otherwise. It is made for sampling."""

    family = "comonotone mixture"
    label = "Comonotone mixture"
    summary = "In a share of the scenarios, all risks move as one."
    has_density = False

    def __init__(self, base: Copula, share: float) -> None:
        super().__init__(base.dim)
        self.base, self.share = base, share

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    def _cdf(self, u: Array) -> Array:
        return self.share * u.min(axis=1) + (1 - self.share) * self.base.cdf(u)

    def _tail_dependence(self) -> tuple[float, float]:
        lower, upper = (self.share + (1 - self.share) * tail for tail in self.base.tail_dependence())
        return lower, upper

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        u = self.base.sample(n, rng)
        return np.where(rng.random((n, 1)) < self.share, u[:, :1], u)


def raise_tau(copula: Copula, increase: float) -> tuple[Copula, str]:
    """The stronger copula, and a few words on how it was made."""
    if copula.family == "comonotone":
        return copula, "Comonotone already"
    if isinstance(copula, Linked):
        base, how = raise_tau(copula.base, increase)
        return Linked(base, copula.coordinates), how
    if isinstance(copula, NormalMixture) and "corr" in copula.to_spec() and copula.dim > 2:
        return _raised_matrix(copula, increase)
    family = COPULA_FAMILIES.get(copula.family)
    if family is None or not family.variant(copula.to_spec()).standalone or not family.parameters(copula.dim):
        return _mixed(copula, increase)
    tau = float(copula.pair(0, 1).kendall_tau())
    if tau + increase >= 1:
        return _comonotone(copula)
    try:
        spec = {key: value for key, value in copula.to_spec().items() if key != "corr"}
        raised = calibrate_copula(spec, tau=tau + increase)
    except InputError:  # the family does not reach that tau
        return _mixed(copula, increase)
    return raised, f"Same family, tau {format_fixed(tau)} → {format_fixed(tau + increase)}"


def _comonotone(copula: Copula) -> tuple[Copula, str]:
    return make_copula({"family": "comonotone", "dim": copula.dim}), "Tau reaches 1: comonotone"


def _raised_matrix(copula: NormalMixture, increase: float) -> tuple[Copula, str]:
    wanted = np.sin(np.minimum(np.arcsin(copula.corr) + np.pi / 2 * increase, np.pi / 2))
    valid, _ = nearest_correlation(wanted)
    how = "Same family, tau raised for each pair, to 1 at most"
    if (moved := np.abs(valid - wanted).max()) > 1e-6:
        how += f"; making the matrix valid moved correlations by up to {local(moved):.2g}"
    return make_copula(copula.to_spec() | {"corr": valid.tolist()}), how


def _mixed(copula: Copula, increase: float) -> tuple[Copula, str]:
    """Tau of a mixture is quadratic in the share; a seeded sample gives the coefficients."""
    rng = np.random.default_rng(0)
    u = copula.sample(_PILOT_SCENARIOS, rng)
    pairs = rng.permutation(np.transpose(np.triu_indices(copula.dim, 1)))[:_PILOT_PAIRS]
    tau = float(np.mean([stats.kendalltau(u[:, i], u[:, j]).statistic for i, j in pairs]))
    with_comonotone = 1 - 2 * float(np.mean([np.abs(u[:, i] - u[:, j]).mean() for i, j in pairs]))
    if tau + increase >= 1:
        return _comonotone(copula)
    share = optimize.brentq(
        lambda p: (1 - p) ** 2 * tau + 2 * p * (1 - p) * with_comonotone + p**2 - tau - increase, 0, 1
    )
    how = f"{format_share(share)} of scenarios made comonotone, for that rise in the average tau"
    return ComonotoneMixture(copula, share), how
