"""The copula families by name, and the step from a specification to a copula."""

from collections.abc import Mapping

from copula_core.copulas.amh import Amh
from copula_core.copulas.base import Copula
from copula_core.copulas.bernstein import Bernstein
from copula_core.copulas.checkerboard import Checkerboard
from copula_core.copulas.clayton import Clayton
from copula_core.copulas.comonotone import Comonotone
from copula_core.copulas.countermonotone import Countermonotone
from copula_core.copulas.empirical import Empirical
from copula_core.copulas.frank import Frank
from copula_core.copulas.gaussian import Gaussian
from copula_core.copulas.gumbel import Gumbel
from copula_core.copulas.gumbel_barnett import GumbelBarnett
from copula_core.copulas.independence import Independence
from copula_core.copulas.joe import Joe
from copula_core.copulas.junker_may import JunkerMay, JunkerMayMixture
from copula_core.copulas.linked import Linked
from copula_core.copulas.negative_binomial import NegativeBinomial
from copula_core.copulas.poisson import Poisson
from copula_core.copulas.rotation import rotate
from copula_core.copulas.student_t import StudentT
from copula_core.copulas.vine import Vine
from copula_core.copulas.transformed import OuterExponential, OuterPower
from copula_core.copulas.worst_case import WorstCase
from copula_core.errors import InputError
from copula_core.types import Spec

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
    GumbelBarnett,
    JunkerMay,
    JunkerMayMixture,
    NegativeBinomial,
    Poisson,
    Checkerboard,
    Bernstein,
    Empirical,
    OuterPower,
    OuterExponential,
    Linked,
    WorstCase,
    Vine,
)

COPULA_FAMILIES: dict[str, type[Copula]] = {family.family: family for family in _FAMILIES}


def family_of(spec: object) -> type[Copula]:
    """The family that a specification names, in the form that its keys ask for."""
    if not isinstance(spec, Mapping) or not all(isinstance(key, str) for key in spec):
        raise InputError(
            'A copula is given by its family and parameters, as in {"family": "joe", "theta": 2}.'
        )
    name = spec.get("family")
    if not isinstance(name, str) or name not in COPULA_FAMILIES:
        problem = "The copula's family is missing" if name is None else f"Unknown copula family {name!r}"
        raise InputError(f"{problem}. Choose one of: {', '.join(COPULA_FAMILIES)}.")
    return COPULA_FAMILIES[name].variant(dict(spec))


def make_copula(spec: Spec | Copula) -> Copula:
    """Build a copula from its specification; a copula is returned as it is.

    Parameters
    ----------
    spec : ``family``, that family's keys, and optionally ``dim`` (2) and ``rotation`` (0).
    """
    if isinstance(spec, Copula):
        return spec
    family = family_of(spec)
    if "self" in spec:  # Python would take it for the constructor's own first argument.
        raise InputError(f"{family.label} copula: unknown key 'self'.")
    keys = {key: value for key, value in spec.items() if key not in ("family", "rotation")}
    return rotate(family(**keys), spec.get("rotation", 0))
