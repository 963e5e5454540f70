"""Run by `make test-nginx`. The file's name keeps it out of `make test`, which needs no nginx."""

import urllib.error

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.nginx import Nginx
from tests.browser.server import Server
from tests.browser.steps import download, results, upload, visit
from tests.samples import losses_csv

PASSWORDS = {"first": "one", "second": "two"}


@pytest.fixture
def shared_server(tmp_path_factory):
    with Server(
        tmp_path_factory.mktemp("server"),
        COPULA_WORKBENCH_URL_PREFIX="/copulas",
        COPULA_WORKBENCH_USER_HEADER="X-Remote-User",
        COPULA_WORKBENCH_TRUSTED_PROXIES="127.0.0.1",
    ) as server:
        yield server


@pytest.fixture
def nginx(shared_server, own_servers, tmp_path):
    with Nginx().running(tmp_path, shared_server.port, PASSWORDS) as proxy:
        own_servers += [shared_server, proxy]
        yield proxy


def test_named_users_work_under_a_prefix(shared_server, nginx, new_page):
    def arrive(user, **options):
        page = new_page(http_credentials={"username": user, "password": PASSWORDS[user]}, **options)
        policy = page.goto(f"{nginx.url}/copulas").headers["content-security-policy"]
        assert "script-src 'self' 'sha256-" in policy
        assert "unsafe-eval" not in policy
        return page

    page = arrive("first")
    upload(page, losses_csv())
    visit(page, "Margins")
    expect(page.locator("#margins-evidence .main-svg").first).to_be_visible()
    expect(page.locator(".ag-cell.ag-right-aligned-cell").first).not_to_be_empty()
    visit(page, "Dependence")
    page.get_by_role("tab", name="Which copula fits?").click()
    expect(page.locator("#dependence-ranking .leads")).to_be_visible()
    visit(page, "Copulas")
    page.get_by_text("Surface", exact=True).click()
    expect(page.locator(".gl-container canvas").first).to_be_visible()
    visit(page, "Sum of risks")
    expect(results(page)).to_contain_text("Comonotone")
    assert "Comonotone" in set(pd.read_csv(download(page, "Download CSV"))["model"])
    links = page.locator("a[href]").evaluate_all("links => links.map(link => link.href)")
    assert links
    assert all(link.startswith(f"{nginx.url}/copulas/") for link in links)
    page.reload()
    expect(results(page)).to_contain_text("Comonotone")
    visit(page, "Studies")

    expect(arrive("first").locator("#study-title")).to_have_text("losses.csv")
    # The proxy must replace a name that the browser sends.
    second = arrive("second", extra_http_headers={"X-Remote-User": "first"})
    expect(second.locator("#study-title")).to_contain_text("Twenty years")
    with pytest.raises(urllib.error.HTTPError, match="403"):
        shared_server.get("/copulas/")
