from playwright.sync_api import expect

from tests.browser.steps import pick, press


def test_p_values_stand_beside_the_ranking_and_a_pair_is_tested(page):
    page.goto("/dependence?tab=fits")
    expect(page.locator("#dependence-leading-tests")).to_contain_text("not rejected")
    page.get_by_role("tab", name="joint tail").click()
    page.get_by_text("Where does it miss this pair?").click()
    expect(page.locator("#dependence-misfit-fold-body .js-plotly-plot").nth(2)).to_be_visible()
    pick(page, "Copula shown", "Gumbel")
    page.get_by_role("tab", name="Which copula fits?").click()
    page.get_by_text("Run a test of this copula").click()
    pick(page, "Test", "Rosenblatt")
    page.locator("#dependence-tests-replicates").fill("40")
    press(page, "Run the test")
    expect(page.locator("#dependence-tests-results")).to_contain_text("40 replicates")
    expect(page.locator("#dependence-tests-results")).to_contain_text("Gumbel")
