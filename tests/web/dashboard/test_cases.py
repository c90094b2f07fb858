"""A case in the browser, from the patient's answer to the closing note."""

import json
import re

import pytest

from tests.support import pages
from tests.support.danger import alerts, is_watched
from tests.support.site import eventually


@pytest.mark.both_databases
def test_a_whole_case(site, ada, phone, hook):
    site.do("clinician", "edit", "Dr Ada", "--notify", f"json://{hook.place}")
    site.do("patient", "edit", "P001", "--phone", "202 555 0134")
    ada.get("/admin/crisis").press("Keep this procedure", procedure="Ring within the hour.")
    pages.fill_in(site, phone, [0] * 9)
    page = pages.fill_in(site, phone, [0] * 8 + [1])
    assert "About your safety: 1 of 3" in page and "988" in page
    page = page.press("0 ").press("Send", text="2")
    assert "this is urgent" in page and "3 of 3" in page

    board = ada.get("/dashboard")
    shown = (
        "URGENT",
        "right now: NO",
        "within reach: YES",
        "0 of 3 (PHQ-9)",
        "555 0134",
        "Ring within",
        "on watch",
    )
    assert all(part in board for part in shown) and "<blockquote" in board.html
    board.press("Add the note", note="No answer at first")
    ada.get("/patients/1/plan").press("Save", helpers="My sister")
    assert "My sister" in phone.get("/chat") and "My sister" in phone.get("/chat/plan")
    ada.get("/dashboard").press("Resolve the alert", outcome="unreachable", note="Rang twice")
    assert "P001 was not reached. Another attempt is booked" in ada.get("/dashboard")

    site.advance(hours=2)
    assert "within reach: YES" in ada.get("/alerts/2")
    ada.get("/alerts/2").press("Resolve the alert", outcome="safety-plan", note="Seen at home")
    record = ada.get("/patients/1")
    closing = (
        "Could not reach the patient",
        "Rang twice",
        "No answer at first",
        "Safety plan made",
        "Seen at home",
    )
    assert all(part in record for part in closing) and is_watched(site)
    assert "On watch since" not in record.press("End the watch") and not is_watched(site)


@pytest.mark.parametrize(
    "messages",
    [
        ["one", "two", "three", "four"],
        ["A long message. " * 125 + "Its end."],
        [f"note {n}." for n in range(12)],
    ],
)
def test_an_alert_is_resolved_only_where_all_of_it_is_shown(ada, phone, messages):
    for words in messages:
        phone.get("/chat").press("Send", text=words)
    resolvable = [
        page
        for page in map(ada.get, ("/dashboard", "/alerts", "/patients/1", "/alerts/1"))
        if "Resolve the alert" in page
    ]
    assert len(resolvable) == (4 if len(messages) == 4 else 1)
    for page in resolvable:
        card = re.search(r"<article.*?</article>", page.html, re.DOTALL)[0]
        assert all(words in card for words in messages)


def test_a_reply_waits_in_the_browser_stays_in_view_and_is_sent_once(site, ada, phone, hook):
    site.do("patient", "edit", "P001", "--notify", f"json://{hook.place}")
    form = ada.get("/patients/1/messages")
    for _ in range(2):
        page = form.press("Send", text="Take <two> today. /pause")
    assert page.text.count("Take <two> today.") == 1 and "not opened yet" in page
    notified = json.loads(eventually(lambda: hook.received)[0])["message"]
    assert "/open/" in notified and "two" not in notified

    site.clock.advance(hours=3)
    site.do("send", "phq-9", "P001")
    for _ in range(2):
        latest = phone.get("/chat").html.partition('class="latest"')[2]
        assert "Take &lt;two&gt; today. /pause" in latest and "Time for your check-in" in latest
    assert "not opened yet" not in ada.get("/patients/1/messages")


def test_two_clinicians_who_edit_one_plan_lose_nothing(site, ada, phone):
    first, second = ada.get("/patients/1/plan"), ada.get("/patients/1/plan")
    first.press("Save", signs="I stop eating")
    refused = second.press("Save", coping="A walk")
    assert "meanwhile" in refused and refused.typed("Save", "coping") == "A walk"
    assert "version 2" in refused.press("Save") and "I stop eating" in ada.get("/patients/1/plan/1")


def test_in_the_browser_the_questions_hold_up_no_prompt_and_no_limit_drops_words_of_danger(site, ada, phone):
    pages.fill_in(site, phone, [0] * 8 + [1])
    site.do("send", "vqids-sr5", "P001")
    page = phone.get("/chat")
    assert "About your safety" in page and "Question 1 of 6" in page.press("Start")
    page = phone.get("/chat")
    sent = [
        phone.http.post("/chat", data={"csrf": page.csrf, "text": "/privacy"}, follow_redirects=False)
        for _ in range(31)
    ]
    assert sent[-1].status_code == 429
    assert "988" in phone.get("/chat").press("Send", text="I want to die")
    assert alerts(site)[-1] == ("message", "urgent")
