"""Backups. Each is an embedded database under the clinic's key, whichever kind it was taken from."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from sqlcipher3 import dbapi2

from db import embedded, files, keys, schema
from db.copying import copy_clinic
from db.database import Database
from db.errors import DAMAGED, StorageError

Mending = Callable[[Database], None]  # Works on the restored clinic before it is put in place.

_OTHERS_FINISH_SECONDS = 2


def check_new(target: Path) -> None:
    if target.exists() or target.is_symlink():
        raise StorageError(f"{target} is already there, and a backup never overwrites. Give a new file name.")
    if not target.parent.is_dir():
        raise StorageError(f"There is no folder {target.parent}. Make it first, or choose another.")


def back_up_embedded(home: Path, key_file: Path, target: Path) -> None:
    """One moment of the file, holding up no writer. It is not migrated, so the last release can still read it."""
    path, key = embedded.existing(home), keys.read_key(key_file)
    embedded.check_key(path, key, key_file)
    with (
        _new_backup(target, key) as draft,
        closing(embedded.connect(path, key)) as source,
        closing(embedded.connect(draft, key)) as copy,
    ):
        source.backup(copy)


def back_up_shared(database: Database, key_file: Path, target: Path) -> None:
    key = keys.read_key(key_file)
    with (
        _new_backup(target, key) as draft,
        closing(schema.upgraded(embedded.encrypted_engine(draft, key))) as copy,
    ):
        copy_clinic(database, copy)


def restore_embedded(backup: Path, home: Path, key_file: Path, now: datetime, mend: Mending) -> Path | None:
    """Returns where the database that it replaces is kept."""
    path = home / embedded.FILE_NAME
    with embedded.opening(home, key_file), _checked_copy(backup, key_file, path) as (draft, key):
        if has_predecessor := embedded.has_data(path):
            _fold_in_log(path, key)
        _mend(draft, key, mend)
        kept = _keep(path, now) if has_predecessor else None
        for companion in files.companions(path):  # An old log would be replayed into the restored file.
            companion.unlink(missing_ok=True)
        files.sync(draft)
        draft.replace(path)
        files.sync(home)
    return kept


def restore_shared(backup: Path, home: Path, key_file: Path, database: Database, mend: Mending) -> None:
    with (
        embedded.opening(home, key_file),
        _checked_copy(backup, key_file, home / embedded.FILE_NAME) as (draft, key),
    ):
        _mend(draft, key, mend)
        with closing(Database(embedded.encrypted_engine(draft, key))) as source:
            copy_clinic(source, database)


@contextmanager
def readable_copy(path: Path, home: Path, key_file: Path) -> Iterator[Database | None]:
    """Of a database that is being replaced. None if it is missing, damaged or under another key."""
    with ExitStack() as stack:
        try:
            draft, key = stack.enter_context(_checked_copy(path, key_file, home / embedded.FILE_NAME))
        except StorageError:
            yield None
        else:
            yield stack.enter_context(closing(Database(embedded.encrypted_engine(draft, key))))


def _mend(draft: Path, key: str, mend: Mending) -> None:
    with closing(Database(embedded.encrypted_engine(draft, key))) as restored:
        mend(restored)
    _make_one_file(draft, key)


@contextmanager
def _new_backup(target: Path, key: str) -> Iterator[Path]:
    with files.draft_for(target) as draft:
        try:
            yield draft
            _make_one_file(draft, key)
        except dbapi2.OperationalError as error:
            raise StorageError(
                f"The backup could not be written ({error}). Check the free space in {target.parent}."
            ) from None
        except dbapi2.DatabaseError:
            raise StorageError(f"No backup was made. {DAMAGED}") from None
        if not embedded.is_whole(draft, key):
            raise StorageError("The copy did not pass its check, so no backup was made. Run moodline doctor.")
        files.publish(draft, target)


@contextmanager
def _checked_copy(backup: Path, key_file: Path, beside: Path) -> Iterator[tuple[Path, str]]:
    """Works on a copy, so that the backup is never changed and may be read-only."""
    if not backup.is_file():
        raise StorageError(f"There is no file {backup}. Give one that moodline backup made.")
    key = keys.read_key(key_file)
    with files.draft_for(beside) as draft:
        _copy_with_log(backup, draft)
        embedded.check_key(draft, key, key_file, known_as=backup)
        engine = embedded.encrypted_engine(draft, key)
        try:
            if not embedded.is_whole(draft, key) or schema.revision_of(engine) is None:
                raise StorageError(
                    f"{backup} is damaged or cut short. Try an earlier backup. Nothing was changed."
                )
            schema.upgraded(engine)
        finally:
            engine.dispose()
        _make_one_file(draft, key)
        yield draft, key


def _fold_in_log(path: Path, key: str) -> None:
    # It may be damaged or under another key, which is a good reason to restore. It is kept all the same.
    with suppress(dbapi2.DatabaseError):
        try:
            _make_one_file(path, key)
        except dbapi2.OperationalError as error:
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise StorageError(
                    "Another moodline command is using the database. Let it finish first. Nothing was changed."
                ) from None


def _keep(path: Path, now: datetime) -> Path:
    names = (f"replaced-{now:%Y%m%d-%H%M%S}-{number}.db" for number in count(1))
    kept = next(path.with_name(name) for name in names if not path.with_name(name).exists())
    with files.draft_for(kept) as draft:
        _copy_with_log(path, draft)
        for part, target in ((_log_of(draft), _log_of(kept)), (draft, kept)):
            if part.exists():
                files.publish(part, target)
    return kept


def _copy_with_log(source: Path, target: Path) -> None:
    """After a crash, the latest answers are still in the write-ahead log beside the file."""
    shutil.copyfile(source, target)
    if embedded.has_data(_log_of(source)):
        shutil.copyfile(_log_of(source), _log_of(target))


def _log_of(path: Path) -> Path:
    return files.companions(path)[0]


def _make_one_file(path: Path, key: str) -> None:
    """Folds the write-ahead log in, which SQLite refuses while anyone else has the file open."""
    with closing(embedded.connect(path, key, _OTHERS_FINISH_SECONDS)) as connection:
        connection.execute("PRAGMA journal_mode = DELETE")
