"""Which form a model opens in, so that editing never changes what the form cannot show."""

from components.common.spec_text import LONGEST_TEXT, spec_text
from copula_core.copulas import COPULA_FAMILIES
from copula_core.study import Model
from copula_core.types import Spec

# Entries of the list of families that are no family.
AS_JSON, UNCHANGED = "as-json", "unchanged"


def initial_form(model: Model) -> Spec:
    """What the dialog opens with: the specification if the family's fields can show it, else `AS_JSON` or
    `UNCHANGED`.
    """
    if model.fit is not None:
        if model.fit.options or not COPULA_FAMILIES[model.fit.family].standalone:
            return {"family": UNCHANGED, "text": _fit_summary(model)}
        if model.copula is not None and _fits_the_fields(model.copula):
            return _field_values(model.copula)
        return {"family": model.fit.family, "rotation": model.fit.rotation}
    if model.copula is None:
        assert model.from_matrix is not None
        return _field_values(model.from_matrix.to_spec())
    if _fits_the_fields(model.copula):
        return _field_values(model.copula)
    text = spec_text(model.copula)
    if len(text) <= LONGEST_TEXT:
        return {"family": AS_JSON, "text": text}
    return {"family": UNCHANGED, "text": "This copula is too large to edit here; the study file holds it."}


def example_text(dim: int) -> str:
    """A mixture in that dimension, for a new specification to start from."""
    size = {"dim": dim} if dim > 2 else {}
    components = [{"family": "gaussian", "rho": 0.25} | size, {"family": "gumbel", "theta": 3} | size]
    return spec_text({"family": "mixture", "weights": [0.8, 0.2], "components": components} | size)


def _field_values(spec: Spec) -> Spec:
    return COPULA_FAMILIES[spec["family"]].with_scalar_keys(spec)


def _fits_the_fields(spec: Spec) -> bool:
    family = COPULA_FAMILIES[spec["family"]]
    shown = {"family", "dim", "rotation", "corr", *(each.name for each in family.parameters())}
    return family.standalone and shown.issuperset(_field_values(spec))


def _fit_summary(model: Model) -> str:
    assert model.fit is not None
    label = COPULA_FAMILIES[model.fit.family].label
    kept = f", with its own {', '.join(model.fit.options)}" if model.fit.options else ""
    return f"This model ({label}) is fitted to the data{kept}."
