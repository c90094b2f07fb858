"""Updates that wait together are handled together, as if each had come alone."""

import pytest
from sqlalchemy import Engine, event

from bot.telegram import inbox
from cli import wiring
from clinic.people import patients
from db.models import Assessment, Channel, Update
from tests.support import cast
from tests.support.probes import rows

pytestmark = pytest.mark.both_databases(always=True)


@pytest.fixture
def waiting(site, doctor):
    """Three patients whose answers 1, 2 and 3 wait for a stopped server."""
    chats = [cast.add_patient(site, f"P{number}") for number in (1, 2, 3)]
    questions = [cast.begin(site, chat, code=f"P{number}") for number, chat in enumerate(chats, 1)]
    site.settle()
    site.stop()
    for value, (chat, question) in enumerate(zip(chats, questions, strict=True), 1):
        chat.tap(str(value), question)
    return chats


def given():
    return {one.patient_id: one.answers for one in rows(Assessment)}


def test_answers_share_their_statements_and_each_lands_in_its_own_record(site, waiting):
    statements = []

    def note(*call):
        statements.append(call[2])

    event.listen(Engine, "before_cursor_execute", note)
    site.start()
    site.settle()
    event.remove(Engine, "before_cursor_execute", note)

    assert given() == {1: {"1": 1}, 2: {"1": 2}, 3: {"1": 3}}
    assert all(chat.wait_for(cast.is_question) for chat in waiting)
    assert sum(one.startswith("UPDATE assessments") for one in statements) == 1


def test_an_answer_that_cannot_be_written_is_not_held_against_the_others(site, doctor, waiting, monkeypatch):
    converse = inbox.converse

    def faulty(tx, incoming):
        toast = converse(tx, incoming)
        if incoming.address == str(waiting[0].id):
            tx.get(Assessment, 1).instrument = None  # Refused only when all three are written.
        return toast

    monkeypatch.setattr(inbox, "converse", faulty)
    site.start()
    assert "P1" in doctor.wait_for("could not be handled").text
    site.settle()

    assert given() == {1: {}, 2: {"1": 2}, 3: {"1": 3}}
    assert [(one.address, one.attempts) for one in rows(Update, Update.attempts > 0)] == [
        (str(waiting[0].id), inbox.MAX_ATTEMPTS)
    ]


def test_a_chat_that_its_patient_leaves_within_a_batch_is_no_longer_theirs(site, patient):
    with wiring.transaction() as tx:
        (found,) = patients.lock_all_at(tx, Channel.TELEGRAM, [str(patient.id)])
        assert patients.at(tx, Channel.TELEGRAM, str(patient.id)) is found
        found.address = "1"
        assert patients.at(tx, Channel.TELEGRAM, str(patient.id)) is None
