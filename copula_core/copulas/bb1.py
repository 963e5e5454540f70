"""The BB1 copula."""

from copula_core.caching import cached_property
from copula_core.copulas.archimedean.generator import ArchimedeanGenerator
from copula_core.copulas.archimedean.outer_generators import outer_power_generator
from copula_core.copulas.archimedean.two_parameter import NEGLIGIBLE, TwoParameterArchimedean
from copula_core.copulas.clayton import ClaytonGenerator
from copula_core.copulas.extension import SpecialCase
from copula_core.copulas.gumbel import Gumbel
from copula_core.parameters import Parameter


class Bb1(TwoParameterArchimedean):
    """The outer power δ of Clayton's generator."""

    family = "bb1"
    label = "BB1"
    summary = "Both tails cluster: δ ties the large values together, and θ adds to the small ones."
    upper_tail_parameter = "delta"
    special_cases = (
        SpecialCase("independence", {"theta": 0, "delta": 1}),
        SpecialCase("clayton", {"delta": 1}),
        SpecialCase("gumbel", {"theta": 0}),
    )

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (
            Parameter("theta", "θ", (0.0, 5.0), 0.5, low=0.0, includes_low=True),
            Parameter("delta", "δ", (1.0, 5.0), 1.5, low=1.0, includes_low=True),
        )

    @classmethod
    def starts(cls, tau: float) -> list[dict[str, float]]:
        powers = [(1 - tau) ** -share for share in (0.2, 0.8)]
        return [{"theta": 2 / (delta * (1 - tau)) - 2, "delta": delta} for delta in powers]

    @cached_property
    def generator(self) -> ArchimedeanGenerator:
        if self.theta < NEGLIGIBLE:
            return Gumbel(theta=self.delta).generator
        return outer_power_generator(ClaytonGenerator(self.theta), self.delta)

    def _kendall_tau(self) -> float:
        return 1 - 2 / (self.delta * (self.theta + 2))

    def _tail_dependence(self) -> tuple[float, float]:
        return (2 ** (-1 / (self.theta * self.delta)) if self.theta else 0.0), 2 - 2 ** (1 / self.delta)
