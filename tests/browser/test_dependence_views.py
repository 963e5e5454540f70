import re

import numpy as np
from playwright.sync_api import expect

import copula_core as cc
from tests.browser.steps import pick, press, upload, visit


def test_two_risks_lead_with_sentences_and_keep_the_details_a_click_away(page):
    page.goto("/")
    visit(page, "Dependence")
    expect(page.locator("#dependence-together-verdict")).to_contain_text("X and Y move together strongly")
    expect(page.locator("#dependence-measures")).to_contain_text("Spearman's rho")
    expect(page.locator("#dependence-heat-map")).to_have_count(0)

    page.get_by_role("tab", name="joint tail").click()
    expect(page.locator("#dependence-tail-verdict")).to_contain_text("Cannot tell: 20 rows")
    expect(page.locator("#dependence-tail-chart")).to_contain_text("broken lines")
    page.get_by_text("Where does it miss this pair?").click()
    expect(page.locator("#dependence-misfit-charts .js-plotly-plot")).to_have_count(4)
    page.get_by_text("Would an extreme-value copula suit").click()
    expect(page.locator("#dependence-extremes-result table")).to_contain_text("Tawn")
    page.get_by_text("Do the data reject it as a whole?").click()
    pick(page, "Test", "Chi-square after Rosenblatt")
    page.locator("#dependence-tests-replicates").fill("20")
    press(page, "Run the test")
    expect(page.locator("#dependence-tests-results")).to_contain_text("3 × 3 cells")


def test_many_risks_have_a_heat_map_a_scatter_matrix_and_a_verdict_for_the_pair(page):
    losses = -np.log(cc.make_copula({"family": "clayton", "theta": 2, "dim": 7}).sample(15, 1))
    rows = "\n".join(",".join(f"{value:.4f}" for value in row) for row in losses)
    page.goto("/")
    upload(page, f"A,B,C,D,E,F,G\n{rows}".encode())
    visit(page, "Dependence")
    expect(page.locator("#dependence-together-verdict")).to_contain_text("The 7 risks move together")
    ticks = page.locator("#dependence-heat-map .yaxislayer-above g.ytick")
    expect(ticks).to_have_count(7)
    names, cells = ticks.all_text_contents(), page.locator("#dependence-heat-map .nsewdrag")
    cells.click(position={"x": 10, "y": cells.bounding_box()["height"] - 10}, force=True)
    expect(page.locator("#dependence-scatter .xtitle")).to_have_text(re.compile(f"{names[0]}|{names[-1]}"))
    page.get_by_text("Does the copula look like the data?").click()
    expect(page.locator("#dependence-matrix-chart .shapelayer path")).to_have_count(15)

    page.get_by_role("tab", name="joint tail").click()
    pair = f"({names[0]} and {names[-1]}|{names[-1]} and {names[0]})"
    expect(page.locator("#dependence-tail-verdict")).to_contain_text(re.compile(f"The chosen pair, {pair}"))
    page.locator("#dependence-tail-subject").get_by_text("The chosen pair").click()
    expect(page.locator("#dependence-tail-chart")).to_contain_text(re.compile(f"For {pair}"))
