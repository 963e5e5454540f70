import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.steps import (
    choose_file,
    open_example,
    open_view,
    pick,
    press,
    results,
    visit,
    wait_for_lower_half,
)


def test_the_capital_analysis_of_the_solvency_example(page):
    page.goto("/")
    open_example(page, "Solvency II non-life")
    visit(page, "Sum of risks")
    expect(results(page)).to_contain_text("510.791")
    expect(page.locator("#sum-findings")).to_contain_text("from 372.0 to 896.7")
    expect(page.locator("#sum-results .infolayer").first).to_contain_text("Square-root formula")

    expect(results(page)).to_contain_text("undefined")
    expect(page.locator("#sum-table-aid")).to_contain_text("“Catastrophe” has an infinite variance")

    for view, question, text in [
        ("How sure", None, "the worst copula gives 897"),
        ("How sure", "strength of dependence", "Kendall"),
        ("How sure", "best and the worst", "896.7"),
        ("Where does it come from", None, "has the largest part"),
        ("Where does it come from", "stress", "Add three usual stresses"),
        ("compare", "square-root formula", "518.1"),
    ]:
        open_view(page, view, question)
        expect(page.locator("#sum-tab-body")).to_contain_text(text)
        expect(page.locator("#sum-table")).to_be_visible(visible=view == "compare")

    page.get_by_role("switch", name="Less the mean").click()
    expect(results(page)).to_contain_text("448.031")

    # The page now opens with the cached result, and must still follow the study.
    page.reload()
    expect(results(page)).to_contain_text("448.031")
    press(page, "Undo")
    expect(results(page)).to_contain_text("510.791")
    expect(page.get_by_role("switch", name="Less the mean")).not_to_be_checked()


def test_the_answer_gains_its_interval_and_follows_the_picked_leader(page):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto("/sum")
    headline, sentences = page.locator("#sum-headline"), page.locator("#sum-sentences")
    expect(headline).to_have_text(re.compile(r"One-year VaR 99.5%: about \d+ \(\d+ to \d+, from 20 years\)"))
    expect(sentences).to_contain_text("What matters most is the margin of X")
    expect(sentences).to_contain_text("The largest sum observed was 12.6")
    # On a phone the chart keeps most of the width for its axis.
    assert page.locator("#sum-results .nsewdrag").first.bounding_box()["width"] > 250

    wait_for_lower_half(page)
    pick(page, "Leading model", "Gaussian")
    expect(results(page).locator("tr.marked")).to_contain_text("Gaussian")
    expect(page.locator("#sum-curves")).to_contain_text("Observed sums")
    open_view(page, "compare", "How close are the models")
    expect(page.locator("#sum-close-up")).to_contain_text("0: cannot tell")
    open_view(page, "How sure")
    expect(page.locator("#uncertainty-results .infolayer").first).to_contain_text("The margin of X")


def test_an_address_opens_its_question_and_follows_the_clicks(page):
    page.goto("/sum?tab=bounds")
    expect(page.get_by_role("tab", selected=True)).to_contain_text("How sure")
    expect(page.locator("#sum-bounds-brackets table")).to_be_visible()
    expect(page.locator("#sum-tau-families")).to_have_count(0)
    page.get_by_role("button", name="best and the worst").click()
    expect(page).to_have_url("/sum?tab=uncertainty")
    open_view(page, "Where does it come from", "reinsurance")
    expect(page).to_have_url("/sum?tab=reinsurance")


def test_the_other_measures_follow_their_parameters(page):
    page.goto("/sum?tab=measures")
    stored = Path(__file__).parents[1] / "stored" / "format-1-measures.study.json"
    measures = page.locator("#sum-measures-results")
    expect(measures).to_contain_text("heavier than exponential")
    choose_file(page, "study-open", "normal.json", stored.read_bytes())
    expect(measures).to_contain_text("42.17")  # 30 + 2 √37
    expect(results(page).get_by_role("row", name="Gauss")).to_contain_text("0.50")

    page.get_by_label("Risk aversion, per unit of loss").fill("-1")
    press(page, "Apply parameters")
    expect(page.locator("#sum-measures-message")).to_contain_text("risk aversion must be above 0")
    page.get_by_label("Risk aversion, per unit of loss").fill("0,1")
    press(page, "Apply parameters")
    expect(measures.get_by_role("row", name="Comonotone")).to_contain_text("32.45")  # 30 + 0.1 × 49 / 2
