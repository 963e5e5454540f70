"""A base copula with constructions stacked on it, and the specification that they make.

A control's key is "LAYER.NAME" for an option, or "LAYER.NAME.slider" or "LAYER.NAME.field" for a number.
"""

from dataclasses import dataclass, replace
from typing import Any

from copula_core.copulas import Copula, make_copula
from copula_core.copulas.registry import family_of
from copula_core.errors import InputError
from copula_core.inference.fitting import parametric_options
from copula_core.study import CopulaChoice
from copula_core.tables import parse_typed_number
from copula_core.types import Spec
from pages.copulas.builder.layers import BASE, CONSTRUCTIONS, Field, LayerKind, Option, Settings

MAX_STEPS = 6
_ESTIMATED_LISTS = ("weights", "alphas")
# The settings that keep their meaning when another family or distortion is chosen.
_KEPT_SETTINGS = ("weight", "turn")

RECIPES: dict[str, tuple[Settings, list[tuple[str, Settings]]]] = {
    "Frank with an upper tail": ({"family": "frank", "theta": 2.5}, [("outer_power", {"delta": 1.5})]),
    "Two tails": (
        {"family": "frank", "theta": 2.5},
        [("outer_power", {"delta": 2.0}), ("survival_mixture", {"weight": 0.3})],
    ),
    "Asymmetric": ({"family": "gumbel", "theta": 4.0}, [("khoudraji", {"alpha_u": 0.4, "alpha_v": 0.95})]),
    "Calm and crisis": (
        {"family": "gaussian", "rho": 0.1},
        [("mixture", {"family": "gumbel", "theta": 5.0, "weight": 0.2})],
    ),
    "Largest of ten losses": ({"family": "joe", "theta": 2.0}, [("max_power", {"k": 10})]),
}


@dataclass(frozen=True)
class Layer:
    """The base or one construction. Keys are never reused, so a delayed edit cannot hit another layer."""

    key: str
    name: str
    settings: Settings

    @property
    def kind(self) -> LayerKind:
        return BASE if self.name == "base" else CONSTRUCTIONS[self.name]

    @property
    def fields(self) -> list[Field]:
        return self.kind.fields(self.settings)

    def completed(self) -> "Layer":
        """The layer with defaults for its missing settings, and without those that it has no field for."""
        return replace(self, settings={f.name: self.settings.get(f.name, f.default) for f in self.fields})

    def edited(self, name: str, value: Any, typed: bool) -> "Layer":
        field = next((field for field in self.fields if field.name == name), None)
        if field is None:  # the control left the page with the previous family
            return self
        if not isinstance(field, Option):
            number = parse_typed_number(value, field.symbol) if typed else value
            number = replace(field, name=field.symbol).check(number, self.kind.label)
            return replace(self, settings=self.settings | {name: int(number) if field.integer else number})
        if value not in dict(field.choices):
            raise InputError(f"{field.symbol}: choose one from the list.")
        changed = replace(self, settings=self.settings | {name: value})
        fields = self.fields
        kept = {f.name for f in changed.fields if f in fields or f.name in _KEPT_SETTINGS}
        settings = {key: setting for key, setting in changed.settings.items() if key in kept}
        return replace(self, settings=settings).completed()


@dataclass(frozen=True)
class BuiltCopula:
    """The bivariate result, and why each layer in `skipped` does not apply to what is under it."""

    base: Copula
    copula: Copula
    skipped: dict[str, str]


