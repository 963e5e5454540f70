from playwright.sync_api import expect

from tests.browser.steps import open_example, results, visit, wait_for_lower_half


def test_the_sampling_is_kept_with_the_study(page):
    page.goto("/")
    open_example(page, "Solvency II non-life")
    visit(page, "Sum of risks")
    expect(results(page)).to_contain_text("510.791")
    wait_for_lower_half(page)
    sampling = page.locator("#sum-sampling")
    expect(sampling).to_have_value("Automatic")
    sampling.evaluate("field => field.scrollIntoView({block: 'center'})")
    sampling.click()
    page.get_by_role("option", name="Random points").click()
    with page.expect_response(
        lambda response: "sum-apply-settings.n_clicks" in (response.request.post_data or "")
    ):
        page.locator("#sum-apply-settings").click()
    page.reload()
    expect(sampling).to_have_value("Random points")
