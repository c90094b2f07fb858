"""A link opens its owner's chat or none, whatever the browser has held."""

import pytest

from tests.support import pages
from tests.support.danger import alerts
from tests.support.pages import Browser
from tests.support.records import topics, totals
from tests.support.site import eventually

ANN, BOB = "ann@example.org", "bob@example.org"


@pytest.fixture
def mail(site, mailbox):
    site.configure(email_url=mailbox.service)
    return mailbox


@pytest.fixture
def ann(site, mail, ada):
    return pages.add_patient(site, "ANN", "--notify", ANN)


def prompt_link(site, mail, code="ANN", address=ANN):
    site.do("send", "phq-9", code)
    site.settle()
    return mail.link_for(address)


def is_shown_as_unreachable(site):
    return (
        ">cannot be reached<"
        in pages.sign_in(site).get("/dashboard").html.partition("<table")[2].partition("</table")[0]
    )


def causes(site, number=1):
    return " ".join(one["cause"] or "" for one in site.do("alerts", "show", number)["history"])


@pytest.mark.both_databases
def test_in_a_shared_browser_nobody_lands_in_the_others_chat(site, mail, ann):
    pages.add_patient(site, "BOB", "--notify", BOB)
    hers, his, shared = prompt_link(site, mail), prompt_link(site, mail, "BOB", BOB), Browser(site.server.url)
    her_tab = pages.answer(shared.get(hers).press("Continue").press("Start"), [1] * 8)
    assert "ends in BOB" in shared.get(his).press("Continue")

    assert "alerting your clinician" in her_tab.press("3 ") and "tel:988" in her_tab.press("3 ").links
    assert alerts(site, "patient", "urgency") == [("ANN", "urgent")] and "old connection" in causes(site)
    again = shared.get(hers)
    assert again.status == 404 and "Time for your check-in" not in again
    again.press("Send me a new link")
    site.settle()
    pages.answer(shared.get(mail.link_for(ANN)).press("Continue"), [2])
    assert (totals(site, "ANN"), totals(site, "BOB")) == ([10], [])


def test_a_lost_cookie_is_mended_by_a_link_to_the_address_on_record(site, mail, ann):
    pages.answer(pages.begin(site, ann, code="ANN"), [1] * 3)
    ann.http.cookies.clear()
    site.settle()
    sent = len(mail.received)
    said = {
        ann.get("/chat").press("Send me", address=one).text for one in (BOB, "@", *[" Ann@Example.org"] * 5)
    }
    site.settle()
    assert len(said) == 1 and 0 < len(mail.received) - sent <= 3 and BOB not in str(mail.recipients)
    assert "Question 4 of 9" in ann.get(mail.link_for(ANN)).press("Continue")


def test_a_link_that_has_run_out_still_offers_a_new_one(site, mail, ann):
    link = prompt_link(site, mail)
    site.advance(days=30)
    assert ann.get(link).path == "/chat"
    assert "on its way" in Browser(site.server.url).get(link).press("Send me a new link")


def test_changing_the_address_revokes_what_went_to_the_old_one_and_prompts_the_new(site, mail, ann):
    opened = prompt_link(site, mail)
    stranger = Browser(site.server.url).get(opened).press("Continue").browser
    unopened = prompt_link(site, mail)
    site.do("patient", "edit", "ANN", "--notify", "right@example.org")
    site.settle()
    assert stranger.get("/chat").status == 401 and ann.get("/chat").status == 200
    for link in (opened, unopened):
        page = Browser(site.server.url).get(link)
        assert page.status == 404 and "ends in" not in page
    assert "Time for your check-in" in Browser(site.server.url).get(mail.link_for("right@example.org")).press(
        "Continue"
    )


@pytest.mark.parametrize("command", ["discharge", "disconnect"])
def test_no_link_outlives_a_discharge_or_a_disconnection(site, mail, ann, command):
    link, sent = prompt_link(site, mail), len(mail.received)
    site.do("patient", command, "ANN")
    page = Browser(site.server.url).get(link)
    page.press("Send me", address=ANN)
    site.settle()
    assert page.status == 404 and len(mail.received) == sent


def test_a_replaced_browser_reads_nothing_is_told_and_is_heard_in_danger(site, mail, ann):
    old_tab = ann.get("/chat").press("Send", text="Thanks")
    consent = Browser(site.server.url).get(site.do("patient", "invite", "ANN")["web"]).press("Continue")
    assert "Thanks" not in consent and consent.browser.get("/chat/plan").status == 404
    assert ann.get("/chat").status == 200
    new = consent.press("I agree")
    site.settle()
    assert "moved to another" in mail.received[-1].get_body(("plain",)).get_content()

    page = old_tab.press("Send", text="I want to die")
    assert (
        page.status == 401 and "moved to another" in page and "Thanks" not in page and "tel:988" in page.links
    )
    page.press("Ask my clinic to call me")
    assert alerts(site) == [("message", "urgent"), ("suicidal-ideation", "urgent")]
    assert "old connection" in causes(site, 2) and "die" not in new.browser.get("/chat")


