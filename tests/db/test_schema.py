from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect, text

from cli import wiring
from cli.settings import load_settings
from db import schema
from db.models import Base
from tests.support.postgres import free_port

pytestmark = pytest.mark.cold_start


def unchecked_by_alembic(connection):
    """Which rows each index covers, and whether ids are reused."""
    inspector, dialect = inspect(connection), connection.dialect.name
    found = {
        index["name"]: str(index.get("dialect_options", {}).get(f"{dialect}_where"))
        for table in Base.metadata.tables
        for index in inspector.get_indexes(table)
    }
    if dialect == "sqlite":
        counting = "SELECT name FROM sqlite_master WHERE sql LIKE '%AUTOINCREMENT%'"
        found["never reused"] = set(connection.scalars(text(counting)))
    return found


@pytest.mark.both_databases(always=True)
def test_the_migrations_make_the_models_tables(site):
    with wiring.open_clinic() as clinic, clinic.database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": True})
        assert compare_metadata(context, Base.metadata) == []
        migrated = unchecked_by_alembic(connection)
        Base.metadata.drop_all(connection)
        Base.metadata.create_all(connection)
        assert migrated == unchecked_by_alembic(connection)


@pytest.mark.both_databases(always=True)
def test_a_database_from_a_newer_release_is_refused_and_left_alone(site):
    with wiring.open_clinic() as clinic:
        with clinic.write() as tx:
            tx.session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
        assert "Upgrade Moodline" in site.refused("clinician", "add", "Dr Ada")
        assert "Upgrade Moodline" in site.run("doctor").out
        with clinic.read() as tx:
            assert tx.session.scalar(text("SELECT version_num FROM alembic_version")) == "9999"


@pytest.mark.both_databases(always=True)
def test_a_migration_that_fails_leaves_nothing_behind(site, monkeypatch):
    migrate = schema._migrate

    def interrupted(connection):
        migrate(connection)
        raise RuntimeError("interrupted")

    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="interrupted"):
        patch.setattr(schema, "_migrate", interrupted)
        site.run("clinician", "list")
    with monkeypatch.context() as patch:
        patch.setattr(schema, "_migrate", lambda connection: None)
        with closing(wiring.open_database(load_settings())) as database:
            assert inspect(database.engine).get_table_names() == []
    assert site.do("clinician", "list") == []


@pytest.mark.parametrize(
    "address", ["mysql://me:hunter2@127.0.0.1/db", "hunter2", "postgresql://me:hunter2@127.0.0.1:x/db"]
)
def test_an_address_that_is_not_postgresqls_is_refused_without_showing_it(site, address):
    site.configure(database_url=address)
    message = site.refused("clinician", "list")
    assert "postgresql://USER" in message and "hunter2" not in message


def test_a_server_that_is_not_there_is_reported_without_the_password(site):
    site.configure(database_url=f"postgresql://me:hunter2@127.0.0.1:{free_port()}/db")
    message = site.refused("clinician", "list")
    assert "MOODLINE_DATABASE_URL" in message and "hunter2" not in message
