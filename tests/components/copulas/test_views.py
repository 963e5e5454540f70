import numpy as np
import pytest

from components.copulas.views import VIEWS, view_figure, view_figures
from copula_core import InputError, make_copula

CLAYTON = {"family": "clayton", "theta": 2}
TURNED = make_copula(CLAYTON | {"rotation": 90})


def test_the_asymmetry_map_has_u_across_and_is_centred_on_zero():
    def density(u, v):
        return 3 * ((1 - u) * v) ** -3 * ((1 - u) ** -2 + v**-2 - 1) ** -2.5

    [cells] = view_figure("asymmetry", TURNED).data
    middles = (cells.x[1:] + cells.x[:-1]) / 2
    u, v = np.meshgrid(middles, middles)
    np.testing.assert_allclose(cells.z, density(u, v) - density(v, u), rtol=1e-5, atol=1e-5)
    assert 0 < cells.zmax == -cells.zmin < cells.z.max()
    assert cells.colorbar.ticktext[-1].startswith("≥")


def test_maps_side_by_side_share_their_scale():
    weak = make_copula({"family": "clayton", "theta": 0.1, "rotation": 90})
    left, right = view_figures("asymmetry", [TURNED, weak], ["#0072b2"] * 2)
    assert left.data[0].zmax == right.data[0].zmax > view_figure("asymmetry", weak).data[0].zmax


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (CLAYTON, ["is symmetric"]),
        ({"family": "t", "rho": 0.95, "df": 1}, ["is symmetric"]),
        ({"family": "frank", "theta": 9, "rotation": 90}, ["is symmetric"]),
        ({"family": "checkerboard", "table": [[0.4, 0.1], [0.1, 0.4]]}, ["is symmetric"]),
        ({"family": "comonotone"}, ["no density", "is symmetric"]),
        ({"family": "marshall_olkin", "alpha": 0.2, "beta": 0.9}, ["no density", "is asymmetric"]),
    ],
)
def test_where_there_is_nothing_to_map_the_figure_says_why(spec, words):
    figure = view_figure("asymmetry", make_copula(spec))
    assert [trace.mode for trace in figure.data] == ["none"]
    assert all(word in figure.layout.annotations[0].text for word in words)


def test_the_cdf_surface_has_the_heights_of_the_cdf():
    [surface] = view_figure("cdf_surface", TURNED).data
    u, v = np.meshgrid(surface.x[1:-1], surface.y[1:-1])
    np.testing.assert_allclose(surface.z[1:-1, 1:-1], v - ((1 - u) ** -2 + v**-2 - 1) ** -0.5, atol=1e-6)


@pytest.mark.parametrize("key", VIEWS)
def test_every_view_names_its_axes_in_plain_text(key):
    layout = view_figure(key, TURNED, points=np.array([[0.2, 0.7]]), axis_names=("<b>Fire", "Storm")).layout
    assert (layout.scene.xaxis.title.text or layout.xaxis.title.text).startswith("&lt;b&gt;Fire")


def test_an_unknown_view_is_refused():
    with pytest.raises(InputError, match="Unknown view"):
        view_figure("side", TURNED)
