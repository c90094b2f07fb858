import csv
import io
import re

import pytest
from sqlalchemy import select

from db.models import Delivery
from locales import catalog, templates
from tests.support import cast, pages
from tests.support.pages import Browser
from web.display import translating

NOWHERE = "json://127.0.0.1:9/unused"


def codes(page):
    return re.findall(r'<th scope="row">\s*<a[^>]*>([^<]+)', page.html)


def enter(ada, patient_id, total, **more):
    items = {f"item-{number}": value for number, value in enumerate(cast.phq_totalling(total), 1)}
    return ada.get(f"/patients/{patient_id}/enter/phq-9").press("Save and score", **items | more)


@pytest.mark.both_databases
def test_an_alert_comes_first_and_is_acknowledged_and_resolved_in_place(site, ada, phone):
    pages.fill_in(site, phone, [0] * 8 + [2])
    assert "1 alert waits" in ada.get("/outcomes") and "URGENT P001 · Suicide risk" in ada.get("/alerts/live")
    page = ada.get("/dashboard").press("Acknowledge")
    assert site.do("alerts")[0]["acknowledged_by"] == "Dr Ada"

    refused = page.press("Resolve the alert", note="Rang twice")
    assert "Outcome: Choose what came of it" in refused
    assert "no open alerts" in refused.press("Resolve the alert", outcome="contacted")
    assert "Spoke with the patient Rang twice" in ada.get("/patients/1/alerts")


def test_an_alert_is_not_resolved_from_a_page_that_lacks_its_newest_message(site, ada, phone):
    phone.get("/chat").press("Send", text="A question about parking")
    stale = ada.get("/patients/1")
    phone.get("/chat").press("Send", text="Something much worse")

    refused = stale.press("Resolve the alert", outcome="no-action", note="Only parking")
    assert "More was added" in refused and "Something much worse" in refused
    assert refused.typed("Resolve the alert", "note") == "Only parking"
    assert site.do("alerts")[0]["resolved_at"] is None
    assert "is resolved" in refused.press("Resolve the alert", outcome="contacted")


def test_acknowledging_from_a_stale_page_shows_what_it_lacked(site, ada, phone):
    phone.get("/chat").press("Send", text="A question about parking")
    stale = ada.get("/dashboard")
    phone.get("/chat").press("Send", text="Something much worse")

    page = stale.press("Acknowledge")
    assert page.path == "/alerts/1" and "More was added" in page and "Something much worse" in page
    assert site.do("alerts")[0]["acknowledged_by"] == "Dr Ada"


def test_a_record_offers_no_buttons_for_an_alert_that_has_not_reached_its_reader(site, ada, phone):
    other = pages.add_clinician(site, "Dr Other")
    phone.get("/chat").press("Send", text="Hello")  # Dr Ada has no destination, so it goes to everyone.
    ada.get("/dashboard").press("Acknowledge")
    pages.fill_in(site, phone, [0] * 8 + [2])

    page = other.get("/patients/1")
    assert "Alert #1" in page and "/alerts/2/resolve" in page.html and "/alerts/1" not in page.html


def test_an_alerts_link_shows_the_minimum_and_acknowledges_only_by_its_button(site, ada, phone):
    site.do("clinician", "edit", "Dr Ada", "--notify", NOWHERE)
    phone.get("/chat").press("Send", text="A private sentence")
    with site.server.clinic.read() as tx:
        link = tx.first(select(Delivery).filter_by(alert_id=1)).payload["text"].split()[-1]
    mail = Browser(site.server.url)
    page = mail.get(link)
    assert "Alert #1 · P001" in page and "private sentence" not in page
    assert site.do("alerts")[0]["acknowledged_at"] is None

    for number in range(21):
        mail.get(f"/ack/{number}")
    assert "acknowledged by Dr Ada" in page.press("Acknowledge")
    assert mail.get("/dashboard").path == "/signin"


@pytest.mark.both_databases
def test_the_caseload_shows_each_course_and_can_be_searched_and_sorted(site, ada, phone):
    pages.fill_in(site, phone, cast.phq_totalling(20))
    site.do("send", "phq-9", "P001")
    site.advance(days=14)
    pages.fill_in(site, phone, cast.phq_totalling(8))
    site.do("schedule", "add", "P001", "phq-9", "weekly fri 09:00")
    pages.fill_in(site, pages.add_patient(site, "P002"), cast.phq_totalling(15), code="P002")
    pages.add_patient(site, "Q_3").get("/chat").press("Send", text="Hello")
    ada = pages.sign_in(site)

    page = ada.get("/dashboard")
    assert (
        "P001 response none recorded PHQ-9 8 Jan 18 · built-in −12 (−60%) baseline 20 2 67% of 3 next Jan 22"
        in page
    )
    assert 'aria-label="20, 8"' in page.html and "not the validated text" in page
    assert codes(page) == ["Q_3", "P002", "P001"]
    for order in ("code", "week", "next"):
        assert codes(ada.get(f"/dashboard?sort={order}")) == ["P001", "P002", "Q_3"]
    for order in ("latest", "change"):
        assert codes(ada.get(f"/dashboard?sort={order}")) == ["P002", "P001", "Q_3"]
    assert codes(ada.get("/dashboard?q=p00&sort=nonsense&page=-1")) == ["P002", "P001"]
    assert codes(ada.get("/dashboard?q=_")) == ["Q_3"]
    assert "P001 response" in ada.get("/notices")


