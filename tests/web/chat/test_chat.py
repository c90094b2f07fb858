import pytest
from sqlalchemy import select

from db.errors import StorageUnavailable
from db.models import Delivery, PatientMessage
from tests.support import pages
from tests.support.pages import Browser
from web.display.markup import dialable

NOWHERE = "json://127.0.0.1:9/unused"


def answers(site):
    return site.do("results", "P001")[-1]["answers"]


def urgencies(site):
    return [(alert["kind"], alert["urgency"]) for alert in site.do("alerts")]


def test_opening_an_invitation_uses_nothing_up_and_confirming_binds_one_browser(site, ada):
    link = site.do("patient", "add", "P001", "--clinician", "Dr Ada")["web"]
    preview, page = (Browser(site.server.url).get(link) for _ in range(2))
    assert site.do("patient", "list")[0]["state"] == "invited"

    consent = page.press("Continue").press("English").press("New York")
    assert "Anyone who uses this browser can open it" in consent
    assert "You are all set" in consent.press("I agree")
    assert preview.press("Continue").status == 404
    assert preview.browser.get("/chat").status == 401


def test_a_double_tap_on_continue_or_a_browser_without_cookies_spoils_no_invitation(site, ada):
    link = site.do("patient", "add", "P001", "--clinician", "Dr Ada")["web"]
    forgetful = Browser(site.server.url).get(link)
    forgetful.browser.http.cookies.clear()
    assert forgetful.press("Continue").status == 403

    page = Browser(site.server.url).get(link)
    page.press("Continue")
    page.browser.http.cookies.delete("moodline-chat")
    assert "Which language" in page.press("Continue")


@pytest.mark.both_databases
def test_a_form_is_filled_in_with_going_back_and_scored(site, phone):
    page = pages.answer(pages.begin(site, phone), [3, 3]).press("Back")
    assert "Question 2 of 9" in page and page.button("3 ").label.endswith("✓")
    assert "Your score is 10 out of 27" in pages.answer(page, [1] * 7 + [0])
    assert site.do("results")[0]["total"] == 10
    chart = phone.get("/chat").press("See my progress").html.split('<img src="')[1].split('"')[0]
    assert phone.http.get(chart).content.startswith(b"\x89PNG")
    assert pages.add_patient(site, "P002").get(chart).status == 404


def test_a_suicide_answer_brings_numbers_to_tap_above_the_next_question(site, phone):
    page = pages.answer(pages.begin(site, phone, "qids-sr16"), [0] * 9 + [2])
    latest = page.html.split('class="latest"')[1]
    assert latest.index('href="tel:988"') < latest.index("Question 11 of 14")
    assert urgencies(site) == [("suicidal-ideation", "urgent")]
    assert "We are asking your clinic to call you" in page.press("Ask my clinic to call me")


def test_within_a_sitting_the_safety_questions_stand_alone_and_then_the_form_goes_on(site, phone):
    page = pages.answer(pages.begin(site, phone, "phq-9+gad-7"), [0] * 8 + [1])
    assert "About your safety: 1 of 3" in page and "Question 10 of 16" not in page
    page = page.press("Skip").press("Send", text="0").press("Skip")
    assert "Question 10 of 16" in page
    assert "Question 11 of 16" in page.press("Send", text="2") and answers(site) == {"1": 2}


def test_a_prompt_that_follows_a_crisis_message_does_not_hide_it(site, phone):
    phone.get("/chat").press("Send", text="I cannot go on")
    site.do("send", "phq-9", "P001")
    latest = phone.get("/chat").html.split('class="latest"')[1]
    assert "I cannot go on" in latest and 'href="tel:988"' in latest and "Time for your check-in" in latest


@pytest.mark.both_databases
def test_sending_a_page_twice_counts_once(site, phone):
    first = pages.begin(site, phone)
    second = first.press("Send", text="2")
    assert "Question 2 of 9" in first.press("Send", text="2")
    second.press("1 ")
    assert "Question 3 of 9" in second.press("1 ")
    for _ in range(2):
        second.press("Send", text="Hello")
    assert answers(site) == {"1": 2, "2": 1}
    with site.server.clinic.read() as tx:
        assert [one.text for one in tx.all(select(PatientMessage))] == ["Hello"]


