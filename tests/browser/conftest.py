"""A real server, and Chromium pages that fail their test on any error or outside request."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.chromium import find_chromium
from tests.browser.server import Server

TIMEOUT_MILLISECONDS = 60_000
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    # Surface plots need WebGL, which is drawn in software where there is no graphics card.
    "--enable-unsafe-swiftshader",
]


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture(scope="session")
def server_url(shared_server):
    """The address of the server that tests share, with no closing slash."""
    return shared_server.url


@pytest.fixture
def own_servers():
    return []


@pytest.fixture
def start_server(tmp_path_factory, own_servers):
    """Starts a `Server` for this test alone, to restart or to configure through environment variables."""
    with ExitStack() as running:

        def start(**settings):
            own_servers.append(running.enter_context(Server(tmp_path_factory.mktemp("server"), **settings)))
            return own_servers[-1]

        yield start


@pytest.fixture(scope="session")
def browser():
    expect.set_options(timeout=TIMEOUT_MILLISECONDS)
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            pytest.fail("Chromium is missing. Install it with: python -m tests.browser.chromium")
        chromium = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def browser_problems():
    """What went wrong in the test's pages. A test that provokes a problem checks the list and clears it."""
    return []


# It depends on start_server so that pages close before their server stops.
@pytest.fixture
def new_page(browser, shared_server, start_server, own_servers, browser_problems):
    """Opens a page as a new visitor. For another tab of the same visitor, use `page.context.new_page()`."""
    contexts = []

    def is_outside(url):
        return not url.startswith(tuple(f"{server.url}/" for server in [shared_server, *own_servers]))

    def refuse(route):
        browser_problems.append(f"Outside request: {route.request.url}")
        route.abort()

    def check_console(message):
        if message.type == "error":
            browser_problems.append(f"Console error: {message.text}")

    def check_response(response):
        if response.status >= 500:
            browser_problems.append(f"HTTP {response.status}: {response.url}")

    def open_page(**options):
        context = browser.new_context(
            viewport={"width": 1366, "height": 768},
            accept_downloads=True,
            base_url=shared_server.url,
            **options,
        )
        contexts.append(context)
        context.set_default_timeout(TIMEOUT_MILLISECONDS)
        context.route(is_outside, refuse)
        context.on("console", check_console)
        context.on("response", check_response)
        context.on("weberror", lambda event: browser_problems.append(f"Page error: {event.error}"))
        return context.new_page()

    logged_before = len(shared_server.log())
    yield open_page

    for context in contexts:
        context.close()
    # The app turns a crashed callback or job into a message, so only the log tells.
    if " raised " in shared_server.log()[logged_before:]:
        browser_problems.append("The server logged an unexpected error.")
    if browser_problems:
        logs = [f"End of the log:\n{server.log()[-3000:]}" for server in own_servers or [shared_server]]
        pytest.fail("\n".join(browser_problems + logs), pytrace=False)


@pytest.fixture
def page(new_page):
    """A new visitor's page. Addresses such as "/sum" lead to the shared server."""
    return new_page()
