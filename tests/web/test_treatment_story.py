"""One simulated patient in Chromium, from a first score to remission, with the clinician's clicks counted."""

import pytest
from playwright.sync_api import expect

from tests.support import pages
from tests.support.chromium import chat_of, check, press, signed_in
from tests.support.diary import qids_totalling

LAPTOP = {"viewport": {"width": 1366, "height": 768}, "permissions": ["clipboard-read", "clipboard-write"]}

pytestmark = pytest.mark.long


def decide(site, page, link, decision, button="Save the decision", **typed):
    """Three clicks from the caseload. The fields are reached by the Tab key."""
    signed_in(site, page)
    page.locator(".caseload").get_by_role("link", name=link).click()
    page.get_by_label(decision, exact=True).click()
    for name, text in typed.items():
        for _ in range(12):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.name") == name:
                break
        expect(page.locator(f"[name={name}]")).to_be_focused()
        page.keyboard.type(text)
    check(page)
    press(page, button)
    expect(page.get_by_text("The decision is saved.")).to_be_visible()


def expect_all_on_the_first_screen(page):
    page.goto("/patients/1")
    for part in ("#score", "#trend svg", "#treated", "#reported", "#risk"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)


def test_from_a_first_score_to_remission(site, window, phone):
    page = window(**LAPTOP)

    def week(total, burden=1):
        site.advance(days=7)
        pages.fill_in(
            site, phone, [*qids_totalling(total), burden, burden, burden, 0], "qids-sr16+fibser+adherence"
        )

    pages.fill_in(site, phone, qids_totalling(19), "qids-sr16")
    decide(
        site, page, "none recorded", "Add a treatment", name="sertraline", dose="50 mg", note="First episode"
    )
    for total in (18, 18, 17, 16):
        week(total)
    decide(
        site, page, "Review due: as planned, week 4", "Change the dose", dose="100 mg", note="Little change"
    )
    expect(page.locator("#trend")).to_contain_text("baseline 19")
    week(15, burden=6)
    switch = {"reason": "side effects", "name": "mirtazapine", "dose": "30 mg", "note": "Cannot bear it"}
    decide(site, page, "Review due: side effects", "Switch", "Save, with a new episode", **switch)
    for total in (15, 10, 7, 4):
        week(total)
    decide(site, page, "Review due: as planned", "Continue", note="Well")

    expect_all_on_the_first_screen(page)
    expect(page.locator("svg.treatments")).to_be_in_viewport(ratio=1)
    expect(page.locator("svg.treatments")).to_contain_text(
        "sertraline 50 mg → 100 mg · stopped: side effects"
    )
    expect(page.get_by_role("heading", level=1)).to_have_text("P001 remission")
    page.get_by_role("button", name="Copy").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == site.do("summary", "P001")["text"]

    pages.fill_in(site, phone, [3] * 14, "qids-sr16")
    expect_all_on_the_first_screen(page)
    expect(page.get_by_role("button", name="Acknowledge")).to_be_in_viewport(ratio=1)


def test_the_other_way_of_a_pair_is_in_sight_on_a_small_phone(site, window, phone):
    pages.answer(pages.begin(site, phone, "qids-sr16"), [0] * 5)
    page = chat_of(site, phone, window(viewport={"width": 360, "height": 640}))
    expect(page.get_by_role("button", name="It went up instead")).to_be_in_viewport(ratio=1)
    check(page)
    press(page, "It went up instead")
    expect(page.get_by_role("heading", level=2)).to_contain_text("bigger than normal")
