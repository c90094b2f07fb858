from contextlib import closing

import pytest
from sqlalchemy import text

from cli import wiring
from cli.server.lock import without_server
from db.models import Base, Patient
from db.postgres import open_postgres
from tests.support import cast
from tests.support.probes import contents, rows


@pytest.fixture
def target(cluster):
    return cluster.new_database()


@pytest.fixture
def small_clinic(site):
    site.do("clinician", "add", "Dr Ada")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada")


def test_a_clinic_moves_whole_and_goes_on_in_mid_form(site, doctor, patient, target):
    site.do("clinician", "add", "Dr Bo", "--backup", "Dr Ada")
    site.do("clinician", "edit", "Dr Ada", "--backup", "Dr Bo", "--digest", "08:30")
    site.do("schedule", "add", "P001", "qids-sr16", "weekly fri 09:00")
    cast.fill_in(site, patient, cast.phq_totalling(20))
    patient.say("words in 日本語 😀")
    question = cast.answer(patient, cast.begin(site, patient), [1] * 8)
    site.do("patient", "add", "ERASED", "--clinician", "Dr Ada")
    site.do("patient", "erase", "ERASED", "--yes")
    site.settle()
    site.stop()
    before = contents()

    site.configure(database_url=target)
    copied = site.do("db", "copy")
    assert contents() == before and set(copied["tables"]) == set(Base.metadata.tables)
    assert all(copied["tables"][name] == len(held) for name, held in before.items())

    site.start()
    cast.answer(patient, question, [2])
    assert "Alert #2" in doctor.wait_for("Suicide risk").text
    site.do("patient", "add", "P003", "--clinician", "Dr Ada")
    assert [one.id for one in rows(Patient)] == [1, 3]


def test_a_database_that_is_in_use_is_left_alone(site, small_clinic, target):
    site.do("db", "copy", target)
    assert "not empty" in site.refused("db", "copy", target)
    site.configure(database_url=target)
    assert len(rows(Patient)) == 1


def test_a_row_that_does_not_fit_leaves_the_new_database_empty(site, small_clinic, target):
    with wiring.transaction() as tx:
        tx.get(Patient, 1).missed_in_row = 2**40

    assert "A row of patients" in site.refused("db", "copy", target)
    site.configure(database_url=target)
    assert not any(contents().values())


def test_rows_that_go_missing_are_noticed(site, small_clinic, target):
    with closing(open_postgres(target)) as database, database.write() as session:
        session.execute(
            text("CREATE FUNCTION lose() RETURNS trigger AS 'BEGIN RETURN NULL; END' LANGUAGE plpgsql")
        )
        session.execute(
            text("CREATE TRIGGER lose BEFORE INSERT ON tokens FOR EACH ROW EXECUTE FUNCTION lose()")
        )

    assert "0 of the 2 rows of tokens" in site.refused("db", "copy", target)
    site.configure(database_url=target)
    assert not any(contents().values())


def test_it_needs_a_target_a_clinic_and_a_stopped_server(site, target):
    assert "MOODLINE_DATABASE_URL" in site.refused("db", "copy")
    assert "There is no database" in site.refused("db", "copy", target)
    assert not list(site.folder.iterdir())
    site.do("clinician", "add", "Dr Ada")
    with without_server(site.folder / "data", ""):
        assert "Stop it first" in site.refused("db", "copy", target)
