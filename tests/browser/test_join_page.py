import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import choose_file, download, pick, press


def test_two_files_are_joined_and_downloaded(page):
    losses = pd.DataFrame(np.random.default_rng(1).lognormal(size=(2000, 2)), columns=["<b>Wind", "Hail"])
    figures = page.locator("#join-figures")
    page.goto("/join")
    expect(figures).to_contain_text("of the simulated sample")
    for number, name in enumerate(losses):
        choose_file(page, "join-upload", f"{number}.csv", losses[[name]].to_csv(index=False).encode())
        expect(page.locator("#join-files")).to_contain_text(f"2,000 rows of {name}")
    expect(figures).to_contain_text("99.5%: it needs at least 4,000")

    pick(page, "Family", "Clayton")
    expect(figures).to_contain_text("Clayton (θ = 2)")
    page.reload()
    expect(figures).to_contain_text("2,000 rows of 2 columns, joined by Clayton")
    joined = pd.read_csv(download(page, "Download the joined columns"))
    assert np.array_equal(np.sort(joined, axis=0), np.sort(losses, axis=0))
    assert abs(joined.corr("kendall").iloc[0, 1] - 0.5) < 0.04

    page.get_by_text("A model of the study").click()
    expect(figures).to_contain_text("the study's model")
    second_risk = page.locator("#join-taken tbody tr").nth(1).locator("td").nth(1).inner_text()
    pick(page, "Risk", second_risk)
    press(page, "Assign")
    expect(page.locator("#join-taken tbody tr").first).to_contain_text(f"<b>Wind{second_risk}Choice")