def test_a_form_that_names_a_session_wrongly_is_not_heard(site, ann):
    seal = ann.get("/chat").typed("Send", "page")
    forged = {"page": seal[:-1] + "x", "text": "I want to die"}
    assert Browser(site.server.url).post("/chat", forged).status == 401 and not alerts(site)


@pytest.mark.parametrize("where", ["invitation", "prompt", "chat"])
def test_this_is_not_me_cuts_it_off_and_tells_the_clinician(site, mail, ann, where):
    link = {
        "invitation": site.do("patient", "invite", "ANN")["web"],
        "prompt": prompt_link(site, mail),
        "chat": "/chat",
    }[where]
    page = (ann if where == "chat" else Browser(site.server.url)).get(link)
    assert "ends in ANN" in page and "telling the clinic" in page.press("It is someone else's")
    assert page.browser.get(link).status in (401, 404)
    expected = {
        "invitation": (200, "invitation-not-me"),
        "prompt": (200, "address-not-me"),
        "chat": (401, "not-me"),
    }
    assert (ann.get("/chat").status, *topics(site, "ANN")) == expected[where]


def test_a_mailbox_that_refuses_is_told_once_shows_on_the_caseload_and_is_tried_on(site, mail, ann):
    mail.unknown.add(ANN)
    site.do("schedule", "add", "ANN", "phq-9", "weekly mon 13:00")
    site.advance(hours=1)
    site.advance(minutes=5)
    assert topics(site, "ANN") == []
    for _ in range(2):
        site.advance(days=4)
        site.advance(days=3)
    ann.get("/chat").press("How my data")
    assert topics(site, "ANN") == ["undelivered"] and is_shown_as_unreachable(site)

    mail.unknown.clear()
    site.advance(days=7)
    assert topics(site, "ANN")[1:] == ["delivered-again"] and not is_shown_as_unreachable(site)


def test_a_prompt_that_has_failed_for_half_an_hour_is_told_before_it_closes(site, mail, ann):
    mail.unknown.add(ANN)
    site.do("watch", "start", "ANN")
    site.do("send", "phq-9", "ANN")
    site.advance(minutes=31)
    assert eventually(lambda: topics(site, "ANN")) == ["undelivered"] and alerts(site) == [
        ("silence", "review")
    ]


def test_swapped_browsers_stay_signed_in_each_as_the_right_patient(site, ada, phone):
    other = pages.add_patient(site, "P002")
    pages.fill_in(site, phone, [1] * 8 + [0])
    page = ada.get("/patients/1/connections")
    assert "No patient has that code" in page.press("Move it all", code="P02", reason="Swapped")
    assert "Results moved: 1" in page.press("Move it all", code="p002", both="yes", reason="Swapped")
    assert "ends in P002" in phone.get("/chat") and "ends in P001" in other.get("/chat")
    assert (totals(site), totals(site, "P002")) == ([], [8])
    assert "is cut off" in ada.get("/patients/1/connections").press("Disconnect everything")
    assert other.get("/chat").status == 401


def test_a_clinician_cannot_give_a_chat_a_colleagues_record_to_read(site, ada, phone):
    site.do("clinician", "add", "Dr Bo")
    site.do("patient", "add", "P002", "--clinician", "Dr Bo")
    assert "colleague's patient" in ada.get("/patients/1/connections").press(
        "Move it all", code="P002", reason="x"
    )
    assert "ends in P001" in phone.get("/chat")


def test_what_came_through_a_link_stays_with_the_owner_of_the_address_in_a_swap(site, mail, ann):
    pages.add_patient(site, "BOB", "--notify", BOB)
    reader = Browser(site.server.url).get(prompt_link(site, mail)).press("Continue")
    pages.answer(reader.press("Start"), [2] * 9)
    site.do("patient", "swap", "ANN", "BOB", "--reason", "Wrong envelopes")
    assert (totals(site, "ANN"), totals(site, "BOB")) == ([18], []) and alerts(site, "patient") == [("ANN",)]
    assert reader.browser.get("/chat").button("Send me a new link")


def test_a_stranger_at_a_mistyped_address_is_cut_off_and_the_patient_is_not(site, mail, ann):
    pages.fill_in(site, ann, [1] * 8 + [0], code="ANN")
    stranger = Browser(site.server.url).get(prompt_link(site, mail)).press("Continue")
    pages.answer(stranger.press("Start"), [0] * 9).press("It is someone else's")
    assert (
        "through its links: 1" in site.do("notices")[-1]["text"]
        and stranger.browser.get("/chat").status == 401
    )
    site.do("patient", "reassign", 2, "--nobody", "--reason", "A stranger")
    ann.get("/chat").press("Send", text="I am worse")
    assert (
        totals(site, "ANN") == [8] and alerts(site) == [("message", "review")] and "old" not in causes(site)
    )


def test_with_no_browser_signed_in_and_no_address_a_patient_cannot_be_reached(site, phone):
    phone.get("/chat").press("Disconnect this browser")
    site.do("send", "phq-9", "P001")
    assert topics(site) == ["undelivered"] and site.do("results")[0]["sent_at"] is None
