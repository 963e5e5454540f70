"""The open parameters of a composite specification, found by walking its parts."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from copula_core.copulas import COPULA_FAMILIES, Copula, make_copula
from copula_core.copulas.factory import check_depth, family_of
from copula_core.copulas.khoudraji import ALPHA
from copula_core.copulas.mixture import WEIGHT
from copula_core.errors import InputError
from copula_core.limits import MAX_COMPONENTS
from copula_core.parameters import Parameter
from copula_core.types import Spec

Values = Mapping[str, float]

COMPOSITE_FAMILIES = tuple(name for name, kind in COPULA_FAMILIES.items() if kind.estimator == "composite")
_LARGEST_WHOLE = 100


class PartialSpec:
    """A specification with some keys left out. Each is a parameter named by its path, as in 'base.theta'."""

    def __init__(self, spec: Spec, dim: int) -> None:
        check_depth(spec)
        self.parameters: list[Parameter] = []
        self._dim = dim
        self._weight_groups: list[list[str]] = []
        self._fill = self._walk(spec, "")

    def build(self, values: Values) -> Copula:
        return make_copula(self._fill(values))

    def from_shares(self, values: Values) -> dict[str, float]:
        """Read each weight as a share of what those before it leave, so that any point of a box is valid."""
        result = dict(values)
        for names in self._weight_groups:
            left = 1.0
            for name in names:
                result[name] = left * values[name]
                left -= result[name]
        return result

    def _open(self, parameter: Parameter, name: str) -> str:
        self.parameters.append(replace(parameter, name=name, symbol=name))
        return name

    def _walk(self, given: Any, path: str) -> Callable[[Values], Spec]:
        given = given.to_spec() if isinstance(given, Copula) else given
        given = {"family": given} if isinstance(given, str) else given
        family_of(given)
        family, kind = given["family"], COPULA_FAMILIES[given["family"]]
        spec: Spec = {"dim": self._dim} | kind.default_parts[0] | dict(given)
        if spec["dim"] != self._dim:
            raise InputError(f"The data have {self._dim} columns, but a copula has dim {spec['dim']!r}.")
        kind.check_dim(self._dim)
        makers: dict[str, Callable[[Values], Any]] = {}
        if "components" in kind.default_parts[0]:
            makers |= self._mixture(spec, path)
        elif kind.estimator == "composite":
            makers["base"] = self._walk(spec.get("base"), f"{path}base.")
        if family == "khoudraji":
            makers["alphas"] = self._alphas(spec.get("alphas"), path)
        names = {p.name: self._open(p, path + p.name) for p in self._left_open(spec)}
        return lambda values: (
            spec
            | {key: make(values) for key, make in makers.items()}
            | {key: values[name] for key, name in names.items()}
        )

    def _left_open(self, spec: Spec) -> list[Parameter]:
        kind = COPULA_FAMILIES[spec["family"]]
        declared, spec = kind.parameters_in_construction(spec), kind.with_scalar_keys(spec)
        left = [p for p in declared if p.name not in spec and not (p.name == "rho" and "corr" in spec)]
        return [replace(p, high=min(p.high, _LARGEST_WHOLE)) if p.integer else p for p in left]

    def _mixture(self, spec: Spec, path: str) -> dict[str, Callable[[Values], Any]]:
        components = spec["components"]
        if not isinstance(components, list | tuple) or not 1 <= len(components) <= MAX_COMPONENTS:
            raise InputError(f"Mixture copula: components must be a list of 1 to {MAX_COMPONENTS} copulas.")
        parts = [self._walk(each, f"{path}components[{k}].") for k, each in enumerate(components)]
        makers: dict[str, Callable[[Values], Any]] = {"components": lambda values: [p(values) for p in parts]}
        if spec.get("weights") is None:
            names = [
                self._open(
                    replace(WEIGHT, typical=(0.15, 0.85), default=1 / (len(parts) - k)), f"{path}weights[{k}]"
                )
                for k in range(len(parts) - 1)
            ]
            self._weight_groups.append(names)

            def weights(values: Values) -> list[float]:
                first = [values[name] for name in names]
                return [*first, max(1 - sum(first), 0.0)]

            makers["weights"] = weights
        return makers

    def _alphas(self, given: Any, path: str) -> Callable[[Values], list[Any]]:
        given = [None] * self._dim if given is None else given
        if not hasattr(given, "__len__") or len(given) != self._dim:
            raise InputError(f"Khoudraji copula: alphas must list {self._dim} numbers, null where estimated.")
        names = {
            k: self._open(replace(ALPHA, typical=(0.3, 1.0)), f"{path}alphas[{k}]")
            for k, alpha in enumerate(given)
            if alpha is None
        }
        return lambda values: [values[names[k]] if k in names else alpha for k, alpha in enumerate(given)]