@dataclass(frozen=True)
class Stack:
    """The base, then the constructions in the order in which they apply. `made` counts the keys in use."""

    layers: tuple[Layer, ...] = ()
    made: int = 0

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Stack":
        return cls(tuple(Layer(**layer) for layer in stored["layers"]), stored["made"])

    def from_recipe(self, recipe: str) -> "Stack":
        base, steps = RECIPES[recipe]
        stack = replace(self, layers=())
        for name, settings in [("base", base), *steps]:
            stack = stack.added(name, settings)
        return stack

    def added(self, name: str, settings: Settings | None = None) -> "Stack":
        if len(self.layers) > MAX_STEPS:
            raise InputError(f"The builder stacks up to {MAX_STEPS} constructions. Remove one first.")
        layer = Layer(f"layer{self.made}", name, settings or {}).completed()
        return Stack((*self.layers, layer), self.made + 1)

    def removed(self, key: str) -> "Stack":
        return replace(self, layers=(self.layers[0], *(step for step in self.layers[1:] if step.key != key)))

    def edited(self, control: str, value: Any) -> "Stack":
        """The stack after one control has changed. Raises `InputError` for a value that cannot be used."""
        key, name, *part = control.split(".")
        layers = [it.edited(name, value, part == ["field"]) if it.key == key else it for it in self.layers]
        if key == layers[0].key:
            make_copula(BASE.apply({}, layers[0].settings, 2))
        return replace(self, layers=tuple(layers))

    def build(self) -> BuiltCopula:
        spec = BASE.apply({}, self.layers[0].settings, 2)
        base = copula = make_copula(spec)
        skipped = {}
        for step in self.layers[1:]:
            try:
                candidate = step.kind.apply(spec, step.settings, 2)
                copula, spec = make_copula(candidate), candidate
            except InputError as error:
                skipped[step.key] = str(error)
        return BuiltCopula(base, copula, skipped)

    def for_risks(self, risks: int) -> Copula:
        """The copula of that many risks, from the layers that apply to two."""
        if risks < 2:
            raise InputError("The study has only one risk. Add another on the Data page first.")
        skipped = self.build().skipped
        spec: Spec = {}
        try:
            for layer in self.layers:
                if layer.key not in skipped:
                    spec = layer.kind.apply(spec, layer.settings, risks)
                    # At every layer, so that two quarter turns cannot hide that neither exists.
                    copula = make_copula(spec)
        except InputError as error:
            raise InputError(f"Not added: the study has {risks} risks. {error}") from None
        return copula

    def fit_choice(self, risks: int) -> CopulaChoice:
        """The same structure with its parameters left to the data, if it exists for that many risks."""
        # Each risk's α is estimated, so the two on the page need not suit more risks.
        layers = [
            replace(it, settings=dict.fromkeys(it.settings, 0.5)) if it.name == "khoudraji" else it
            for it in self.layers
        ]
        copula = replace(self, layers=tuple(layers)).for_risks(risks)
        if not copula.has_density and copula.family != "marshall_olkin":  # which has its own estimator
            raise InputError(f"{copula.describe()} has no density, so it has no likelihood to fit.")
        options = _structure(copula.to_spec())
        family, rotation = options.pop("family"), options.pop("rotation", 0)
        return CopulaChoice(family=family, rotation=rotation, options=options | parametric_options(family))

    def name(self) -> str:
        """A short name for the model, such as 'Frank, outer power'."""
        built = self.build()
        steps = [
            _in_mid_sentence(step.kind.label) for step in self.layers[1:] if step.key not in built.skipped
        ]
        return ", ".join([built.base.name, *steps])


def _in_mid_sentence(label: str) -> str:
    return label if label == "Khoudraji" else label.lower()


def _structure(spec: Spec) -> Spec:
    """The specification without the parameters that a fit estimates.

    Families, rotations, the distortion, whole numbers such as k, and the radial law remain.
    """
    spec = family_of(spec).with_scalar_keys(spec)
    estimated = {p.name for p in family_of(spec).parameters() if not p.integer}
    kept = {key: value for key, value in spec.items() if key not in (*estimated, *_ESTIMATED_LISTS, "dim")}
    if "base" in kept:
        kept["base"] = _structure(kept["base"])
    if "components" in kept:
        kept["components"] = [_structure(component) for component in kept["components"]]
    return kept
