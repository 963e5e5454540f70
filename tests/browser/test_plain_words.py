from playwright.sync_api import expect

import copula_core as cc
from copula_core.study import study_to_json
from tests.browser.steps import open_example, open_view, pick, press, visit, wait_for_lower_half


def test_a_chance_sets_the_models_and_the_tornado_follows(page):
    page.goto("/")
    open_example(page, "Solvency II non-life")
    visit(page, "Sum of risks")
    expect(page.locator("#sum-sentences")).to_contain_text("What matters most is the volatility of Premium")
    wait_for_lower_half(page)
    models = page.locator("#sum-models")
    expect(models).to_contain_text("2.8%")
    open_view(page, "How sure")
    chart = page.locator("#uncertainty-results .infolayer")
    expect(chart).to_contain_text("Tail dependence: 511 (Gauss)")

    page.get_by_text("Calibrate all models").click()
    pick(page, "Measure", "Chance of extremes together")
    page.get_by_label("Chance in per cent").fill("130")
    press(page, "Calibrate")
    expect(page.locator("#calibration-message")).to_contain_text("from 0 to 100 per cent")
    page.get_by_label("Chance in per cent").fill("30%")
    press(page, "Calibrate")
    expect(models.get_by_role("cell", name="30%")).to_have_count(4)
    expect(chart).to_contain_text("Tail dependence: 589 (Gauss)")


def test_the_pair_can_be_chosen(page):
    risks = [
        {"name": name, "margin": {"family": "exponential", "scale": scale}}
        for name, scale in {"Small": 1, "Large": 3, "Middle": 2}.items()
    ]
    gauss = {"family": "gaussian", "corr": [[1, 0, 0], [0, 1, 0.5], [0, 0.5, 1]], "dim": 3}
    study = cc.Study(risks=risks, models=[{"name": "G", "copula": gauss}], levels=[0.99], scenarios=20_000)
    page.goto("/sum")
    wait_for_lower_half(page)
    file = {"name": "three.json", "mimeType": "application/json", "buffer": study_to_json(study).encode()}
    with page.expect_file_chooser() as chooser:
        press(page, "Open study")
    chooser.value.set_files(file)
    expect(page.locator("#sum-models")).to_contain_text("13%")
    pick(page, "Second risk of the pair", "Small")
    expect(page.locator("#sum-models")).to_contain_text("1.0%")
