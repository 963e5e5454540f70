import numpy as np
from playwright.sync_api import expect

from tests.browser.steps import open_example, press, results, upload, visit


def test_one_risk_gets_its_answer_and_nothing_on_dependence(page):
    losses = np.random.default_rng(1).lognormal(3, 0.5, 300)
    page.goto("/")
    open_example(page, "Solvency II non-life")
    upload(page, "\n".join(["Wind", *map(str, losses)]).encode())
    expect(page.locator("#data-content")).to_contain_text("Wind")
    visit(page, "Dependence")
    expect(page.locator("#dependence-body")).to_contain_text("A single risk needs no copula")

    visit(page, "Sum of risks")
    expect(page.locator("#sum-headline")).to_contain_text("VaR 99.5% of Wind: about")
    expect(page.locator("#uncertainty-results")).to_contain_text("Wind alone")
    expect(page.locator("#sum-results")).to_contain_text("Observed losses")
    expect(results(page)).not_to_contain_text("iversification")
    expect(page.get_by_role("tab")).to_have_count(0)

    press(page, "Undo")
    expect(results(page)).to_contain_text("510.791")
    expect(page.get_by_role("tab", name="How do the models compare?")).to_be_visible()
