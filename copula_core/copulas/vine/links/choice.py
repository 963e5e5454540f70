"""The link that serves a pair copula."""

from functools import lru_cache

from copula_core.copulas.archimedean.base import Archimedean
from copula_core.copulas.archimedean.generator import IndependenceGenerator
from copula_core.copulas.base import Copula
from copula_core.copulas.clayton import Clayton
from copula_core.copulas.frank import Frank
from copula_core.copulas.gaussian import Gaussian
from copula_core.copulas.rotation import Rotated
from copula_core.copulas.student_t import StudentT
from copula_core.copulas.tawn import Tawn
from copula_core.copulas.vine.links.archimedean import ArchimedeanLink
from copula_core.copulas.vine.links.clayton import ClaytonLink
from copula_core.copulas.vine.links.elliptical import gaussian_link, student_link
from copula_core.copulas.vine.links.link import Link
from copula_core.copulas.vine.links.tawn import TawnLink
from copula_core.types import Array


def link_of(copula: Copula) -> Link | None:
    """None for an independent pair."""
    if isinstance(copula, Rotated):
        return _reflected(link_of(copula.base), copula.rotation in (90, 180), copula.rotation in (180, 270))
    if isinstance(copula, Frank) and copula.theta < 0:
        return _reflected(link_of(Frank(theta=-copula.theta)), True, False)
    if isinstance(copula, StudentT):
        return student_link(float(copula.corr[0, 1]), copula.df)
    if isinstance(copula, Gaussian):
        return gaussian_link(rho) if (rho := float(copula.corr[0, 1])) else None
    return None if copula.family == "independence" else _shared_link(copula, tuple(copula.values.values()))


@lru_cache(maxsize=256)
def _shared_link(copula: Copula, _values: tuple[float, ...]) -> Link | None:
    """Equal copulas share their tables. The values are part of the key because a copula's hash omits them."""
    values = copula.values
    if isinstance(copula, Tawn):
        return None if copula._is_independent() else TawnLink(values["theta"], values["psi1"], values["psi2"])
    assert isinstance(copula, Archimedean)
    if isinstance(copula.generator, IndependenceGenerator):
        return None
    return ClaytonLink(copula.theta) if isinstance(copula, Clayton) else ArchimedeanLink(copula.generator)


def _reflected(base: Link | None, first: bool, second: bool) -> Link | None:
    if base is None:
        return None

    def link(u: Array, level: Array, both: bool, tabulated: bool) -> tuple[Array, Array | None]:
        v, reverse = base(-u if first else u, -level if second else level, both, tabulated)
        return -v if second else v, -reverse if first and reverse is not None else reverse

    return link
