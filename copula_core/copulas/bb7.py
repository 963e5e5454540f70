"""The BB7 copula."""

from copula_core.caching import cached_property
from copula_core.copulas.archimedean.generator import ArchimedeanGenerator
from copula_core.copulas.archimedean.outer_generators import OuterExponentialGenerator
from copula_core.copulas.archimedean.two_parameter import NEGLIGIBLE, TwoParameterArchimedean
from copula_core.copulas.clayton import Clayton
from copula_core.copulas.extension import SpecialCase
from copula_core.copulas.joe import Joe, JoeGenerator, rough_joe_theta
from copula_core.parameters import Parameter


class Bb7(TwoParameterArchimedean):
    """φ(u) = (1 − (1 − u)^θ)^−δ − 1, the outer exponential of Joe's generator with a = exp δ."""

    family = "bb7"
    label = "BB7"
    summary = "Both tails cluster: θ ties the large values together, and δ the small ones."
    lower_tail_parameter = "delta"
    special_cases = (
        SpecialCase("independence", {"theta": 1, "delta": 0}),
        SpecialCase("joe", {"delta": 0}),
        SpecialCase("clayton", {"theta": 1}),
    )

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (
            Parameter("theta", "θ", (1.0, 6.0), 1.5, low=1.0, includes_low=True),
            Parameter("delta", "δ", (0.0, 6.0), 0.8, low=0.0, includes_low=True),
        )

    @classmethod
    def starts(cls, tau: float) -> list[dict[str, float]]:
        return [
            {"theta": 1 + share * (rough_joe_theta(tau) - 1), "delta": (1 - share) * 2 * tau / (1 - tau)}
            for share in (0.2, 0.8)
        ]

    @cached_property
    def generator(self) -> ArchimedeanGenerator:
        if self.delta < NEGLIGIBLE:
            return Joe(theta=self.theta).generator
        if self.theta == 1:
            return Clayton(theta=self.delta).generator
        return OuterExponentialGenerator(JoeGenerator(self.theta), self.delta)

    def _tail_dependence(self) -> tuple[float, float]:
        return (2 ** (-1 / self.delta) if self.delta else 0.0), 2 - 2 ** (1 / self.theta)
