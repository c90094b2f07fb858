"""The key and the database."""

import os
import shutil
from collections.abc import Iterator
from contextlib import closing

from cli.checkup.findings import Finding, failed, ok, warning
from cli.settings import Settings
from db import embedded, keys
from db.errors import DAMAGED, StorageError


def examine(settings: Settings) -> Iterator[Finding]:
    try:
        if settings.database_url:
            yield _shared(settings.database_url.get_secret_value())
        else:
            yield from _embedded(settings)
    except StorageError as error:
        yield failed("database", str(error))


def _shared(address: str) -> Finding:
    from db import postgres

    with closing(postgres.open_postgres(address, create=False)) as database:
        encoding = postgres.encoding_of(database.engine)
    if encoding != postgres.ENCODING:
        return warning(
            "database",
            f"Its encoding, {encoding}, cannot hold all that patients write. Make a backup, and restore it to a "
            f"new database: {postgres.MAKE_ONE}",
        )
    return ok("database", "PostgreSQL answers. Encryption at rest is its host's job.")


def _embedded(settings: Settings) -> Iterator[Finding]:
    path, key_file = embedded.existing(settings.home), settings.key_file
    try:
        keys.check_apart(key_file, settings.home)
        key = keys.read_key(key_file)
        embedded.check_key(path, key, key_file)
    except StorageError as error:
        yield failed("key", str(error))
        return
    if os.name == "posix" and key_file.stat().st_mode & 0o077:
        yield warning("key", f"Other users of this machine can read the key. Run: chmod 600 {key_file}")
    else:
        yield ok("key", f"{key_file} opens the database. Keep a copy of it somewhere else.")
    free = shutil.disk_usage(settings.home).free
    if not embedded.is_whole(path, key):
        yield failed("database", DAMAGED)
    elif free < embedded.LOW_SPACE_BYTES:
        yield warning(
            "database", f"Only {free // 1_000_000} MB are free. Make room: a full disk stops all alerts."
        )
    else:
        yield ok("database", f"{path} is encrypted and whole.")
