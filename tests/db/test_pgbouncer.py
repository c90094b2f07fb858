"""Through a real PgBouncer. The tests of transactions and of several processes also run through it."""

import subprocess
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import text

from db.postgres import open_postgres
from tests.support import cast
from tests.support.pgbouncer import PgBouncer
from tests.support.probes import WAIT
from tests.support.process import COMMAND, environment

pytestmark = [pytest.mark.long, pytest.mark.cold_start]


@pytest.mark.parametrize("settings", [{}, {"pool_mode": "transaction"}], ids=["defaults", "transaction"])
def test_a_clinic_is_moved_there_served_backed_up_and_restored(site, api, doctor, patient, cluster, settings):
    site.stop()
    with PgBouncer(cluster, **settings) as pooler:
        site.configure(database_url=(first := pooler.new_database()))
        site.do("db", "copy")
        site.start()
        cast.fill_in(site, patient, [1] * 9)
        doctor.wait_for(cast.is_alert)
        site.do("backup", backup := site.folder / "backup.db")
        site.stop()
        results, exported = site.do("results"), site.folder / "export.csv"

        site.configure(database_url=pooler.new_database())
        assert site.do("restore", backup, "--replaces", first)["was_compared"]
        assert site.do("results") == results and results[0]["total"] == 9
        site.do("export", "--output", exported)
        assert "P001" in exported.read_text()
        assert "PostgreSQL answers" in site.run("doctor").out


def test_two_clients_on_one_session_leave_nothing_in_it(cluster):
    with PgBouncer(cluster, pool_mode="transaction", default_pool_size=1) as pooler:
        url = pooler.new_database()
        with closing(open_postgres(url)) as one, closing(open_postgres(url)) as other:
            for database in [one, other] * 10:  # The driver would prepare a statement at its sixth use.
                with database.write() as session:
                    assert session.scalar(text("SHOW lock_timeout")) == "30s"
                    assert session.scalar(text("SELECT count(*) FROM pg_prepared_statements")) == 0
        with psycopg.connect(url) as stranger:
            assert stranger.execute("SHOW lock_timeout").fetchone() == ("0",)
            assert not stranger.execute("SELECT 1 FROM pg_locks WHERE locktype = 'advisory'").fetchall()


def test_commands_that_start_together_migrate_once(site, pgbouncer):
    site.configure(database_url=pgbouncer.new_database())
    commands = [
        subprocess.Popen([*COMMAND, "patient", "list"], env=environment(), stderr=subprocess.PIPE)
        for _ in range(3)
    ]
    assert [(one.communicate()[1], one.returncode) for one in commands] == [(b"", 0)] * 3


def test_postgresql_restarting_behind_it_loses_nothing(site, api, cluster):
    with PgBouncer(cluster, pool_mode="transaction", server_login_retry=1) as pooler:
        site.configure(database_url=pooler.new_database())
        site.start()
        doctor, patient = cast.add_clinician(site), cast.add_patient(site)
        cast.answer(patient, cast.begin(site, patient), [0] * 8)
        cluster.stop()
        try:
            patient.say("3")
        finally:
            cluster.start()
        doctor.wait_for(cast.is_alert, WAIT)
        site.stop()
