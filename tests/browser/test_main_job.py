import json
import re

import pandas as pd
from playwright.sync_api import expect

import copula_core as cc
from tests.browser.steps import (
    cell,
    choose_file,
    download,
    open_example,
    paste,
    pick,
    press,
    results,
    upload,
    visit,
    wait_for_lower_half,
)
from tests.samples import SOLVENCY_STUDY, losses_csv

MARKUP = "<img src=x> a.b"


def test_an_upload_reaches_the_comparison_through_every_page(page):
    page.goto("/")
    upload(page, losses_csv(names=("Fire", "Storm", MARKUP)))
    expect(page.get_by_role("columnheader", name=MARKUP)).to_be_visible()

    visit(page, "Margins")
    expect(page.locator("#margins-headline")).to_contain_text("1-in-200 loss")
    expect(page.locator("#margins-evidence .main-svg").first).to_be_visible()

    visit(page, "Dependence")
    page.get_by_role("tab", name="Which copula fits?").click()
    # The data come from a Gumbel copula, which Junker-May contains.
    expect(page.locator("#dependence-ranking-verdict")).to_contain_text(
        re.compile("(Gumbel|Junker-May) leads")
    )
    expect(page.locator("#dependence-contours .contourlayer path").first).to_be_attached()

    visit(page, "Sum of risks")
    for model in ("Gumbel", "Gaussian", "Independence", "Comonotone"):
        expect(results(page)).to_contain_text(model)
    shown = pd.read_csv(download(page, "Download CSV"))
    again = cc.run_study(cc.load_study(download(page, "Download study"))).table
    assert list(shown["var"]) == list(again["var"])


def test_a_bad_file_is_explained_and_the_study_stays(page):
    page.goto("/")
    choose_file(page, "data-upload", "bad.csv", b"A,B\n1,2\n3,oops\n5,6\n7,9\n")
    expect(page.locator("#data-reading-message")).to_contain_text("“oops”")
    choose_file(page, "study-open", "bad.json", b"{")
    expect(page.locator("#study-message")).to_contain_text("not a study file")
    expect(page.locator("#study-title")).to_have_text("Twenty years of two losses")


def test_an_oversized_file_is_refused_in_the_browser(page, start_server):
    page.goto(start_server(COPULA_WORKBENCH_MAX_UPLOAD_BYTES=str(10**6)).url)
    choose_file(page, "data-upload", "large.csv", b"1,2\n" * 500_000)
    expect(page.locator("#data-reading-message")).to_contain_text("large.csv has 2 MB. The limit is 1 MB.")


def test_margins_and_copulas_can_be_typed(page):
    page.goto("/")
    press(page, "Start without data")
    cell(page, 2, "c0").click()
    paste(page, [["Risk 3", "Lognormal", 100, "20%"]])
    expect(cell(page, 2, "loss")).to_have_text("163.3")

    visit(page, "Margins")
    page.get_by_label("sigma (σ)").fill("-1")
    press(page, "Use these parameters")
    expect(page.locator("#margins-message")).to_contain_text("sigma must be above 0")
    page.get_by_label("mu (μ)").fill("0")
    page.get_by_label("sigma (σ)").fill("0,5")
    press(page, "Use these parameters")
    expect(page.locator("#margins-headline")).to_contain_text("3.625")

    visit(page, "Sum of risks")
    wait_for_lower_half(page)
    press(page, "Add a model")
    pick(page, "Set by", "Correlation matrix")
    page.get_by_role("textbox", name="Correlation matrix").fill("1 0,9 -0,9\n0,9 1 0,9\n-0,9 0,9 1")
    page.get_by_label("Name", exact=True).fill("Experts")
    press(page, "Save the model")
    expect(page.locator("#model-message")).to_contain_text("eigenvalue")
    press(page, "Repair to the nearest correlation matrix")
    expect(page.locator("#model-message")).to_contain_text("moved the matrix")
    press(page, "Save the model")
    expect(results(page)).to_contain_text("Experts")
    press(page, "Undo")
    expect(results(page)).not_to_contain_text("Experts")


def test_a_long_job_hides_the_old_result_and_can_be_cancelled(page):
    page.goto("/")
    upload(page, losses_csv(names=tuple("ABCDEF"), rows=50))
    visit(page, "Sum of risks")
    wait_for_lower_half(page)
    page.get_by_label("Scenarios").fill("100,000,000")
    press(page, "Apply")
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator("#sum-results")).to_be_hidden()
    expect(page.locator("#sum-table")).to_be_hidden()
    press(page, "Cancel")
    expect(page.locator("#sum-job-problem")).to_have_text("Cancelled. There is no current result.")
    press(page, "Undo")
    results(page)


def test_a_study_file_opens(page):
    page.goto("/sum")
    choose_file(page, "study-open", "study.json", json.dumps(SOLVENCY_STUDY).encode())
    expect(results(page)).to_contain_text("634.882")


def test_the_workspace_is_private_and_survives_a_restart(page, new_page, start_server):
    server = start_server()
    page.goto(server.url)
    open_example(page, "Solvency II non-life")
    visit(page, "Sum of risks")
    expect(results(page)).to_contain_text("634.882")
    page.goto("about:blank")
    server.restart()
    page.goto(f"{server.url}/sum")
    expect(results(page)).to_contain_text("634.882")
    stranger = new_page()
    stranger.goto(server.url)
    expect(stranger.locator("#study-title")).to_have_text(re.compile("^Twenty years"))
