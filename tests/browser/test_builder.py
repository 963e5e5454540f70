import json

import pandas as pd
from playwright.sync_api import expect

import copula_core as cc
from tests.browser.steps import download, pick, press, results, visit

NAME = "Frank, outer power, mix with its survival copy"


def test_a_two_tailed_copula_is_built_and_taken_to_a_var(page):
    page.goto("/")
    press(page, "Start without data")
    expect(page.locator("#study-title")).to_have_text("Typed assumptions")
    visit(page, "Copulas")
    page.get_by_role("tab", name="Builder").click()
    expect(page.locator("#builder-graph-generator .scatterlayer .trace")).to_have_count(2)
    pick(page, "Add a construction", "Mix with its survival copy")
    expect(page.get_by_role("button", name="Remove step 2")).to_be_visible()
    delta = page.get_by_role("textbox", name="δ in step 1")
    delta.fill("2")
    delta.press("Enter")
    tail = f"{(2 - 2**0.5) / 2:.3f}"
    expect(page.locator("#builder-measures")).to_contain_text(f"Lower tail{tail}Upper tail{tail}")
    built = json.loads(page.locator("#builder-spec").text_content())
    press(page, "Add to comparison")
    expect(page.locator("#builder-notice")).to_contain_text("Added")

    visit(page, "Sum of risks")
    expect(results(page)).to_contain_text(NAME)
    page.locator("#sum-models").get_by_role("button", name="Edit").last.click()
    assert json.loads(page.get_by_role("textbox", name="Specification").input_value()) == built
    page.get_by_label("Name", exact=True).fill("Two tails")
    press(page, "Save the model")
    expect(results(page)).to_contain_text("Two tails")

    study = cc.load_study(download(page, "Download study"))
    assert study.models[-1].copula == built
    shown = pd.read_csv(download(page, "Download CSV")).query("level == 0.995").set_index("model")["var"]
    assert shown["Independence"] < shown["Gauss"] < shown["Two tails"]
