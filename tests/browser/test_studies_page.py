import sqlite3
from contextlib import closing

from playwright.sync_api import expect

from tests.browser.steps import open_example, press, visit


def test_studies_are_saved_guarded_recovered_and_deleted(page, new_page, start_server):
    server = start_server()
    name = 'Plan "A". <b>'
    message, title = page.locator("#studies-message"), page.locator("#study-title")
    page.goto(server.url)
    open_example(page, "Solvency II non-life")
    visit(page, "Studies")
    expect(page.get_by_text("After 30 days without a visit")).to_be_visible()
    expect(page.get_by_label("Name", exact=True)).to_have_value("Solvency II non-life")
    page.get_by_label("Name", exact=True).fill(name)
    press(page, "Save")
    expect(message).to_have_text(f"Saved “{name}”.")
    press(page, "Save")
    press(page, "Replace")
    expect(page.get_by_role("dialog")).to_have_count(0)
    press(page, f"Duplicate {name}")
    expect(message).to_contain_text("(copy)")

    stranger = new_page()
    stranger.goto(f"{server.url}/studies")
    expect(stranger.locator("#studies-list")).to_have_text("0 saved, of at most 50.")
    stranger.close()

    other = page.context.new_page()
    other.goto(f"{server.url}/studies")
    press(other, f"Open {name}")
    expect(other.locator("#study-title")).to_have_text(name)
    press(page, "Undo")
    expect(page.locator("#study-message")).to_contain_text("your last step was not carried out")
    expect(title).to_have_text(name)
    press(page, "Undo")
    expect(title).to_have_text("Solvency II non-life")
    other.evaluate("window.dispatchEvent(new Event('focus'))")
    expect(other.locator("#study-title")).to_have_text("Solvency II non-life")
    expect(other.locator("#study-message")).to_contain_text("changed in another tab")
    other.close()

    with closing(sqlite3.connect(server.data_dir / "workbench.sqlite3")) as database, database:
        database.execute("UPDATE workspaces SET document = '{'")
    page.reload()
    press(page, "Recover")
    expect(title).to_contain_text("Twenty years")
    assert page.locator("header").bounding_box()["height"] < 60
    press(page, f"Delete {name} (copy)")
    press(page, "Delete")
    expect(page.locator("#studies-list")).to_contain_text("1 saved")
    press(page, "Delete my data")
    press(page, "Delete everything")
    expect(page.locator("#studies-list")).to_have_text("0 saved, of at most 50.")
