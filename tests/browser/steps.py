"""What a user does, for tests to put together."""

import codecs

from playwright.sync_api import expect


def visit(page, name):
    page.locator("nav").get_by_text(name, exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(name)


def choose_file(page, field, name, content):
    page.locator(f"#{field} input").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )


def upload(page, content, name="losses.csv"):
    choose_file(page, "data-upload", name, content)
    expect(page.locator("#study-title")).to_have_text(name)


def open_example(page, title):
    page.get_by_role("button", name=title).click()
    expect(page.locator("#study-title")).to_have_text(title)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def pick(page, label, option):
    page.get_by_role("combobox", name=label, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()


def download(page, button):
    with page.expect_download() as started:
        press(page, button)
    path = started.value.path()
    if started.value.suggested_filename.endswith(".csv"):
        assert path.read_bytes().startswith(codecs.BOM_UTF8), "Excel would garble the names"
    return path


def results(page):
    """The comparison's table, once it is on show."""
    table = page.locator("#sum-table table").first
    expect(table).to_be_visible()
    return table


def wait_for_lower_half(page):
    """The cards under the comparison arrive later, and move the controls below them until then."""
    results(page)
    expect(page.locator("#sum-curves .main-svg").first).to_be_visible()
    expect(page.locator("#sum-models table")).to_be_visible()
    expect(page.locator("[data-dash-is-loading=true]")).to_have_count(0)


def open_view(page, view, question=None):
    """A view of Sum of risks and one of its further questions, each by a part of its text."""
    page.get_by_role("tab", name=view).click()
    if question:
        page.locator("#sum-part").get_by_role("button", name=question).click()


def paste(page, rows):
    """Paste cells wherever the focus is, as a spreadsheet would have copied them."""
    page.context.grant_permissions(["clipboard-write"])
    text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+V")


def cell(page, row, column):
    """A cell in the grid of assumptions."""
    return page.locator(f"#data-assumptions-grid [row-index='{row}'] [col-id='{column}']")


def type_into(page, row, column, text):
    cell(page, row, column).dblclick()
    cell(page, row, column).locator("input").fill(text)
    page.keyboard.press("Enter")
