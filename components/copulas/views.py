"""The views of a bivariate copula by key, for every page that offers a choice of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import plotly.graph_objects as go

from components.common.colours import ACCENT
from components.copulas import figures
from components.copulas.asymmetry import asymmetry_figures
from components.copulas.basis import basis_figure
from components.copulas.square import AXIS_NAMES
from copula_core.copulas import Copula
from copula_core.copulas.partitions.curves import has_basis
from copula_core.copulas.plotting import Scale
from copula_core.errors import InputError
from copula_core.types import Array

AxisNames = tuple[str, str]
Draw = Callable[[Sequence[Copula], Sequence[str], AxisNames], list[go.Figure]]


@dataclass(frozen=True)
class View:
    """`draw` takes copulas, their colours and the axis names. With a `scale`, data can lie over the picture.

    A view with `only_for` is offered for the copulas that pass that test.
    """

    label: str
    hint: str
    draw: Draw
    scale: Scale | None = None
    only_for: Callable[[Copula], bool] | None = None

    def suits(self, copulas: Sequence[Copula]) -> bool:
        return self.only_for is None or any(map(self.only_for, copulas))


def _density(label: str, hint: str, scale: Scale) -> View:
    return View(
        label,
        hint,
        lambda copulas, colours, names: figures.density_figures(copulas, colours, scale, names),
        scale,
    )


def _one_by_one(draw: Callable[..., go.Figure]) -> Draw:
    return lambda copulas, colours, names: [
        draw(copula, colour=colour, axis_names=names) for copula, colour in zip(copulas, colours, strict=True)
    ]


VIEWS = {
    "uniform": _density(
        "Density",
        "U and V are the risks' ranks. Above 1, a pair is likelier than under independence.",
        "uniform",
    ),
    "normal": _density(
        "Normal margins", "The density with standard normal margins, which spreads out the tails.", "normal"
    ),
    "surface": View(
        "Surface",
        "The density in three dimensions. Independence is flat at height 1.",
        figures.surface_figures,
    ),
    "asymmetry": View(
        "Asymmetry",
        "Above 0, a pair is likelier than its mirror image in the diagonal.",
        lambda copulas, _, names: asymmetry_figures(copulas, names),
    ),
    "cdf": View("Cdf", "The chance that U ≤ u and V ≤ v.", _one_by_one(figures.cdf_figure)),
    "cdf_surface": View(
        "Cdf surface",
        "The chance that U ≤ u and V ≤ v, in three dimensions.",
        _one_by_one(figures.cdf_surface_figure),
    ),
    "sample": View(
        "Sample",
        "All samples use the same random numbers, so only the copula differs.",
        _one_by_one(figures.sample_figure),
    ),
    "basis": View(
        "Basis",
        "The functions that spread each cell's probability over the ranks. At every rank they add up to 1.",
        _one_by_one(basis_figure),
        only_for=has_basis,
    ),
}


def view_choices(keys: Iterable[str] = VIEWS, copulas: Sequence[Copula] = ()) -> list[tuple[str, str]]:
    """The (key, label) of those of these views that suit the `copulas`, for a control."""
    return [(key, VIEWS[key].label) for key in keys if VIEWS[key].suits(copulas)]


def view_figure(
    key: str,
    copula: Copula,
    colour: str = ACCENT,
    points: Array | None = None,
    axis_names: AxisNames = AXIS_NAMES,
) -> go.Figure:
    """One view of a copula. The density contours lie under `points`; the other views leave them out."""
    if scale := _view(key).scale:
        return figures.density_figure(copula, scale, colour, points, axis_names)
    return view_figures(key, [copula], [colour], axis_names)[0]


def view_figures(
    key: str, copulas: Sequence[Copula], colours: Sequence[str], axis_names: AxisNames = AXIS_NAMES
) -> list[go.Figure]:
    """One view of several copulas, with the same levels and axes."""
    return _view(key).draw(copulas, colours, axis_names)


def _view(key: str) -> View:
    if key not in VIEWS:
        raise InputError(f"Unknown view {key!r}. Choose one of: {', '.join(VIEWS)}.")
    return VIEWS[key]
