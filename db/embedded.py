"""The embedded database: one SQLite file, encrypted with SQLCipher."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from filelock import FileLock
from sqlalchemy import Connection, Engine, QueuePool, create_engine, event
from sqlcipher3 import dbapi2

from db import keys, schema
from db.database import READ_ONLY, Database
from db.errors import StorageError

FILE_NAME = "moodline.db"
LOW_SPACE_BYTES = 200_000_000
_LOCK_WAIT_SECONDS = 60
_PRAGMAS = ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON")


def open_embedded(
    home: Path, key_file: Path, on_new_key: Callable[[Path], None] = lambda _: None
) -> Database:
    """Makes the database on first use, and then the key too if there is none."""
    path = home / FILE_NAME
    with opening(home, key_file):
        is_new = not has_data(path)
        if is_new and keys.create_key(key_file):
            on_new_key(key_file)
        key = keys.read_key(key_file)
        if is_new:
            path.touch(mode=0o600)
        check_key(path, key, key_file)
        return schema.upgraded(encrypted_engine(path, key))


def opening(home: Path, key_file: Path) -> FileLock:
    """Held while the file is made, opened or replaced."""
    keys.check_apart(key_file, home)
    home.mkdir(parents=True, exist_ok=True, mode=0o700)
    return FileLock(home / "open.lock")


def has_data(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def existing(home: Path) -> Path:
    if not has_data(home / FILE_NAME):
        raise StorageError(
            f"There is no database in {home}. Check MOODLINE_HOME, or start a clinic with moodline clinician add NAME."
        )
    return home / FILE_NAME


def connect(path: Path, key: str, wait_seconds: float = _LOCK_WAIT_SECONDS) -> Any:
    """Never makes the file: an empty one in place of a lost one would pass for a clinic with no patients."""
    connection = dbapi2.connect(
        f"{path.absolute().as_uri()}?mode=rw",
        uri=True,
        timeout=wait_seconds,
        isolation_level=None,
        check_same_thread=False,
    )
    connection.execute("PRAGMA cipher_log_level = NONE")
    connection.execute(f"PRAGMA key = \"x'{key}'\"")
    return connection


def check_key(path: Path, key: str, key_file: Path, known_as: Path | None = None) -> None:
    try:
        with closing(connect(path, key)) as connection:
            connection.execute("SELECT count(*) FROM sqlite_master")
    except dbapi2.OperationalError as error:
        raise StorageError(
            f"{known_as or path} cannot be opened ({error}). Check its permissions and the free space."
        ) from None
    except dbapi2.DatabaseError:
        raise StorageError(
            f"The key in {key_file} does not open {known_as or path}: it is the wrong key, or the file is "
            f"damaged or not Moodline's. {keys.PUT_IT_BACK}"
        ) from None


def is_whole(path: Path, key: str) -> bool:
    """Reads every page, which also checks that each is signed by the key."""
    try:
        with closing(connect(path, key)) as connection:
            return bool(connection.execute("PRAGMA integrity_check(1)").fetchall() == [("ok",)])
    except dbapi2.DatabaseError:
        return False


def encrypted_engine(path: Path, key: str) -> Engine:
    engine = create_engine(
        "sqlite://",
        module=dbapi2,
        creator=lambda: connect(path, key),
        poolclass=QueuePool,
        pool_use_lifo=True,
        max_overflow=50,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # Taking the write lock first is what keeps two writers from losing each other's work.
        reading = connection.get_execution_options().get(READ_ONLY)
        connection.exec_driver_sql("BEGIN" if reading else "BEGIN IMMEDIATE")

    return engine
