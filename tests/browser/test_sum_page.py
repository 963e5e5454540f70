from playwright.sync_api import expect

from tests.browser.steps import open_example, press, results, visit


def test_the_capital_analysis_of_the_solvency_example(page):
    page.goto("/")
    open_example(page, "Solvency II non-life")
    visit(page, "Sum of risks")
    expect(results(page)).to_contain_text("510.791")
    expect(page.locator("#sum-findings")).to_contain_text("from 372.0 to 896.7")
    expect(page.locator("#sum-results .main-svg").first).to_contain_text("Square-root formula")

    for tab, text in [
        ("Uncertainty", "no estimation error"),
        ("Square-root formula", "518.1"),
        ("VaR against tau", "Kendall"),
        ("Best and worst", "896.7"),
        ("Allocation", "Catastrophe"),
        ("Stress tests", "stress"),
    ]:
        page.get_by_role("tab", name=tab).click()
        expect(page.locator("#sum-tab-body")).to_contain_text(text, ignore_case=True)

    page.get_by_role("switch", name="Less the mean").click()
    expect(results(page)).to_contain_text("448.031")

    # The page now opens with the cached result, and must still follow the study.
    page.reload()
    expect(results(page)).to_contain_text("448.031")
    press(page, "Undo")
    expect(results(page)).to_contain_text("510.791")
    expect(page.get_by_role("switch", name="Less the mean")).not_to_be_checked()
