import numpy as np
from playwright.sync_api import expect

from tests.browser.steps import pick, press, upload, visit


def test_a_column_with_zeros_takes_a_candidate_a_tail_and_typed_parameters(page):
    rng = np.random.default_rng(1)
    losses = rng.lognormal(size=(400, 2)).round(5)
    losses[:160, 0] = 0
    page.goto("/")
    upload(page, "\n".join(["Fire,Storm", *(f"{a},{b}" for a, b in rng.permutation(losses))]).encode())
    visit(page, "Margins")
    headline, evidence = page.locator("#margins-headline"), page.locator("#margins-evidence")
    expect(evidence).to_contain_text("40.0% of the margin and 40.0% of the data")
    expect(page.locator("#margins-hill .point").first).to_be_visible()

    evidence.get_by_role("row").filter(has_text="Weibull").get_by_role("button", name="Use").click()
    expect(headline).to_contain_text("Zero-inflated Weibull")

    threshold = page.get_by_label("Threshold", exact=True)
    expect(page.locator("#margins-exceedances")).to_contain_text("24 exceedances")
    start = threshold.input_value()
    page.locator("#margins-mean-excess .nsewdrag").click(force=True)
    expect(threshold).not_to_have_value(start)
    assert float(threshold.input_value()) in losses[:, 0]
    threshold.fill("1,5")
    expect(page.locator("#margins-exceedances")).to_contain_text(f"{(losses[:, 0] > 1.5).sum()} exceedances")
    pick(page, "Family below it", "Empirical")
    press(page, "Fit a tail above this threshold")
    expect(headline).to_contain_text("Empirical with GPD tail")

    page.get_by_text("Fit another family, or type parameters").click()
    expect(page.get_by_label("Tail threshold")).to_have_value("1.5")
    page.get_by_label("Tail shape (ξ)").fill("1,2")
    press(page, "Use these parameters")
    expect(page.locator("#margins-cautions")).to_contain_text("mean")
    expect(page.locator("#margins-overview")).to_contain_text("no finite mean")
    page.get_by_role("gridcell", name="Storm").click()
    expect(page.get_by_role("combobox", name="Risk", exact=True)).to_have_value("Storm")
