"""Work that a real process does once, and that would otherwise be done again for each command of each test.

Tests marked `cold_start`, and every process that a test starts, go without this.
"""

import os
from contextlib import contextmanager
from functools import cache

import typer.main
from pydantic_settings import BaseSettings
from sqlalchemy import Engine, event, inspect
from sqlalchemy.engine.default import DefaultDialect

from cli import main, wiring
from db import embedded, schema
from db.database import Database

_migrate = schema._migrate
_first_migration = {}  # Its statements, by the kind of database.
_compiled = {}


@contextmanager
def applied(monkeypatch):
    monkeypatch.setattr(main, "build_app", _command)
    monkeypatch.setattr(schema, "_migrate", _migrate_from_memory)
    monkeypatch.setattr(wiring, "open_database", _lending({}))
    monkeypatch.setattr(BaseSettings, "__init__", _remembering({}))
    # No test cuts the power, and a killed process loses nothing that the system has been handed.
    monkeypatch.setattr(embedded, "_PRAGMAS", (*embedded._PRAGMAS, "synchronous = OFF"))
    event.listen(Engine, "engine_connect", _share_compiled_statements)
    yield
    event.remove(Engine, "engine_connect", _share_compiled_statements)


@cache
def _command(build_app=main.build_app):
    return typer.main.get_command(build_app())


def _lending(in_use, open_database=wiring.open_database):
    """A command beside a running server has its own transactions and locks, on the server's pool of connections."""

    def open_or_borrow(settings, create=True):
        place = (settings.database_url, settings.home, settings.key_file)
        if place in in_use:
            borrowed = Database(in_use[place].engine)
            borrowed.close = lambda: None
            return borrowed
        database = in_use[place] = open_database(settings, create)
        database.close = lambda: Database.close(in_use.pop(place, database))
        return database

    return open_or_borrow


def _remembering(known, read=BaseSettings.__init__):
    def read_once(settings, **from_file):
        given = repr(
            (from_file, [one for one in os.environ.items() if one[0].startswith(("MOODLINE", "XDG", "HOME"))])
        )
        if given in known:
            settings.__setstate__(known[given].model_copy().__getstate__())
        else:
            read(settings, **from_file)
            known[given] = settings

    return read_once


def _migrate_from_memory(connection):
    """An empty database gets the very statements that the migrations ran on the first. Any other is migrated."""
    kind = connection.dialect.name
    if inspect(connection).get_table_names():
        _migrate(connection)
    elif kind in _first_migration:
        for statement, values in _first_migration[kind]:
            connection.exec_driver_sql(statement, values)
    else:
        ran = []

        @event.listens_for(connection, "after_cursor_execute")
        def note(_connection, _cursor, statement, values, *_):
            if not statement.lstrip().startswith(("SELECT", "PRAGMA")):
                ran.append((statement, values))

        _migrate(connection)
        _first_migration[kind] = list(ran)


def _share_compiled_statements(connection):
    """SQLAlchemy keeps them for each engine, under its own dialect object, and each command opens an engine."""
    connection.execution_options(compiled_cache=_ByKind(_compiled.setdefault(connection.dialect.name, {})))


class _ByKind:
    def __init__(self, statements):
        self._statements = statements

    def get(self, key):
        return self._statements.get(key[1:])

    def __setitem__(self, key, compiled):
        assert isinstance(key[0], DefaultDialect)
        self._statements[key[1:]] = compiled
