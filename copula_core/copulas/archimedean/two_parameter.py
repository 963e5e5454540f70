"""What Joe's two-parameter Archimedean families share."""

from copula_core.copulas.archimedean.base import Archimedean
from copula_core.copulas.archimedean.generator import IndependenceGenerator
from copula_core.copulas.extension import Extension
from copula_core.numerics.logarithms import log_add
from copula_core.types import Array

# A θ or δ below this is taken as 0, where the formulas divide by it. No figure moves by more than about as much.
NEGLIGIBLE = 1e-14


class TwoParameterArchimedean(Extension, Archimedean):
    """A family with the parameters `theta` and `delta`, whose generator is completely monotone."""

    @property
    def theta(self) -> float:
        return self._values["theta"]

    @property
    def delta(self) -> float:
        return self._values["delta"]

    def _log_conditional_and_density(self, log_u: Array, log_v: Array) -> tuple[Array, Array]:
        (first, first_slope), (second, second_slope) = map(self.generator.log_phi_and_slope, (log_u, log_v))
        log_slope, log_bend = self.generator.log_psi_slope_and_bend(log_add(first, second))
        log_conditional = log_slope + first_slope
        return log_conditional, log_conditional + log_bend + second_slope

    def _kendall_tau(self) -> float:
        return 0.0 if isinstance(self.generator, IndependenceGenerator) else super()._kendall_tau()

    def _spearman_rho(self) -> float:
        return 0.0 if isinstance(self.generator, IndependenceGenerator) else super()._spearman_rho()
