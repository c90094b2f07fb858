"""The key and the database."""

import os
import shutil
from collections.abc import Iterator

from cli.checkup.findings import Finding, failed, ok, warning
from cli.settings import Settings
from db import embedded, keys
from db.errors import DAMAGED, StorageError
from db.postgres import open_postgres


def examine(settings: Settings) -> Iterator[Finding]:
    try:
        if settings.database_url:
            open_postgres(settings.database_url.get_secret_value(), create=False).close()
            yield ok("database", "PostgreSQL answers. Encryption at rest is its host's job.")
        else:
            yield from _embedded(settings)
    except StorageError as error:
        yield failed("database", str(error))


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
