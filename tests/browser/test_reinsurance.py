from playwright.sync_api import expect

from tests.browser.steps import open_example, open_view, press, visit, wait_for_lower_half


def test_terms_turn_the_answer_net_and_show_the_capital_saved(page):
    page.goto("/")
    open_example(page, "Solvency II non-life")
    visit(page, "Sum of risks")
    wait_for_lower_half(page)
    open_view(page, "Where does it come from", "reinsurance")
    page.get_by_label("Layers per claim of Premium").fill("900 xs 100")
    press(page, "Apply terms")
    expect(page.locator("#sum-terms-message")).to_contain_text("not built from claims")

    page.get_by_label("Layers per claim of Premium").fill("")
    page.get_by_label("Stop loss on the total of Premium").fill("900 xs 100")
    press(page, "Apply terms")
    expect(page.locator("#sum-reinsurance-results")).to_contain_text("takes VaR 99.5% from 511 to")
    expect(page.locator("#sum-headline")).to_contain_text("et VaR 99.5%")

    press(page, "Undo")
    expect(page.get_by_label("Stop loss on the total of Premium")).to_have_value("")
