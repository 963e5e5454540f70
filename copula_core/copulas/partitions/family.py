"""What the registered partition families share: they hand ranks on to their data-driven form, if they have one."""

from copula_core.copulas.base import Copula
from copula_core.copulas.partitions.driven.copula import DRIVEN
from copula_core.types import Spec


class PartitionFamily(Copula):
    """A family that is built from a table or a parameter, or else from ranks."""

    @classmethod
    def variant(cls, spec: Spec) -> type[Copula]:
        return DRIVEN.get(cls.family, cls) if "ranks" in spec else cls

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @classmethod
    def _driven_examples(cls, dim: int) -> list[Spec]:
        return DRIVEN[cls.family].example_specs(dim)
