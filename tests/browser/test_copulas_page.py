import json

import pytest
from playwright.sync_api import expect

from tests.browser.steps import download, pick, press


@pytest.fixture
def copulas(page, server_url):
    page.goto(f"{server_url}/copulas")
    expect(page.locator("#copulas-title-first")).to_have_text("Gumbel (θ = 2)")
    return page


def field(page, name):
    return page.get_by_role("textbox", name=name, exact=True)


def enter(page, name, text):
    field(page, name).fill(text)
    field(page, name).press("Enter")


def last_added(page):
    return json.loads(download(page, "Download study").read_text(encoding="utf-8"))["models"][-1]["copula"]


def test_a_drag_redraws_before_the_thumb_is_let_go(copulas):
    thumb = copulas.get_by_role("slider", name="Kendall's τ")
    thumb.hover()
    copulas.mouse.down()
    copulas.mouse.move(600, thumb.bounding_box()["y"], steps=20)
    expect(copulas.locator("#copulas-title-first")).to_have_text("Gumbel (θ = 20)")
    copulas.mouse.up()
    expect(field(copulas, "θ")).to_have_value("20")
    expect(copulas.locator("#copulas-measures-second")).to_contain_text("0.950")


def test_a_typed_value_is_understood_or_refused_and_the_latest_is_added(copulas):
    enter(copulas, "Kendall's τ", "0,75")
    expect(field(copulas, "θ")).to_have_value("4")
    enter(copulas, "θ", "0,5")
    expect(copulas.get_by_role("alert").filter(has_text="at least 1")).to_be_visible()
    expect(field(copulas, "θ")).to_have_value("0,5")
    expect(copulas.locator("#copulas-title-first")).to_have_text("Gumbel (θ = 4)")
    enter(copulas, "θ", "5")
    expect(field(copulas, "Kendall's τ")).to_have_value("0.8")
    expect(copulas.get_by_text("at least 1")).to_have_count(0)
    field(copulas, "θ").fill("3")
    copulas.get_by_role("button", name="Add to comparison").first.click()
    expect(copulas.locator("#copulas-notice-first")).to_contain_text("Added")
    assert last_added(copulas) == {"family": "gumbel", "theta": 3}


def test_the_second_copula_says_when_it_cannot_reach_the_tau(copulas):
    pick(copulas, "Second family", "Clayton")
    expect(copulas.locator("#copulas-title-second")).to_have_text("Clayton (θ = 2)")
    pick(copulas, "Second family", "Joe")
    copulas.locator("#copulas-settings-first").get_by_text("90°").click()
    expect(copulas.locator("#copulas-notice-second")).to_contain_text("Joe cannot match")
    expect(copulas.locator("#copulas-graph-second")).to_be_hidden()


def test_the_tau_slider_follows_the_range_that_another_parameter_leaves(copulas):
    pick(copulas, "Family", "Junker-May")
    expect(field(copulas, "δ")).to_be_visible()
    tau = copulas.get_by_role("slider", name="Kendall's τ")
    # At δ = 1 it is Frank's copula, whose tau is 0.2139 at θ = 2 and 0.4567 at θ = 5.
    for theta, lowest in [("2", "0.22"), ("5", "0.46")]:
        enter(copulas, "θ", theta)
        expect(tau).to_have_attribute("aria-valuemin", lowest)


def test_each_view_draws_its_own_kind_of_chart(copulas):
    views = {
        "Sample": ".point",
        "Normal margins": ".contour",
        "Surface": ".gl-container canvas",
        "Cdf": ".contour",
        "Cdf surface": ".gl-container canvas",
        "Asymmetry": ".annotation:has-text('is symmetric')",
    }
    for view, mark in views.items():
        copulas.get_by_text(view, exact=True).click()
        expect(copulas.locator(f"#copulas-graph-second {mark}").first).to_be_visible()


def test_a_typed_table_becomes_a_model_that_can_be_approximated(copulas):
    copulas.get_by_role("tab", name="From a table").click()
    copulas.locator("#table-text").fill("1 -2\n3 4")
    expect(copulas.get_by_text("-2 in row 1, column 2")).to_be_visible()
    copulas.locator("#table-text").fill("6 2 2\n4 5 1\n0 3 7")
    expect(copulas.locator("#table-results")).to_contain_text(f"{22 / 45:.3f}")
    press(copulas, "Add to comparison")
    expect(copulas.locator("#table-notice")).to_contain_text("Added")
    assert last_added(copulas)["table"][1][0] == pytest.approx(4 / 30)

    copulas.get_by_role("tab", name="Approximation").click()
    copulas.get_by_role("combobox", name="Family, or model of the study").click()
    copulas.get_by_role("option", name="Model: Checkerboard").click()
    enter(copulas, "m", "6")
    expect(copulas.locator("#approximation-gap")).to_contain_text(
        "At m = 6 the largest gap between the two cdfs is about 0. No approximation"
    )
    expect(copulas.locator("#approximation-measures-second")).to_contain_text(f"{22 / 45:.3f}")


def test_the_basis_is_offered_only_while_a_copula_has_one(copulas):
    def choose(family):
        copulas.get_by_role("combobox", name="Family", exact=True).click()
        copulas.get_by_role("option", name=family, exact=True).click()

    basis = copulas.get_by_text("Basis", exact=True)
    choose("Poisson")
    basis.click()
    expect(copulas.get_by_text("of infinitely many functions")).to_be_visible()
    choose("Frank")
    expect(basis).to_have_count(0)
    expect(copulas.locator("#copulas-graph-first .contour").first).to_be_visible()

    copulas.get_by_role("tab", name="From a table").click()
    copulas.get_by_text("B-spline", exact=True).click()
    expect(copulas.locator("#table-results")).to_contain_text("B-spline (3 × 3 table, degree 1)")
    basis.click()
    expect(copulas.get_by_text("All 3 functions")).to_be_visible()
    press(copulas, "Add to comparison")
    expect(copulas.locator("#table-notice")).to_contain_text("Added")
    assert sum(last_added(copulas)["table"][1]) == pytest.approx(1 / 2)
