from playwright.sync_api import expect

from tests.browser.steps import open_example, open_view, press, visit


def test_groups_are_set_in_the_allocation_view_and_undone(page):
    page.goto("/")
    open_example(page, "Solvency II non-life")
    visit(page, "Sum of risks")
    open_view(page, "Where does it come from")
    results = page.locator("#sum-allocation-results")
    expect(results).to_contain_text("Stand-alone")

    page.get_by_text("The parts as a table").click()
    page.get_by_text("Group the risks").click()
    for risk in ("Premium", "Catastrophe"):
        page.get_by_label(f"Group of {risk}").fill("<i>Non-life</i>")
    press(page, "Apply groups")
    expect(results.get_by_role("row", name="<i>Non-life</i>")).to_contain_text("510.79")
    expect(results).to_contain_text("and 0 between them")

    press(page, "Undo")
    expect(results).to_contain_text("Stand-alone")
    expect(page.get_by_label("Group of Premium")).to_have_value("")