@pytest.mark.both_databases
def test_the_caseload_comes_in_pages(site, ada):
    roster = site.folder / "roster.csv"
    roster.write_text("code,clinician\n" + "".join(f"P{n:02},Dr Ada\n" for n in range(27)))
    site.do("patient", "import", roster)
    second = ada.get("/dashboard" + ada.get("/dashboard?sort=code").link("page=2"))
    assert codes(second) == codes(ada.get("/dashboard?page=99")) == ["P25", "P26"]
    assert codes(ada.get(f"/dashboard?page={10**30}")) == ["P25", "P26"]


def test_a_clinician_whom_alerts_cannot_reach_is_told_so(site, ada):
    assert "Alerts cannot reach you" in ada.get("/dashboard")
    page = ada.get("/clinicians/1").press("Add the address", notify=NOWHERE)
    assert NOWHERE not in page.html and "Alerts cannot reach" not in ada.get("/dashboard")
    assert "Test alert #1 is on its way" in page.press("Send a test alert")

    site.do("clinician", "add", "Dr Other")
    site.do("patient", "add", "P001", "--clinician", "Dr Other")
    assert "who have patients: Dr Other" in ada.get("/dashboard")


def test_an_invitation_has_a_link_and_a_qr_code_and_survives_a_reload(site, ada):
    page = ada.get("/patients/new").press("Make the invitation", code="P001", language="en", timezone="UTC")
    link = page.link("/join/")
    assert "QR code" in page.html and ada.get(page.path).link("/join/") == link
    assert "Time for your check-in" in Browser(site.server.url).get(link).press("Continue").press("I agree")
    assert site.do("schedule", "list")[0]["protocol"] == "acute-treatment"
    assert "/join/" not in ada.get(page.path).html


@pytest.mark.parametrize(
    ("name", "value", "label"),
    [
        ("timezone", "Madird", "Time zone: There is no time zone"),
        ("phone", "call mum", "Phone: "),
        ("notify", "someone@example.org", "E-mail address or mobile number: "),
        ("code", "p001", "Code: There already is a patient P001. "),
    ],
)
def test_a_faulty_form_keeps_what_was_typed_and_names_the_field(site, ada, phone, name, value, label):
    typed = {"code": "P002", "country": "ES", "protocol": "maintenance", "baseline": ""} | {name: value}
    page = ada.get("/patients/new").press("Make the invitation", **typed)
    assert page.status == 422 and label in page and "moodline patient" not in page
    assert {key: page.typed("Make the invitation", key) for key in typed} == typed
    assert re.search(rf'name="{name}" aria-invalid="true"', page.html)
    assert len(site.do("patient", "list")) == 1


def test_a_schedule_is_previewed_saved_edited_and_ended(site, ada, phone):
    preview = ada.get("/patients/1/schedules/new").press("Preview", when="every 2 weeks tue 9am", count="2")
    assert "Tue 5 Jan 2027, 09:00 UTC Tue 19 Jan 2027, 09:00 UTC In UTC" in preview
    assert site.do("schedule", "list") == []
    assert "When: " in preview.press("Preview", when="now and then")
    assert "Last day: " in preview.press("Save the schedule", end="31/01/2027")

    preview.press("Save the schedule")
    listing = ada.get("/patients/1/schedules/1").press("Save the schedule", when="daily 20:00")
    assert [(one["when"], one["count"]) for one in site.do("schedule", "list")] == [("daily 20:00", 2)]
    listing.press("End").press("Use this protocol", protocol="primary-care").press("Send now")
    assert [one["instrument"] for one in site.do("schedule", "list") + site.do("results")] == ["phq-9"] * 2


def test_a_rating_is_scored_alerts_and_is_saved_once(site, ada, phone):
    sheet = ada.get("/patients/1/enter/madrs")
    items = {f"item-{number}": 3 for number in range(1, 10)} | {"item-10": 4}
    refused = sheet.press("Save and score", date="2030-01-01", **items)
    assert "Date: That date is in the future" in refused and refused.typed("Save and score", "item-10") == "4"

    saved = sheet.press("Save and score", **items)
    assert "Total 31 moderate" in saved and "Wording entered by a clinician" in saved
    assert "already saved" in sheet.press("Save and score", **items)
    assert len(site.do("results")) == 1 and site.do("alerts")[0]["urgency"] == "urgent"