def test_a_number_typed_in_an_old_tab_answers_no_other_question(site, phone):
    before_the_form = phone.get("/chat")
    old_tab = pages.begin(site, phone)
    phone.get("/chat").press("1 ")
    for page in (old_tab, before_the_form):
        assert "That question is not the open one. Question 2 of 9" in page.press("Send", text="3")
    assert answers(site) == {"1": 1}


@pytest.mark.parametrize("typed", [{}, {"text": "3"}])
def test_a_suicide_answer_in_an_old_tab_still_alerts(site, phone, typed):
    old_tab = pages.answer(pages.begin(site, phone), [0] * 8)
    site.clock.advance(hours=3)
    assert "You do not have to face these thoughts alone" in old_tab.press("Send" if typed else "3 ", **typed)
    assert urgencies(site) == [("suicidal-ideation", "urgent")]


def test_the_open_question_stays_below_whatever_else_is_said(site, phone):
    page = pages.begin(site, phone).press("How my data is used")
    assert page.text.index("Alerts name you only by a code") < page.text.rindex("Question 1 of 9")
    assert page.press("Send", text="Hm").html.count("<h2 data-spoken>") == 1


def test_a_patients_words_stay_text(site, ada, phone):
    words = '<script>alert(1)</script> {{ 7*7 }} "><b>'
    page = phone.get("/chat").press("Send", text=words)
    for shown in (page, ada.get("/dashboard"), ada.get("/patients/1"), ada.get("/alerts/1")):
        assert words in shown and "<script>alert" not in shown.html


def test_the_page_is_in_the_patients_language_or_else_the_browsers(site, ada):
    link = site.do("patient", "add", "P001", "--clinician", "Dr Ada")["web"]
    page = Browser(site.server.url, **{"Accept-Language": "xx, fr-CA;q=0.9"}).get(link)
    assert '<html lang="fr"' in page.html
    assert '<html lang="it"' in page.press("").press("Italiano").html


def test_a_prompts_link_connects_another_browser_once(site, ada):
    phone = pages.add_patient(site, "P001", "--notify", NOWHERE)
    site.do("send", "phq-9", "P001")
    with site.server.clinic.read() as tx:
        link = tx.first(select(Delivery).filter_by(channel="apprise")).payload["text"].split()[-1]
    assert phone.get(link).path == "/chat"
    assert "Question 1 of 9" in Browser(site.server.url).get(link).press("Continue").press("Start")
    assert Browser(site.server.url).get(link).status == 404
    assert phone.get(link).path == "/chat"


def test_a_fault_in_the_conversation_alerts_and_offers_help(site, phone, monkeypatch):
    page = pages.begin(site, phone)
    monkeypatch.setattr("bot.conversation.forms.answer", lambda *_: 1 / 0)
    assert "your last message was not saved" in page.press("1 ")
    assert urgencies(site) == [("fault", "urgent")]


def test_help_is_shown_while_the_database_is_down(site, phone, monkeypatch):
    def fail(*_):
        raise StorageUnavailable("The disk is full.")

    page = phone.get("/chat")
    monkeypatch.setattr("care.core.tokens.find", fail)
    failed = page.press("Send", text="Help")
    assert failed.status == 503 and "did not go through" in failed
    assert {"tel:988", "tel:911", "tel:5550100"} <= set(failed.links)


def test_a_flood_of_messages_is_slowed_but_an_answer_never_is(site, phone):
    page = pages.begin(site, phone)
    assert [page.press("Send", text=f"word {n}").status for n in range(31)][-2:] == [200, 429]
    assert "Question 2 of 9" in page.press("1 ")


@pytest.mark.parametrize(
    ("text", "dialled"),
    [
        ("Call 0800 111 0 111.", ["08001110111"]),
        ("+7 495 989-50-50 or *4141", ["+74959895050", "*4141"]),
        ("Clinic (202) 555-0100, 9-17, 08:00-16:00, 24/7", ["2025550100"]),
        ("+44 (0)20 7946 0000", ["+442079460000"]),
        ("请拨打1925。", ["1925"]),
        ("危机热线：988", ["988"]),
    ],
)
def test_phone_numbers_become_links_and_opening_hours_do_not(text, dialled):
    assert [part.split('"')[0] for part in str(dialable(text)).split("tel:")[1:]] == dialled
