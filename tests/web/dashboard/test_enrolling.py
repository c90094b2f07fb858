import json
import re
from pathlib import Path

import pytest

from tests.support import cast, pages
from tests.support.pages import Browser, upload

ROSTER = """Patients of the north ward
Code;First name;Surname;Date of birth;E-mail;Language;Room
A1;María;Núñez;25/03/1940;maria@example.org;Spanish;4
A2;Tom;Quill;03/04/1985;;de;5
A3;Kim;Young;01/02/2014;kim@example.org;en;6
""".encode("cp1252")


@pytest.fixture
def ada(site, mailbox):
    site.configure(email_url=mailbox.service)
    site.start()
    ada = pages.add_clinician(site)
    ada.get("/admin/crisis").press("Save", clinic="Simulated North")
    return ada


def checked(ada, content=ROSTER, kind="roster", **typed):
    return upload(ada.get(f"/admin/upload/{kind}"), "Check the file", "north.csv", content, **typed)


def codes(site):
    return [one["code"] for one in site.do("patient", "list")]


@pytest.mark.both_databases
def test_a_roster_is_shown_then_added_then_sent_and_printed(site, ada, mailbox):
    preview = checked(ada, protocol="primary-care")
    assert "A1 María Núñez Mar 25, 1940 maria@example.org Spanish Dr Ada primary-care" in preview
    assert "Apr 3, 1985" in preview and "Columns not read: Room" in preview and "is recorded: A3" in preview
    assert codes(site) == []

    waiting = preview.press("Add 3 patients")
    assert "A3 Kim Young needs a guardian's consent" in waiting
    assert "already is a patient A1" in preview.press("Add 3 patients") and len(codes(site)) == 3
    sent = waiting.press("Send to all")
    assert "on their way: 1" in sent and "Left out: A3" in sent
    waiting.press("Send to all")
    site.settle()
    text = mailbox.text_for("maria@example.org")
    assert len(mailbox.received) == 1 and "Simulated North le invita" in text and "Núñez" not in text

    sheets = sent.press("Print those ticked")
    assert "1 sheet to print" in sheets and "Tom Quill A2 Eine Einladung" in sheets and "<svg" in sheets.html
    for link in (mailbox.link_for("maria@example.org"), *(w for w in sheets.text.split() if "/join/" in w)):
        page = Browser(site.server.url).get(link)
        assert "Simulated North" in page
        page.press(page.buttons[0].label)
    assert ada.get("/invitations").text.count("opened, not agreed") == 2


def test_every_faulty_line_is_named_and_the_file_is_kept_for_a_second_try(site, ada):
    rows = b"code,email,clinician,dob\nA1,not an address,,\nA1,,,\nA2,,Dr Nobody,\nA3,,,2091-01-01\nA4,,,\n"
    refused = checked(ada, rows)
    assert all(f"Line {number}: " in refused for number in (2, 3, 4, 5)) and "Line 6" not in refused
    assert "moodline " not in refused and not any(one.label.startswith("Add") for one in refused.buttons)

    unsure = checked(ada, b"code,dob\nA1,03/04/1985\n")
    assert "“Order of dates” dmy if it is 3 April 1985" in unsure
    assert "Mar 4, 1985" in unsure.press("Check the file", **{"date-order": "mdy"})
    assert "over 20,000 rows" in checked(ada, b"code\n" + b"x\n" * 20_001)
    assert "Choose a file" in ada.get("/admin/upload/roster").press("Check the file", carried="AAAA")