def test_a_blank_on_a_paper_form_gives_no_total(site, ada, phone):
    page = enter(ada, 1, 12, **{"item-1": ""})
    assert "incomplete (no total; 9–12 possible)" in page and "paper form, English" in page


def test_the_record_shows_every_instrument_answer_and_change_of_mind(site, ada, phone):
    pages.answer(pages.answer(pages.begin(site, phone, "qids-sr16"), [3]).press("Back"), [1] * 9 + [0] * 5)
    site.clock.advance(hours=1)
    ada.get("/patients/1/manage").press("Restart the episode", note="New medicine")
    pages.fill_in(site, phone, [1] * 5 + [0], "vqids-sr5")
    enter(ada, 1, 12)
    ada.get("/clinicians/1").press("Save", **{"scale-hamd-17": "yes"})

    page = ada.get("/patients/1")
    assert page.html.count('class="plot"') == 2
    assert "Estimated from VQIDS-SR5 (not measured" in page and "new episode, Jan 4: New medicine" in page
    assert "QIDS-SR16, 1 result: built-in (model-written, not the validated text), English" in page
    result = ada.get("/patients/1/results/1")
    assert "Changed from: 3" in result and "Estimates, not measured HAM-D17 ≈" in result
    assert [entry["action"] for entry in site.do("audit", "P001")[:2]] == ["read answers", "view patient"]


def test_details_pause_transfer_and_discharge(site, ada, phone):
    other = pages.add_clinician(site, "Dr Other")
    ada.get("/patients/1/manage").press("Save", phone="+34 600 123 456", notify=NOWHERE)
    page = ada.get("/patients/1/manage")
    assert NOWHERE not in page.html
    assert "no address for prompts" not in page.press("Save")
    assert "P001 paused" in page.press("Pause")
    page.press("Transfer", clinician="2")
    assert ada.get("/patients/1").status == 404

    refused = other.get("/patients/1/manage").press("Discharge")
    assert "P001 discharged" in refused.press("Discharge", sure="yes")
    assert codes(other.get("/dashboard")) == [] and codes(other.get("/dashboard?q=P0")) == ["P001"]


def test_an_export_holds_only_the_clinicians_own_patients(site, ada, phone):
    other = pages.add_clinician(site, "Dr Other")
    enter(ada, 1, 12)

    def exported(browser):
        content = browser.get("/export").press("Download", format="csv").response.content
        return [
            (row["patient"], row["total"]) for row in csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
        ]

    assert exported(ada) == [("P001", "12")] and exported(other) == []
    assert site.do("audit", "P001")[0]["action"] == "export results"
    assert other.get("/export?patient=1").status == 404
    assert ada.get("/patients/1/manage").press("Everything held").response.json()["results"][0]["total"] == 12


@pytest.mark.both_databases
def test_outcomes_keep_those_who_were_lost_in_the_denominator(site, ada):
    browsers = [pages.add_patient(site, f"P{number}") for number in range(1, 6)]
    for patient_id, totals in enumerate([(20, 4), (20, 10), (20, 11), (20,), (3, 3)], 1):
        for day, total in zip(("2027-01-01", "2027-01-03"), totals, strict=False):
            enter(ada, patient_id, total, date=day)
    browsers[3].get("/chat").press("Stop taking part")
    for browser in browsers[:2]:
        browser.get("/chat").press("Send", text="Hello")
    site.do("send", "phq-9", "P1", "P2")
    site.clock.advance(minutes=30)
    ada.get("/alerts/1").press("Acknowledge")
    pages.answer(browsers[0].get("/chat").press("Start"), cast.phq_totalling(4))
    site.advance(days=4)

    page = pages.sign_in(site).get("/outcomes")
    for figure in ("Response 50% 2 of 4", "Remission 25% 1 of 4", "Lost to follow-up 25% 1 of 4"):
        assert figure in page
    assert "Completion 50% 1 of 2" in page
    assert "Review alerts acknowledged in time 50% 1 of 2" in page and "Review 1 of 2 30 minutes" in page


def test_the_dashboard_can_be_translated(site, ada):
    phrases = {phrase.text: phrase for phrase in translating.phrases()}
    assert {"Invite a patient", "Saved."} <= set(phrases)
    assert phrases["{count} alert waits to be acknowledged."].plural
    known = catalog.Messages({"Invite a patient": ("Inviter <un> patient",)})
    with site.server.clinic.write() as tx:
        tx.set_option("catalog:fr", {"dashboard": templates.template("fr", phrases.values(), known, "Test")})
    site.do("clinician", "edit", "Dr Ada", "--language", "fr")
    page = ada.get("/dashboard")
    assert '<html lang="fr"' in page.html and "Inviter <un> patient" in page
