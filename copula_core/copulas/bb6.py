"""The BB6 copula."""

from copula_core.caching import cached_property
from copula_core.copulas.archimedean.generator import ArchimedeanGenerator
from copula_core.copulas.archimedean.outer_generators import outer_power_generator
from copula_core.copulas.archimedean.two_parameter import TwoParameterArchimedean
from copula_core.copulas.extension import SpecialCase
from copula_core.copulas.gumbel import Gumbel
from copula_core.copulas.joe import Joe, JoeGenerator, rough_joe_theta
from copula_core.parameters import Parameter


class Bb6(TwoParameterArchimedean):
    """The outer power δ of Joe's generator."""

    family = "bb6"
    label = "BB6"
    summary = "Large values cluster, in a shape between those of Gumbel and Joe."
    special_cases = (
        SpecialCase("independence", {"theta": 1, "delta": 1}),
        SpecialCase("joe", {"delta": 1}),
        SpecialCase("gumbel", {"theta": 1}),
    )

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (
            Parameter("theta", "θ", (1.0, 6.0), 1.5, low=1.0, includes_low=True),
            Parameter("delta", "δ", (1.0, 4.0), 1.5, low=1.0, includes_low=True),
        )

    @classmethod
    def starts(cls, tau: float) -> list[dict[str, float]]:
        powers = [(1 - tau) ** -share for share in (0.2, 0.9)]
        return [{"theta": rough_joe_theta(1 - delta * (1 - tau)), "delta": delta} for delta in powers]

    @cached_property
    def generator(self) -> ArchimedeanGenerator:
        if self.theta == 1:
            return Gumbel(theta=self.delta).generator
        return outer_power_generator(JoeGenerator(self.theta), self.delta)

    def _kendall_tau(self) -> float:
        return 1 - (1 - Joe(theta=self.theta).kendall_tau()) / self.delta

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / (self.theta * self.delta))
