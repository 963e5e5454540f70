"""The list of the copula families. A new family needs a line here."""

from copula_core.copulas.amh import Amh
from copula_core.copulas.base import Copula
from copula_core.copulas.bb1 import Bb1
from copula_core.copulas.bb6 import Bb6
from copula_core.copulas.bb7 import Bb7
from copula_core.copulas.bb8 import Bb8
from copula_core.copulas.bernstein import Bernstein
from copula_core.copulas.bspline import BSpline
from copula_core.copulas.checkerboard import Checkerboard
from copula_core.copulas.clayton import Clayton
from copula_core.copulas.comonotone import Comonotone
from copula_core.copulas.countermonotone import Countermonotone
from copula_core.copulas.distorted import Distorted
from copula_core.copulas.elliptical import Elliptical
from copula_core.copulas.empirical import Empirical
from copula_core.copulas.factory import COPULA_FAMILIES, family_of, make_copula
from copula_core.copulas.frank import Frank
from copula_core.copulas.galambos import Galambos
from copula_core.copulas.gaussian import Gaussian
from copula_core.copulas.grouped_t import GroupedT
from copula_core.copulas.gumbel import Gumbel
from copula_core.copulas.gumbel_barnett import GumbelBarnett
from copula_core.copulas.husler_reiss import HuslerReiss
from copula_core.copulas.independence import Independence
from copula_core.copulas.joe import Joe
from copula_core.copulas.junker_may import JunkerMay, JunkerMayMixture
from copula_core.copulas.khoudraji import Khoudraji
from copula_core.copulas.linked import Linked
from copula_core.copulas.marshall_olkin import MarshallOlkin
from copula_core.copulas.max_power import MaxPower
from copula_core.copulas.mixture import Mixture
from copula_core.copulas.negative_binomial import NegativeBinomial
from copula_core.copulas.nested.copula import Nested
from copula_core.copulas.plackett import Plackett
from copula_core.copulas.poisson import Poisson
from copula_core.copulas.student_t import StudentT
from copula_core.copulas.tawn import Tawn
from copula_core.copulas.transformed import OuterExponential, OuterPower
from copula_core.copulas.vine import Vine
from copula_core.copulas.weighted_rook import WeightedRook
from copula_core.copulas.worst_case import WorstCase

__all__ = ["COPULA_FAMILIES", "family_of", "make_copula"]

_FAMILIES: tuple[type[Copula], ...] = (
    Independence,
    Comonotone,
    Countermonotone,
    Gaussian,
    StudentT,
    Clayton,
    Gumbel,
    Frank,
    Joe,
    Amh,
    Plackett,
    GumbelBarnett,
    JunkerMay,
    JunkerMayMixture,
    Bb1,
    Bb6,
    Bb7,
    Bb8,
    Tawn,
    NegativeBinomial,
    Poisson,
    Checkerboard,
    Bernstein,
    Empirical,
    WeightedRook,
    OuterPower,
    OuterExponential,
    Mixture,
    Khoudraji,
    MaxPower,
    Distorted,
    Linked,
    WorstCase,
    Nested,
    Galambos,
    HuslerReiss,
    MarshallOlkin,
    Elliptical,
    Vine,
    BSpline,
    GroupedT,
)

COPULA_FAMILIES.update({family.family: family for family in _FAMILIES})
