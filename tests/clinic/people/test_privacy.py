import json

import pytest
from sqlalchemy import func, select

from bot.telegram import inbox
from cli import wiring
from db.models import Base, Delivery, Update
from tests.support.cast import add_patient, begin, fill_in, has_button, is_prompt, phq_totalling, tap_first
from tests.support.probes import text_update

pytestmark = pytest.mark.both_databases


def everything_stored():
    with wiring.reading() as tx:
        return repr([tx.session.execute(select(table)).all() for table in Base.metadata.sorted_tables])


def test_stop_withdraws_consent_ends_the_prompts_and_offers_erasure(site, doctor, patient):
    site.do("schedule", "add", "P001", "phq-9", "daily 13:00")
    question = begin(site, patient)
    patient.say("/stop")
    offer = patient.wait_for(has_button("erase:"))
    doctor.wait_for("P001 · withdrew")
    tap_first(patient, offer)
    doctor.wait_for("P001 · asks for erasure")
    patient.tap("2", question)
    patient.say("not for the record")
    site.advance(hours=2)
    held = site.do("patient", "export", "P001")
    assert held["consents"][0]["withdrawn_at"] and held["patient"]["erasure_requested_at"]
    assert held["messages"] == [] and [one["answers"] for one in held["results"]] == [{}]
    assert sum(map(is_prompt, patient.history)) == 1
    assert "new invitation" in site.refused("send", "phq-9", "P001")


def test_export_and_erase_cover_everything_held(site, doctor):
    site.do("clinician", "edit", "Dr Ada", "--digest", "13:00")
    chat = add_patient(site, "ZEBRA-7", "--phone", "+1 555 0177", "--protocol", "primary-care")
    bystander = add_patient(site, "P002")
    fill_in(site, bystander, phq_totalling(9), "phq-9", "P002")
    fill_in(site, chat, [3] * 9, "phq-9", "ZEBRA-7")
    site.do("watch", "end", "ZEBRA-7")
    fill_in(site, chat, phq_totalling(2), "phq-9", "ZEBRA-7")
    chat.say("my own words")
    site.do("plan", "write", "ZEBRA-7", "--by", "Dr Ada", "--helpers", "my simulated sister")
    site.do("reply", "ZEBRA-7", "an answer", "--by", "Dr Ada")
    site.do("treatment", "add", "ZEBRA-7", "simulatine", "--dose", "5 mg")
    site.do(
        "review",
        "decide",
        "ZEBRA-7",
        "continue",
        "--note",
        "a remark",
        "--by",
        "Dr Ada",
        "--again",
        "2027-03-01",
    )
    doctor.say("/patients")
    site.advance(hours=1)
    doctor.wait_for("Daily digest")

    held = site.do("patient", "export", "ZEBRA-7")
    assert [name for name, part in held.items() if not part] == ["episode_breaks", "health_record"]
    assert "my own words" in json.dumps(held) and "P002" not in json.dumps(held)
    assert str(doctor.id) not in json.dumps(held)
    traces = (
        "ZEBRA",
        "my own words",
        str(chat.id),
        "555 0177",
        "simulated sister",
        "an answer",
        "simulatine",
        "a remark",
    )
    assert all(trace in everything_stored() for trace in traces)

    assert "open alert (1, 2)" in site.refused("patient", "erase", "ZEBRA-7", "--yes")
    for number in (1, 2):
        site.do("alerts", "resolve", number, "--outcome", "contacted", "--note", "Spoke with ZEBRA-7")
    site.settle()
    site.do("patient", "erase", "ZEBRA-7", "--yes")
    assert [trace for trace in traces if trace in everything_stored()] == []
    assert [one["total"] for one in site.do("results")] == [9]
    assert ("erase patient", "(erased #1)") in [(one["action"], one["patient"]) for one in site.do("audit")]
    chat.say("/checkin")
    chat.wait_for("only for people invited")


def test_erasure_waits_for_a_message_that_has_not_been_handled(site, api, doctor, patient):
    site.stop()
    with wiring.transaction() as tx:
        inbox.store(tx, api.bot_id, [{"update_id": 900} | text_update(patient, "I want to die")])
    assert "has not been handled yet" in site.refused("patient", "erase", "P001", "--yes")
    site.start()
    assert "URGENT" in doctor.wait_for("I want to die").text


def test_handled_updates_and_sent_messages_are_purged_after_a_few_days(site, patient):
    def queued():
        with site.server.clinic.read() as tx:
            return [tx.session.scalar(select(func.count(model.id))) for model in (Update, Delivery)]

    fill_in(site, patient, phq_totalling(9))
    site.advance(days=2)
    assert all(queued())
    site.advance(days=2)
    assert queued() == [0, 0] and site.do("results")[0]["total"] == 9


def test_the_audit_log_says_who_read_or_changed_what(site, doctor, patient):
    doctor.say("/patient P001")
    site.settle()
    site.do("results", "P001")
    site.do("patient", "edit", "P001", "--phone", "555 0101")
    entries = [
        (one["actor"].split(" (")[-1], one["action"], one["detail"]) for one in site.do("audit", "P001")
    ]
    assert entries[:3] == [
        ("command line)", "edit patient", "phone"),
        ("command line)", "read results", None),
        ("Dr Ada", "read patient", None),
    ]
