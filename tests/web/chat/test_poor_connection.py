"""The browser chat in Chromium, with no network, a hurried thumb or very large text."""

import pytest
from playwright.sync_api import expect

from tests.support import pages
from tests.support.chromium import PHONE, chat_of, check, press
from tests.support.danger import alerts
from tests.support.site import eventually

pytestmark = pytest.mark.long


@pytest.fixture
def at_question(site, window, phone):
    def open_at(number, **options):
        pages.fill_in(site, phone, [0] * (number - 1))
        return chat_of(site, phone, window(**PHONE, **options))

    return open_at


def option(page, value):
    return page.locator(".latest .answer").nth(value)


def number_to_call(page):
    return page.locator(".latest").get_by_role("link", name="988").first


@pytest.mark.parametrize("closes_the_tab", [False, True])
def test_offline_a_suicide_answer_brings_the_numbers_and_goes_when_it_can(site, at_question, closes_the_tab):
    page = at_question(9)
    page.context.set_offline(True)
    option(page, 3).click()
    expect(number_to_call(page)).to_be_in_viewport()
    expect(page.get_by_text("Your clinic has not been told yet")).to_be_in_viewport()
    check(page)
    option(page, 0).click()
    assert not alerts(site)

    context = page.context
    if closes_the_tab:
        page.close()
    context.set_offline(False)
    if closes_the_tab:
        page = context.new_page()
        page.goto("/chat")
    expect(page.get_by_text("About your safety: 1 of 3")).to_be_visible()
    expect(page.get_by_text("Your clinic has not been told yet")).to_be_hidden()
    assert alerts(site) == [("suicidal-ideation", "urgent")]


def test_words_and_answers_wait_for_a_server_that_is_down_and_arrive_once(site, at_question):
    page = at_question(2)
    site.stop()
    option(page, 1).click()
    expect(page.get_by_text("this has not been sent yet")).to_be_in_viewport()
    expect(number_to_call(page)).to_be_hidden()
    option(page, 2).click()
    page.get_by_label("Write a message").fill("I want to die")
    page.get_by_role("button", name="Send").click()
    expect(number_to_call(page)).to_be_in_viewport()

    site.start()
    expect(page.get_by_role("button", name="I need help now")).to_be_visible()
    assert alerts(site) == [("message", "urgent")] and len(site.do("messages", "P001")) == 1
    assert site.do("results")[0]["answers"] == {"1": 0, "2": 2}


@pytest.mark.parametrize("has_scripts", [True, False])
def test_a_second_tap_does_not_answer_the_question_that_has_just_appeared(site, at_question, has_scripts):
    page = at_question(8, java_script_enabled=has_scripts)
    # Time stands still on the next page, so that the second tap comes at once however slow this machine is.
    option(page, 0).click(trial=True)
    page.context.new_cdp_session(page).send("Animation.setPlaybackRate", {"playbackRate": 0})
    option(page, 0).click()
    expect(page.get_by_text("Question 9 of 9")).to_be_visible()
    option(page, 0).click(force=True)
    page.reload()
    expect(page.get_by_text("Question 9 of 9")).to_be_visible()
    assert "9" not in site.do("results")[0]["answers"]


def test_with_text_at_twice_the_size_the_number_is_on_screen(at_question):
    page = at_question(9)
    sizes = {"fontSizes": {"standard": 32, "fixed": 26}}
    page.context.new_cdp_session(page).send("Page.setFontSizes", sizes)
    check(page)
    press(page, 3)
    assert page.evaluate("getComputedStyle(document.documentElement).fontSize") == "32px"
    expect(number_to_call(page)).to_be_in_viewport(ratio=1)
    check(page)


def test_with_scripts_off_a_suicide_answer_brings_the_numbers_and_the_questions(site, at_question):
    page = at_question(9, java_script_enabled=False)
    press(page, 1)
    expect(number_to_call(page)).to_be_in_viewport()
    press(page, 2)
    expect(page.get_by_text("About your safety: 2 of 3")).to_be_visible()
    assert alerts(site) == [("suicidal-ideation", "urgent")]


@pytest.mark.parametrize("has_scripts", [True, False])
def test_a_reply_under_a_crisis_message_is_brought_into_view(site, window, phone, has_scripts):
    page = chat_of(site, phone, window(**PHONE, java_script_enabled=has_scripts))
    page.get_by_label("Write a message").fill("I cannot stop crying.\n" * 8)
    press(page, "Send")
    site.do("reply", "P001", "I am ringing you now.", "--by", "Dr Ada")
    if not has_scripts:
        page.goto("/chat")
    expect(page.get_by_text("I am ringing you now.")).to_be_in_viewport()


@pytest.mark.parametrize("closes_the_tab", [False, True])
def test_an_answer_that_waited_offline_alerts_though_the_browser_was_cut_off_meanwhile(
    site, at_question, closes_the_tab
):
    page = at_question(9)
    context = page.context
    context.set_offline(True)
    option(page, 3).click()
    expect(page.get_by_text("Your clinic has not been told yet")).to_be_visible()
    site.do("patient", "disconnect", "P001")
    if closes_the_tab:
        page.close()
    context.set_offline(False)
    if closes_the_tab:
        page = context.new_page()
        page.goto("/chat")
    expect(page.get_by_text("no longer connected")).to_be_visible()
    check(page)
    assert eventually(lambda: alerts(site)) == [("suicidal-ideation", "urgent")]
