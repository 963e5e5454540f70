from playwright.sync_api import expect

from tests.browser.steps import press, results, visit


def test_a_data_driven_copula_is_smoothed_ranked_and_compared(page):
    page.goto("/")
    visit(page, "Dependence")
    page.get_by_role("tab", name="Data-driven copulas").click()
    value = page.locator("#dependence-smoothing-value")
    expect(value).to_have_text("Smoothing: m = 7")
    page.get_by_role("slider", name="Smoothing").press("ArrowRight")
    expect(value).to_have_text("Smoothing: m = 10")
    expect(page.locator("#dependence-smoothing-chart .contourlayer path").first).to_be_attached()
    press(page, "Include")
    expect(page.locator("#dependence-smoothing-facts")).to_contain_text("Included")

    page.get_by_role("tab", name="Fair ranking").click()
    expect(page.locator("#dependence-held-out-result")).to_contain_text("Poisson, comonotone driver")
    visit(page, "Sum of risks")
    expect(results(page)).to_contain_text("Bernstein, rook driver, m = 10")
