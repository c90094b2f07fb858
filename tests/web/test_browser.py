"""Both sides in Chromium, with axe-core on the pages that they pass through."""

import re

import pytest
from playwright.sync_api import expect

from care.core import tokens
from db.models import TokenKind
from instruments import builtin_catalog
from tests.support import cast, pages
from tests.support.chromium import DESKTOP, PHONE, chat_of, check, press, signed_in

PATIENT_PAGES = (
    "",
    "/results",
    "/results/1",
    "/messages",
    "/plan",
    "/alerts",
    "/schedules",
    "/schedules/new",
    "/manage",
    "/review",
    "/treatment",
    "/notes",
)
DASHBOARD = (
    *("/dashboard", "/notices", "/outcomes", "/export", "/alerts", "/alerts/1", "/clinicians/1", "/nothing"),
    *(f"/patients/1{page}" for page in (*PATIENT_PAGES, "/enter", "/enter/phq-9")),
    *(f"/admin/{page}" for page in ("clinicians", "patients", "wording", "crisis", "audit")),
)

pytestmark = pytest.mark.long


def have_crises(site, ada, phone):
    site.do("treatment", "add", "P001", "sertraline", "--dose", "50 mg", "--date", "2026-11-02")
    switch = ("--to", "mirtazapine", "--dose", "15 mg", "--reason", "side effects", "--same-episode")
    site.do("review", "decide", "P001", "switch", *switch, "--note", "Nausea. " * 80, "--by", "Dr Ada")
    pages.fill_in(site, phone, [5, 5, 5, 3, 1], "fibser+adherence")
    for outcome in ("unreachable", "contacted"):
        pages.fill_in(site, phone, [0] * 8 + [3])
        ada.get(f"/alerts/{site.do('alerts')[-1]['id']}").press(
            "Resolve the alert", outcome=outcome, note="Rang. " * 80
        )


