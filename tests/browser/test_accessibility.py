"""Every page under axe-core, the keyboard, the two themes and the charts' downloads."""

from xml.etree import ElementTree

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.steps import press

# What shows that a page has been drawn in full.
PAGES = {
    "/": ".ag-cell",
    "/margins": "#margins-evidence .main-svg",
    "/dependence": "#dependence-scatter .main-svg",
    "/copulas": ".copula-graph .main-svg",
    "/sum": "#sum-curves .main-svg",
    "/join": ".drop-zone",
    "/studies": "main input",
    "/lessons": "main a",
    "/lessons/frechet-bounds": ".lesson-charts .main-svg",
    "/help": "main h2",
}
BUSY = "[data-dash-is-loading=true], ._dash-loading-callback, .stale, .fitting, .job [role=status]:visible"
WATCH_LOADING = """() => {
    window.hasLoaded = false;
    new MutationObserver(() => { window.hasLoaded = true; })
        .observe(document.body, { subtree: true, attributeFilter: ["data-dash-is-loading"] });
}"""


def violations_at_rest(page):
    """Results fade while they are replaced, so a run that overlaps with loading is repeated."""
    for _ in range(5):
        expect(page.locator(BUSY)).to_have_count(0)
        page.evaluate(WATCH_LOADING)
        was_at_rest = page.locator(BUSY).count() == 0
        violations = Axe().run(page).response["violations"]
        if was_at_rest and not page.evaluate("window.hasLoaded"):
            return violations
    pytest.fail(f"{page.url} keeps loading.")


def serious_faults(page):
    return [
        f"{page.url}: {violation['id']}: {node['html']}: {node['failureSummary']}"
        for violation in violations_at_rest(page)
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


@pytest.mark.parametrize(("theme", "paths"), [("light", list(PAGES)), ("dark", ["/", "/sum"])])
def test_axe_finds_nothing_serious(new_page, theme, paths):
    page = new_page(color_scheme=theme)
    page.goto("/")
    expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", theme)
    assert set(page.locator("nav a").evaluate_all("links => links.map(a => a.pathname)")) <= set(PAGES)
    faults = []
    for path in paths:
        page.locator(f"a[href='{path}']").first.click()
        page.wait_for_url(path)
        expect(page.locator(PAGES[path]).first).to_be_visible()
        faults += serious_faults(page)
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("view", "drawn"),
    [("fits", "#dependence-contours .contourlayer path"), ("tail", "#dependence-tail-chart .main-svg")],
)
def test_axe_finds_nothing_serious_in_the_other_views_of_dependence(page, view, drawn):
    page.goto(f"/dependence?tab={view}")
    expect(page.locator(drawn).first).to_be_visible()
    faults = serious_faults(page)
    assert not faults, "\n".join(faults)


def test_axe_finds_nothing_serious_in_the_views_of_the_sum(page):
    drawn = {
        "measures": "#sum-measures-results table",
        "uncertainty": "#uncertainty-results .main-svg",
        "allocation": "#sum-allocation-results .main-svg",
    }
    faults = []
    for key, selector in drawn.items():
        page.goto(f"/sum?tab={key}")
        expect(page.locator(selector).first).to_be_visible()
        faults += serious_faults(page)
    assert not faults, "\n".join(faults)


def test_the_keyboard_skips_the_header_and_opens_the_upload(page):
    # Playwright starts to catch file dialogs only some time after the first listener is added.
    page.on("filechooser", lambda _: None)
    page.goto("/")
    expect(page.locator(".drop-zone")).to_be_visible()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport()
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.locator(".drop-zone")).to_be_focused()
    with page.expect_file_chooser():
        page.keyboard.press("Enter")


def test_the_dark_theme_is_remembered_and_its_charts_download_on_white(page):
    page.goto("/join")
    press(page, "Switch between light and dark")
    page.goto("/margins")
    chart = page.locator("#margins-evidence .js-plotly-plot").first
    expect(chart.locator(".trace").first).to_be_attached()
    expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")

    def saved(kind):
        with page.expect_download() as started:
            chart.get_by_role("button", name=f"Download as {kind}").click()
        return started.value.path().read_bytes()

    assert saved("PNG").startswith(b"\x89PNG")
    drawing = ElementTree.fromstring(saved("SVG"))
    assert "fill: rgb(255, 255, 255); fill-opacity: 1" in drawing.find("{*}rect").get("style")
    assert drawing.findall(".//{*}g[@class='scatterlayer mlayer']//{*}path")
