from playwright.sync_api import expect

from components.lessons.base import Slider
from components.lessons.catalogue import LESSONS
from tests.browser.steps import open_example, press, visit


def test_a_link_restores_a_lesson_and_its_case_keeps_the_visitors_study(page, new_page):
    lesson = next(
        each for each in LESSONS.values() if each.case and any(isinstance(c, Slider) for c in each.controls)
    )
    page.goto("/")
    open_example(page, "Solvency II non-life")
    visit(page, "Lessons")
    page.get_by_role("link", name=lesson.title).click()
    caption = page.locator("#lesson-caption")
    expect(caption).to_have_text(lesson.draw(lesson.read({})[0]).caption)
    before = caption.inner_text()
    page.get_by_role("slider").first.press("Home")
    expect(caption).not_to_have_text(before)
    expect(page.locator("#study-title")).to_have_text("Solvency II non-life")

    colleague = new_page()
    colleague.goto(page.url)
    expect(colleague.locator("#lesson-caption")).to_have_text(caption.inner_text())

    press(page, "Open this case in the workbench")
    expect(page.locator("#study-title")).to_have_text(f"Lesson: {lesson.title}")
    visit(page, "Studies")
    expect(page.get_by_text("Before the lesson")).to_be_visible()