def sheets(page):
    page.goto("/patients/1")
    page.emulate_media(media="print")
    expect(page.get_by_text("Moodline summary for P001")).to_be_visible()
    page.emulate_media(media="null")
    return {paper: len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")}


@pytest.mark.parametrize(("size", "scheme"), [(PHONE, "light"), (DESKTOP, "dark")], ids=["phone", "desktop"])
def test_from_invitation_to_acknowledged_alert(site, window, size, scheme):
    site.do("clinician", "add", "Dr Ada")
    doctor, patient = (
        signed_in(site, window(color_scheme=scheme, **size)),
        window(color_scheme=scheme, **size),
    )
    doctor.get_by_role("link", name="Invite a patient").click()
    doctor.get_by_label("Code").fill("P001")
    doctor.get_by_label("Protocol", exact=True).select_option("primary-care")
    check(doctor)
    press(doctor, "Make the invitation")
    check(doctor)
    patient.goto(doctor.locator(".address").inner_text())
    doctor.get_by_role("link", name="Caseload").click()

    for name in ("Continue in this browser", "English", "New York", "I agree", "Start", 1):
        check(patient)
        if name == "Start":
            expect(patient.get_by_role("button", name=name)).to_be_in_viewport()
        press(patient, name)
    patient.get_by_label("Write a message").fill("Half a thought")
    patient.reload()
    patient.go_back()
    expect(patient.get_by_text("Question 2 of 9")).to_be_visible()
    expect(patient.get_by_label("Write a message")).to_have_value("Half a thought")
    for value in [1] * 7 + [2]:
        press(patient, value)
    expect(patient.locator(".latest").get_by_role("link", name="988").first).to_be_in_viewport()
    check(patient)

    alert = doctor.get_by_role("article")
    expect(alert).to_contain_text("URGENT")
    alert.get_by_text("Resolve…").click()
    alert.get_by_label("Note").fill("Ringing now")
    press(patient, "Send")
    expect(patient.get_by_label("Write a message")).to_have_value("")
    expect(alert).to_have_count(2)
    expect(alert.first.get_by_label("Note")).to_have_value("Ringing now")
    check(doctor)
    press(doctor, "Acknowledge")
    assert site.do("alerts")[0]["acknowledged_by"] == "Dr Ada"

    site.do("clinician", "login", "Dr Ada", "--revoke")
    expect(doctor.get_by_text("you were signed out")).to_be_visible()


def test_an_alert_keeps_up_while_its_note_is_being_written(site, window, phone):
    phone.get("/chat").press("Send", text="A question about parking")
    alert = signed_in(site, window(**DESKTOP)).get_by_role("article")
    alert.get_by_text("Resolve…").click()
    alert.get_by_label("Note").fill("Ringing now")
    for words, is_open in (("Something much worse", True), ("Please ring", False)):
        if not is_open:
            alert.get_by_text("Resolve…").click()
        phone.get("/chat").press("Send", text=words)
        expect(alert).to_contain_text(words)
        expect(alert.get_by_label("Note")).to_have_value("Ringing now")


def test_a_rating_outlives_the_session_in_which_it_was_typed(site, window, phone):
    page = signed_in(site, window(**DESKTOP))
    page.goto("/patients/1/enter/phq-9")
    page.locator("[name=item-1][value='2']").check()
    site.clock.advance(hours=13)
    expect(page.get_by_text("you were signed out")).to_be_visible()
    page.get_by_role("button", name="Save and score").click()

    signed_in(site, page.context.new_page())
    expect(page.get_by_text("you were signed out")).to_be_hidden()
    press(page, "Save and score")
    assert site.do("results")[0]["answers"] == {"1": 2}

    site.stop()
    expect(page.get_by_text("the server cannot be reached")).to_be_visible()


def test_the_chat_works_by_keyboard_without_javascript(site, window):
    site.do("clinician", "add", "Dr Ada")
    page = window(java_script_enabled=False, **DESKTOP)
    details = ("--clinician", "Dr Ada", "--language", "en", "--timezone", "UTC")
    page.goto(site.do("patient", "add", "P001", *details)["web"])
    site.do("send", "phq-9", "P001")
    for name in ("Continue", "I agree", "Start"):
        press(page, name)
    for tabs in (1, 3):
        expect(page.locator(".latest")).to_be_focused()
        for _ in range(tabs):
            page.keyboard.press("Tab")
        with page.expect_navigation():
            page.keyboard.press("Enter")
    assert site.do("results")[0]["answers"] == {"1": 0, "2": 2}
    page.locator("summary", has_text="Get help now").press("Enter")
    expect(page.get_by_role("link", name="988")).to_be_visible()


def test_a_prompt_appears_by_itself_and_its_question_is_read_aloud(site, window, phone):
    page = window(**PHONE)
    page.add_init_script(
        "window.spoken = []; speechSynthesis.speak = (one) => spoken.push([one.lang, one.text])"
    )
    chat_of(site, phone, page)
    site.do("send", "phq-9", "P001")
    expect(page.get_by_text("Time for your check-in")).to_be_visible()
    press(page, "Start")
    page.get_by_role("button", name="Read aloud").click()
    spoken = page.evaluate("spoken")
    assert len(spoken) == 6 and spoken[1] == ["en", page.get_by_role("heading", level=2).inner_text()]


def test_every_dashboard_page_is_accessible_and_the_record_prints_on_one_sheet(site, window, ada, phone):
    for week in range(5):
        pages.fill_in(site, phone, cast.phq_totalling(20 - 4 * week))
        site.clock.advance(hours=1)
    pages.fill_in(site, phone, [1] * 14, "qids-sr16").press("Send", text="A long message. " * 60)
    ada.get("/patients/1/plan").press("Save", signs="I stop eating", helpers="My sister, 202 555 0199")
    have_crises(site, ada, phone)
    page = signed_in(site, window(**PHONE))
    for number, path in enumerate(DASHBOARD):
        page.emulate_media(color_scheme="dark" if number % 2 else "light")
        assert page.goto(path).status == (404 if path == "/nothing" else 200)
        check(page)
    with site.server.clinic.write() as tx:
        alert_link = f"/ack/{tokens.issue(tx, TokenKind.ALERT_LINK, alert_id=1)}"
    for path in (alert_link, "/ack/gone", "/signin", "/chat"):
        page.goto(path)
        check(page)
    assert sheets(page) == {"A4": 1, "Letter": 1}
    chat_of(site, phone, page).goto("/chat/plan")
    check(page)
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 1


@pytest.mark.parametrize("has_past_alerts", [False, True])
def test_the_record_stays_on_one_sheet_as_instruments_are_added(site, window, ada, phone, has_past_alerts):
    if has_past_alerts:
        have_crises(site, ada, phone)
    phone.get("/chat").press("Send", text="A long message. " * 60)
    page = signed_in(site, window(**DESKTOP))
    for name in ("ids-c30", "ids-c30", "hamd-17", "madrs", "phq-9", "qids-sr16", "bdi-ii", "zung-sds"):
        first_of_each_pair = (step[0] for step in builtin_catalog().get(name).steps())
        answers = {f"item-{item.id}": 1 for item in first_of_each_pair}
        assert "Saved" in ada.get(f"/patients/1/enter/{name}").press("Save and score", **answers)
        assert sheets(page) == {"A4": 1, "Letter": 1}, name
