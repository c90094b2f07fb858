"""Where settings become a clinic."""

import getpass
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path

from bot.telegram import bot_identity
from care.catalog import added_languages
from care.core import audit
from care.core.clock import Clock, system_clock
from care.core.transactions import Clinic, Tx
from cli.settings import Settings, load_settings
from cli.terminal.output import warn
from clinic.operations.configuration import Configuration
from db.database import Database
from db.embedded import FILE_NAME
from db.errors import StorageError
from db.models import Patient

clock: Clock = system_clock  # The one clock, which tests replace.


def open_database(settings: Settings, create: bool = True) -> Database:
    if settings.database_url:
        from db.postgres import open_postgres

        return open_postgres(settings.database_url.get_secret_value(), create=create)
    from db import embedded

    if not create:
        embedded.existing(settings.home)
    return embedded.open_embedded(settings.home, settings.key_file, _announce_key)


@contextmanager
def open_clinic(settings: Settings | None = None) -> Iterator[Clinic]:
    settings = settings or load_settings()
    database = open_database(settings)
    try:
        yield clinic_on(database, settings)
    finally:
        database.close()


def clinic_on(database: Database, settings: Settings) -> Clinic:
    clinic = Clinic(database, clock=clock)
    with clinic.read() as tx:
        added_languages.refresh(tx)
    Configuration(settings).refresh(clinic)
    return clinic


def configuration() -> Configuration:
    """With the dashboard's settings, where there is a clinic to read them from. It makes none."""
    found = Configuration(given := load_settings())
    with suppress(StorageError), closing(open_database(given, create=False)) as database:
        found.refresh(Clinic(database))
    return found


@contextmanager
def transaction() -> Iterator[Tx]:
    """For a command that does one thing. Print after it ends: only then is the change made."""
    with open_clinic() as clinic, clinic.write(operator()) as tx:
        yield tx


@contextmanager
def reading() -> Iterator[Tx]:
    with open_clinic() as clinic, clinic.read(operator()) as tx:
        yield tx


@contextmanager
def reading_if_there() -> Iterator[Tx | None]:
    """None where there is no database yet: a question must not make one, with a key to look after."""
    settings = load_settings()
    is_there = settings.database_url or (settings.home / FILE_NAME).is_file()
    with reading() if is_there else nullcontext() as tx:
        yield tx


@contextmanager
def reading_patient(code: str, action: str) -> Iterator[tuple[Tx, Patient]]:
    """The audit entry is a short write of its own, so that a long read holds up nobody."""
    from clinic.people import patients

    with open_clinic() as clinic:
        with clinic.write(operator()) as tx:
            audit.record(tx, action, patients.find(tx, code))
        with clinic.read(operator()) as tx:
            yield tx, patients.find(tx, code)


def operator() -> str:
    """Who the audit log names for a command."""
    with suppress(OSError, KeyError):
        return f"{getpass.getuser()} (command line)"
    return "command line"


def bot_username(clinic: Clinic) -> str | None:
    with clinic.read() as tx:
        if (known := bot_identity.username(tx)) or not tx.policy.bot_id:
            return known
    if not ((settings := configuration().current).token and settings.bot_id):
        return None
    from bot.telegram.client import fetch_username

    if (name := fetch_username(settings.token, settings.telegram_api)) is None:
        warn(
            "Warning: Telegram cannot be reached, so there is no Telegram link. Sending /start and the code works too."
        )
        return None
    with clinic.write() as tx:
        bot_identity.remember(tx, settings.bot_id, name)
    return name


def _announce_key(key_file: Path) -> None:
    warn(
        f"A new database key was made at {key_file}\n"
        "BACK UP THIS KEY NOW, somewhere apart from the data. Without it, neither the database nor any\n"
        "backup of it can ever be opened, and nobody can recover it for you.\n"
    )
