from playwright.sync_api import expect

from tests.browser.steps import pick, press, visit


def test_p_values_stand_beside_the_ranking_and_a_pair_is_tested(page):
    page.goto("/")
    visit(page, "Dependence")
    expect(page.locator("#dependence-ranking")).to_contain_text("not rejected")
    page.get_by_role("tab", name="Tests of fit").click()
    expect(page.locator("#dependence-tests-charts .js-plotly-plot")).to_have_count(4)
    pick(page, "Copula shown", "Gumbel")
    pick(page, "Test", "Rosenblatt")
    page.locator("#dependence-tests-replicates").fill("40")
    press(page, "Run the test")
    expect(page.locator("#dependence-tests-results")).to_contain_text("40 replicates")
