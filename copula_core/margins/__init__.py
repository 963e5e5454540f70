"""Distributions of single risks: the families, their estimators and their ranking."""

from copula_core.margins.base import Margin
from copula_core.margins.registry import MARGIN_FAMILIES, make_margin

__all__ = ["MARGIN_FAMILIES", "Margin", "make_margin"]
