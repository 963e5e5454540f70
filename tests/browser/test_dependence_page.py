"""The one ranking, the copula beside it, and the choices that the three views share."""

import pytest
from playwright.sync_api import expect

import copula_core as cc
from tests.browser.steps import pick, press, results, upload, visit


def open_ranking(page):
    page.goto("/dependence?tab=fits")
    expect(page.locator("#dependence-ranking .leads")).to_be_visible()
    expect(page.locator(".fitting")).to_have_count(0)


def heading(page):
    return page.locator("#dependence-chosen h2")


def choose(page, name):
    page.locator("#dependence-ranking details").evaluate_all("folds => folds.forEach(f => f.open = true)")
    page.locator(f"#dependence-ranking input[value='{name}'] >> xpath=../..").locator("label").click()


@pytest.mark.parametrize(
    ("old", "view"), [("vine", "Which copula fits?"), ("tests", "Does it fit in the joint tail?")]
)
def test_the_address_of_a_former_tab_opens_its_view(page, old, view):
    page.goto(f"/dependence?tab={old}")
    expect(page.get_by_role("tab", selected=True)).to_have_text(view)


def test_the_leader_is_shown_until_the_keyboard_chooses_another_for_all_views(page):
    open_ranking(page)
    leader = cc.run_study(cc.example_study()).leading_model
    expect(heading(page)).to_have_text(leader)
    expect(page.locator("#dependence-ranking-verdict")).to_contain_text(leader)
    expect(page.get_by_role("combobox", name="First risk")).to_be_hidden()
    page.locator("#dependence-ranking input:checked").press("ArrowDown")
    chosen = page.locator("#dependence-ranking input:checked").get_attribute("value")
    assert chosen != leader
    expect(heading(page)).to_have_text(chosen)

    page.get_by_role("tab", name="joint tail").click()
    expect(page.get_by_role("combobox", name="Copula shown")).to_have_value(chosen)
    pick(page, "Copula shown", "Joe")
    page.get_by_role("tab", name="Which copula fits?").click()
    expect(heading(page)).to_have_text("Joe")
    expect(page.locator("#dependence-chosen-facts")).to_contain_text("Standard error")
    press(page, "Add to the comparison")
    press(page, "Take out of the comparison")
    expect(page.get_by_role("button", name="Add to the comparison")).to_be_enabled()
    expect(heading(page)).to_have_text("Joe")


def test_another_smoothing_and_a_radial_law_are_compared_and_ranked(page):
    open_ranking(page)
    choose(page, "Bernstein, rook driver, m = 20")
    value = page.locator("#dependence-smoothing-value")
    expect(value).to_have_text("Smoothing: m = 20, as ranked")
    page.get_by_role("slider", name="Smoothing").press("ArrowLeft")
    expect(value).to_have_text("Smoothing: m = 14")
    expect(page.locator("#dependence-smoothing-chart .contourlayer path").first).to_be_attached()
    press(page, "Include")
    expect(page.locator("#dependence-ranking")).to_contain_text("Bernstein, rook driver, m = 14")

    choose(page, "try-a-radial-law")
    expect(heading(page)).to_have_text("Elliptical copula")
    press(page, "Include")
    expect(page.locator("#dependence-ranking")).to_contain_text("Elliptical, Weibull 1.5")
    visit(page, "Sum of risks")
    expect(results(page)).to_contain_text("Bernstein, rook driver, m = 14")


def test_three_risks_get_a_vine_of_another_structure_and_groups_by_hand(page):
    losses = cc.make_copula({"family": "gumbel", "theta": 2, "dim": 3}).sample(150, rng=1)
    page.goto("/")
    upload(page, "\n".join(["A,B,C", *(",".join(map(str, 100 * row)) for row in losses)]).encode())
    open_ranking(page)
    choose(page, "Regular vine")
    expect(page.locator("#dependence-chosen-facts")).to_contain_text("Edges of the first tree (2)")
    page.locator("#dependence-vine-structure").get_by_text("C-vine").click()
    expect(page.locator("#dependence-chosen-heading")).to_contain_text("C-vine")

    choose(page, "try-own-groups")
    page.get_by_role("combobox", name="Members").click()
    for name in "AB":
        page.get_by_role("option", name=name, exact=True).click()
    press(page, "Group")
    expect(page.locator("#dependence-grouping-outline")).to_contain_text("(A, B)")
    press(page, "Fit and add to the comparison")
    expect(page.locator("#dependence-ranking")).to_contain_text("Own groups")
