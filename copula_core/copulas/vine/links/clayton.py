"""The link of a Clayton pair, in closed form: φ(v) = u^−θ φ(w^(1/(1 + θ))) for the conditional level w."""

from copula_core.copulas.clayton import ClaytonGenerator
from copula_core.copulas.vine.links.link import EXPONENTIAL, generator_curves
from copula_core.types import Array


class ClaytonLink:
    def __init__(self, theta: float) -> None:
        self._theta = theta
        self._log_phi, self._score = generator_curves(ClaytonGenerator(theta))
        self._log_level_phi, self._level_score = generator_curves(ClaytonGenerator(theta), 1 + theta)

    def __call__(self, u: Array, level: Array, both: bool, tabulated: bool) -> tuple[Array, Array | None]:
        # With a negative θ, φ is bounded, and a table's error would grow without limit next to that bound.
        tabulated &= self._theta > 0
        log_phi = EXPONENTIAL(u, tabulated)
        log_phi *= self._theta
        log_phi += self._log_level_phi(level, tabulated)
        v = self._score(log_phi, tabulated)
        if not both:
            return v, None
        log_phi = self._log_phi(u, tabulated)
        log_phi -= self._theta * EXPONENTIAL(v, tabulated)
        return v, self._level_score(log_phi, tabulated)