def test_past_scores_and_treatments_are_shown_before_they_are_added(site, ada):
    site.do("patient", "add", "A1", "--clinician", "Dr Ada")
    items = ",".join(f"phq{number}" for number in range(1, 10))
    scores = f"code,date,{items}\nA1,2026-11-02,{'2,' * 8}2\nA1,2026-12-01,{'1,' * 8}0\n".encode()
    assert "There is no patient 'B9'" in checked(
        ada, scores.replace(b"A1", b"B9"), "results", instrument="phq-9"
    )
    preview = checked(ada, scores, "results", instrument="phq-9")
    assert "A1 Nov 2, 2026 PHQ-9 18" in preview and "Line 2: A1, Nov 2, 2026, URGENT" in preview
    assert site.do("results") == []
    assert "Results added: 2" in preview.press("Add 2") and "Results added: 0" in preview.press("Add 2")
    doses = checked(ada, b"patient,treatment,start\nA1,sertraline,2026-11-02\n", "treatments")
    assert "A1 sertraline – Nov 2, 2026" in doses
    worded = checked(
        ada, f"code,date,{items}\nA1,2026-10-01{',Seldom-ish' * 9}\n".encode(), "results", instrument="phq-9"
    )
    assert "“Numbers of worded answers”" in worded
    assert "Oct 1, 2026 PHQ-9 9" in worded.press("Check the file", labels="Seldom-ish=1")
    assert "Treatments added: 1" in doses.press("Add 1 treatment")


def test_an_invitation_is_sent_and_can_be_shown_again_after_the_next(site, ada, mailbox):
    first = ada.get("/patients/new").press("Make the invitation", code="P001", notify="pat@example.org")
    ada.get("/patients/new").press("Make the invitation", code="P002")
    site.settle()
    assert "Sent to their address" in first
    assert ada.get("/patients/1/invitation").link("/join/") == mailbox.link_for("pat@example.org")


def test_a_wrong_address_takes_its_invitation_with_it(site, ada, mailbox):
    ada.get("/patients/new").press("Make the invitation", code="P001", notify="wrong@example.org")
    site.settle()
    assert "no longer works" in ada.get("/patients/1/manage").press("Save", notify="other@example.org")
    assert Browser(site.server.url).get(mailbox.link_for("wrong@example.org")).status == 404
    ada.get("/invitations").press("Send to all")
    site.settle()
    Browser(site.server.url).get(mailbox.link_for("other@example.org")).press("It is someone else's")
    assert "no working invitation none: print it" in ada.get("/invitations")


def test_one_that_does_not_arrive_is_shown(site, ada, mailbox):
    mailbox.unknown.add("gone@example.org")
    ada.get("/patients/new").press("Make the invitation", code="P001", notify="gone@example.org")
    site.settle()
    assert "not arriving" in ada.get("/invitations")


def test_a_list_that_is_out_of_date_invites_nobody_who_has_left(site, ada, mailbox):
    site.do("patient", "add", "P001", "--clinician", "Dr Ada", "--notify", "pat@example.org")
    page = ada.get("/invitations")
    site.do("patient", "discharge", "P001")
    assert "on their way: 0" in page.press("Send to those ticked", **{"patient-1": "yes"})
    assert site.do("patient", "list")[0]["state"] == "discharged"


def test_a_child_is_invited_only_after_a_guardian_has_consented(site, ada):
    refused = ada.get("/patients/new").press("Make the invitation", code="K1", born="2009-01-05")
    assert "Guardian who has consented: K1 is under 18" in refused and codes(site) == []
    assert refused.press("Make the invitation", guardian="Her father").link("/join/")
    assert "Recorded by Dr Ada" in ada.get("/patients/1/manage")

    link = ada.get("/patients/new").press("Make the invitation", code="K2", born="2009-01-04").link("/join/")
    assert "under the age of consent" in ada.get("/patients/2/manage").press("Save", born="2012-01-04")
    assert Browser(site.server.url).get(link).status == 404
    assert "--guardian" in site.refused("patient", "invite", "K2")
    ada.get("/admin/crisis").press("Save", age="14")
    assert site.do("patient", "invite", "K2")["web"]


def test_the_command_reads_addresses_and_sends_when_asked(site, ada, mailbox):
    Path("north.csv").write_bytes(b"code,clinician,email,name,dob\nA1,Dr Ada,a@example.org,Ann,03/04/1985\n")
    assert "not read: name, dob" in site.run("patient", "import", "north.csv", "--send").err
    site.settle()
    assert Browser(site.server.url).get(mailbox.link_for("a@example.org")).status == 200


