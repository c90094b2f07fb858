import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy import exc, select, text

from care.core import batches, leases
from care.core.database_thread import DatabaseThread
from cli import wiring
from clinic.people import patients
from db.errors import StorageUnavailable
from db.models import BatchKind, BatchState, Option, Patient, Update

pytestmark = pytest.mark.cold_start


@pytest.fixture
def two_patients(site):
    site.do("clinician", "add", "Dr Ada")
    for code in ("P001", "P002"):
        site.do("patient", "add", code, "--clinician", "Dr Ada")


@pytest.mark.both_databases(always=True)
def test_writers_at_once_lose_none_of_each_others_work(site, two_patients):
    def count(_):
        with wiring.open_clinic() as clinic:
            for _ in range(25):
                with clinic.write() as tx:
                    tx.lock(patients.find(tx, "P001")).missed_in_row += 1

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(count, range(4)))
    with wiring.reading() as tx:
        assert patients.find(tx, "P001").missed_in_row == 100


@pytest.mark.both_databases(always=True)
def test_times_and_large_ids_come_back_as_they_went_and_links_are_checked(site, two_patients):
    moment = datetime(2027, 3, 28, 2, 30, tzinfo=ZoneInfo("Asia/Kathmandu"))
    with wiring.transaction() as tx:
        tx.add(Update(bot_id=2**52, update_id=2**40, fingerprint="", received_at=moment))
    with wiring.reading() as tx:
        row = tx.first(select(Update))
        assert (row.bot_id, row.update_id, row.received_at) == (2**52, 2**40, moment)
    with pytest.raises(exc.IntegrityError), wiring.transaction() as tx:
        tx.get(Patient, 1).clinician_id = 99


@pytest.mark.parametrize("in_savepoint", [False, True])
def test_a_full_database_is_a_passing_fault_and_keeps_nothing_of_the_transaction(site, in_savepoint):
    with wiring.open_clinic() as clinic:
        with pytest.raises(StorageUnavailable), clinic.write() as tx:
            tx.session.execute(text("PRAGMA max_page_count = 1"))
            small, tx.is_careful = tx.add(Option(key="small", value={})), in_savepoint
            tx.each([small], lambda tx, _: tx.add(Option(key="large", value={"": "x" * 100_000})), "key")
        with clinic.read() as tx:
            assert tx.all(select(Option)) == []


def test_a_damaged_file_is_named_with_its_remedy(site, two_patients):
    with wiring.reading() as tx:
        page = tx.session.scalar(text("SELECT rootpage FROM sqlite_master WHERE name = 'patients'"))
    with (site.folder / "data" / "moodline.db").open("r+b") as file:
        file.seek(page * 4096 - 2000)
        file.write(b"rot")

    assert "moodline restore" in site.refused("patient", "list")
    assert "moodline restore" in site.run("doctor").out
    assert "no backup was made" in site.refused("backup", "copy.db").lower()


@pytest.mark.postgres_only(pooled=True)
def test_a_deadlock_is_tried_again_at_once(site, two_patients, caplog):
    both_hold_one, tries = threading.Barrier(2, timeout=30), []

    def cross(tx, first, second):
        tries.append(first)
        tx.lock(tx.get(Patient, first))
        if len(tries) <= 2:
            both_hold_one.wait()
        tx.lock(tx.get(Patient, second))

    async def both(db_thread):
        await asyncio.gather(db_thread.write(cross, 1, 2), db_thread.beside().write(cross, 2, 1))
        db_thread.close()

    with wiring.open_clinic() as clinic:
        asyncio.run(both(DatabaseThread(clinic)))
    assert len(tries) >= 3 and not caplog.text


@pytest.mark.both_databases(always=True)
def test_a_lease_has_one_holder_until_it_lapses(site):
    def hold(holder):
        with wiring.transaction() as tx:
            tx.now = now
            return leases.hold(tx, "role", holder)

    now = site.clock()
    assert [hold(holder) for holder in "aba"] == [True, False, True]
    now += leases.LEASE * 1.1
    assert [hold(holder) for holder in "bab"] == [True, False, True]


@pytest.mark.postgres_only(pooled=True)
def test_a_lease_that_a_frozen_process_has_locked_is_not_waited_for(site):
    with wiring.open_clinic() as clinic:
        with clinic.write() as tx:
            leases.mark(tx, "role")
        with clinic.write() as frozen, clinic.write() as other:
            assert leases.hold(frozen, "role", "") and not leases.hold(other, "role", "")


@pytest.mark.postgres_only(pooled=True)
def test_only_a_writer_is_cut_off_for_standing_idle(site):
    patience = text("SHOW idle_in_transaction_session_timeout")
    with wiring.open_clinic() as clinic:
        with clinic.read() as tx:
            assert tx.session.scalar(patience) == "0"
        with clinic.write() as tx:
            assert tx.session.scalar(patience) == "2min"


@pytest.mark.both_databases(always=True)
def test_a_long_read_sees_nothing_of_an_import_that_begins_during_it(site, two_patients):
    with wiring.open_clinic() as clinic, clinic.read() as reading:
        assert len(patients.everyone(reading)) == 2
        with clinic.write() as tx:
            batch = batches.begin(tx, BatchKind.ROSTER, BatchState.STAGED)
            patients.add(tx, "P003", patients.find(tx, "P001").clinician).batch_id = batch.id
        assert len(patients.everyone(reading)) == 2
