import sys

from playwright.sync_api import expect

from tests.browser.steps import press, visit

PASSWORD = "a shared password"


def built_in_server(port):
    return [sys.executable, "-m", "copula_workbench", "serve", "--port", str(port)]


def test_a_visitor_signs_in_and_out_under_a_prefix(page, start_server, browser_problems):
    server = start_server(
        command=built_in_server, COPULA_WORKBENCH_PASSWORD=PASSWORD, COPULA_WORKBENCH_URL_PREFIX="/copulas"
    )
    page.goto(f"{server.url}/copulas/join")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Join")
    visit(page, "Data")
    page.wait_for_load_state("networkidle")

    other_tab = page.context.new_page()
    other_tab.goto(f"{server.url}/copulas/join")
    press(other_tab, "Sign out")
    expect(other_tab.get_by_label("Password")).to_be_visible()

    # The first tab finds out with its next callback, which may have been sent already.
    page.evaluate("document.querySelector('nav a[href$=margins]')?.click()")
    expect(page.get_by_label("Password")).to_be_visible()
    browser_problems[:] = [problem for problem in browser_problems if "Outside request" in problem]