def test_the_clinic_is_named_in_the_consent_and_on_lock_screens_only_if_it_wishes(site, doctor):
    form = pages.sign_in(site).get("/admin/crisis")
    form.press("Save", clinic="North Mood Unit")
    chat = cast.add_patient(site)
    assert any("North Mood Unit" in text and "Do you agree?" in text for text in cast.texts(chat))
    site.do("send", "phq-9", "P001")
    assert chat.wait_for(cast.is_prompt).text.startswith("Time for")
    form.press("Save", clinic="North Mood Unit", **{"in-prompts": "yes"})
    chat = cast.add_patient(site, "P002")
    site.do("send", "phq-9", "P002")
    assert chat.wait_for(cast.is_prompt).text.startswith("North Mood Unit: Time for")


def test_a_name_and_a_birth_date_are_found_in_the_dashboard_and_go_nowhere_else(site, doctor, hook):
    site.do("clinician", "edit", "Dr Ada", "--notify", f"json://{hook.place}")
    chat = cast.add_patient(site, "P001", "--name", "María Núñez", "--born", "1971-03-25")
    cast.fill_in(site, chat, [3] * 9)
    for command in ("/patients", "/patient P001", "/alerts"):
        doctor.say(command)
    site.settle()
    ada = pages.sign_in(site)
    for search in ("nunez maria", "NÚÑ", "25/03/1971", "1971-03-25", "p00"):
        assert "Patients 1 " in ada.get(f"/dashboard?q={search}"), search
    assert "Patients 0 " in ada.get("/dashboard?q=maria smith")
    page = ada.get("/patients/1")
    assert "María Núñez · born Mar 25, 1971, aged 55" in page

    site.do("export", "--output", "out.csv")
    site.do("export", "--output", "out.json", "--format", "fhir")
    outside = [
        *cast.texts(doctor),
        *cast.texts(chat),
        *map(json.loads, hook.received),
        page.html.split("</title>")[0],
    ]
    outside += [
        site.do(*command) for command in (["audit"], ["alerts"], ["summary", "P001"], ["patient", "list"])
    ]
    outside += [Path(name).read_text() for name in ("out.csv", "out.json")]
    assert hook.received and "Núñez" not in str(outside) and not re.search("1971-03|, 1971", str(outside))
    assert (
        "Núñez" in ada.get("/patients/1/manage").press("Everything held").response.json()["patient"]["name"]
    )


def test_a_name_is_not_taken_for_the_code_and_no_cell_gives_a_guardians_consent(site, ada):
    rows = b"Patient,MRN,First name,DOB,Guardian consent\nMartinez,00123,Martin,2014-03-25,Declined\n"
    preview = checked(ada, rows)
    assert "00123 Martin Martinez" in preview and "consent is recorded: 00123" in preview
    assert "nobody is checked against the age" in checked(ada, rows, names="")
    assert "look like names" in checked(ada, b"Patient\nMaria Nunez\n")
    assert "Add 1 patient" in checked(ada, "Código\nA1\n".encode()).press("Check the file", patient="Código")


def test_an_invitation_follows_a_higher_age_a_discharge_and_its_own_opening(site, ada):
    form = ada.get("/admin/crisis").press("Save", age="14")
    child = ada.get("/patients/new").press("Make the invitation", code="K1", born="2011-06-01").link("/join/")
    form.press("Save", age="18")
    assert Browser(site.server.url).get(child).status == 404

    old = ada.get("/patients/new").press(
        "Make the invitation", code="P1", notify="p@example.org", language="en", timezone="UTC"
    )
    consent = Browser(site.server.url).get(old.link("/join/")).press("Continue")
    assert "has opened their invitation" in ada.get("/invitations").press(
        "Print those", **{"patient-2": "yes"}
    )
    assert "You are all set" in consent.press("I agree")
    site.do("patient", "discharge", "P1")
    assert "or has left" in old.press("Send it again")
