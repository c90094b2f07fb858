"""Reaching PostgreSQL: the address, the encoding, and the limits that each transaction works under."""

from contextlib import closing

import pytest
from sqlalchemy import text

from cli import wiring
from db import postgres, schema
from db.errors import StorageError
from db.postgres_address import read_address
from tests.support.postgres import Cluster, free_port


def shown(database, *names):
    with database.write() as session:
        return [session.scalar(text(f"SHOW {name}")) for name in names]


@pytest.mark.postgres_only(pooled=True)
def test_every_transaction_has_its_limits(site):
    with wiring.open_clinic() as clinic:
        for _ in range(2):
            assert shown(clinic.database, "lock_timeout", "jit") == ["30s", "off"]
            with clinic.read() as tx:  # Which ends in a rollback.
                assert tx.session.scalar(text("SHOW lock_timeout")) == "30s"


def test_a_direct_connection_prepares_statements_and_takes_the_options_of_the_address(cluster):
    with closing(
        postgres.open_postgres(f"{cluster.new_database()}?options=-c%20lock_timeout%3D7s")
    ) as database:
        assert shown(database, "lock_timeout", "jit", "tcp_keepalives_idle") == ["7s", "off", "5"]
        with database.write() as session:
            counts = [session.scalar(text("SELECT count(*) FROM pg_prepared_statements")) for _ in range(10)]
        assert counts[-1] > 0


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_no_clinic_is_begun_in_an_encoding_that_would_lose_letters(site, cluster, encoding):
    site.configure(database_url=cluster.new_database(encoding))
    for said in (site.refused("clinician", "add", "Dr Ada"), site.run("doctor").out):
        assert f"the encoding {encoding}" in said and "createdb" in said


def test_a_clinic_that_is_already_in_one_can_be_moved(site, cluster):
    site.configure(database_url=(url := cluster.new_database("LATIN1")))
    schema.upgraded(postgres._engine(url)).close()
    site.do("clinician", "add", "Dr Zoë")
    assert "Its encoding, LATIN1" in site.run("doctor").out
    site.do("backup", "moving.db")
    site.configure(database_url=cluster.new_database())
    site.do("restore", "moving.db")
    assert site.do("clinician", "list")[0]["name"] == "Dr Zoë"


def test_of_two_hosts_the_one_that_answers_is_taken(site, cluster):
    site.configure(database_url=cluster.new_database().replace("@", f"@127.0.0.1:{free_port()},"))
    site.do("clinician", "add", "Dr Ada")
    assert site.do("clinician", "list")[0]["name"] == "Dr Ada"


@pytest.mark.long
def test_of_two_hosts_one_that_only_reads_is_passed_over(cluster):
    with Cluster() as standby:
        with closing(
            postgres.open_postgres(f"postgresql://moodline@127.0.0.1:{standby.port}/postgres")
        ) as there:
            with there.write() as session:
                session.execute(text("ALTER ROLE moodline SET default_transaction_read_only = on"))
            url = cluster.new_database()
            with there.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.execute(text(f"CREATE DATABASE {url.rpartition('/')[2]}"))
        with closing(postgres.open_postgres(url.replace("@", f"@127.0.0.1:{standby.port},"))) as database:
            assert shown(database, "port") == [str(cluster.port)]


@pytest.mark.parametrize(
    ("place", "hosts", "ports"),
    [
        ("a:5432,b:5433/clinic", "a,b", "5432,5433"),
        ("a,b:5433/clinic", "a,b", ",5433"),
        ("[::1]:5432,[::2]/clinic", "::1,::2", "5432,"),
        ("a,b/clinic?port=6432", "a,b", "6432,6432"),
    ],
)
def test_hosts_are_read_as_postgresql_writes_them(place, hosts, ports):
    url = read_address(f"postgres://me:a,b/c@{place}")
    assert (url.password, url.database, url.query["host"], url.query["port"]) == (
        "a,b/c",
        "clinic",
        hosts,
        ports,
    )


def test_a_comma_in_a_password_is_no_second_host():
    url = read_address("postgresql://me:a,b@host:5432/clinic")
    assert (url.password, url.host, url.query) == ("a,b", "host", {})


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("127.0.0.1:port,127.0.0.1/clinic", "not a PostgreSQL one"),
        ("hunter2@127.0.0.1/clinic", "%40"),
        ("127.0.0.1/clinic?pgbouncer=true", '"pgbouncer"'),
        ("/clinic?host=127.0.0.1,127.0.0.1&port=1,2,3", "number of hosts and ports"),
    ],
)
def test_a_faulty_address_is_explained_without_its_password(rest, cause):
    with pytest.raises(StorageError, match=cause) as refusal:
        postgres.open_postgres(f"postgresql://me:hunter2@{rest}")
    assert "hunter2" not in str(refusal.value)
