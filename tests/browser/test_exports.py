import shutil

import pandas as pd
from playwright.sync_api import expect

from copula_core.study import study_to_json
from tests.browser.steps import choose_file, download, open_example, press, results, visit
from tests.samples import data_study


def test_the_exports_follow_the_study_and_the_report_opens_offline(page, browser, tmp_path):
    study = data_study(rows=40).replace(
        models=[{"name": "Gumbel", "fit": {"family": "gumbel"}}], levels=[0.99], replicates=50
    )
    page.goto("/")
    choose_file(page, "study-open", "study.json", study_to_json(study).encode())
    expect(page.locator("#study-title")).to_have_text("losses.csv")
    visit(page, "Sum of risks")
    results(page)
    report = shutil.copy(download(page, "Report"), tmp_path / "report.html")

    visit(page, "Data")
    open_example(page, "Solvency II non-life")
    visit(page, "Sum of risks")
    results(page)
    margins = pd.read_excel(download(page, "Excel"), "Margins", engine="calamine")
    assert set(margins["Risk"]) == {"Premium", "Catastrophe"}
    press(page, "Scenarios…")
    page.get_by_label("Rows", exact=True).fill("0")
    press(page, "Download scenarios")
    expect(page.get_by_role("dialog")).to_contain_text("Rows must be a whole number")
    page.get_by_label("Rows", exact=True).fill("25")
    assert pd.read_csv(download(page, "Download scenarios")).shape == (25, 3)

    with browser.new_context(offline=True) as context:
        reader, requests, errors = context.new_page(), [], []
        reader.on("request", lambda request: requests.append(request.url))
        reader.on("console", lambda message: message.type == "error" and errors.append(message.text))
        reader.on("pageerror", lambda error: errors.append(str(error)))
        reader.goto(report.as_uri())
        expect(reader.get_by_role("heading", level=1)).to_have_text("losses.csv")
        charts = reader.locator(".chart").count()
        assert charts >= 7
        expect(reader.locator(".chart:has(.trace, .hm image)")).to_have_count(charts)
        with reader.expect_download() as started:
            reader.locator("#study").click()
        assert b'"risks"' in started.value.path().read_bytes()
        assert (requests, errors) == ([report.as_uri()], [])
