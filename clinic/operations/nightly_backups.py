"""A backup each night, fewer of them as they age, and word to the administrators when there is none."""

import logging
import os
import shutil
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import SYSTEM, Clinic, Tx
from care.messaging import notices
from clinic.operations.settings import Settings
from db import backups, embedded, keys
from db.errors import StorageError
from db.models import Clinician
from locales.phrases import clinician as say

AT = time(2)
STALE_AFTER = timedelta(hours=48)
KEPT = {"days": 7, "weeks": 4, "months": 3}  # The newest of each, beside all of the last day.
_PERIODS: dict[str, Callable[[datetime], Hashable]] = {
    "days": datetime.date,
    "weeks": lambda at: at.isocalendar()[:2],
    "months": lambda at: (at.year, at.month),
}
_TRY_AGAIN_AFTER, _TELL_AGAIN_AFTER = timedelta(hours=1), timedelta(days=1)
_NAME = "moodline-%Y-%m-%d-%H%M%S.db"  # In UTC. A file gets its name only once it has passed its check.
_PAGE_BYTES = 4096  # A file of any other length has been cut short since.
_KEY = "backups"
_one_at_a_time = threading.Lock()

log = logging.getLogger(__name__)


class Backup(NamedTuple):
    made_at: datetime
    path: Path
    size: int


class State(NamedTuple):
    is_on: bool
    folder: Path
    backups: list[Backup]  # Newest first.
    error: str | None  # Of the last try.
    is_stale: bool


def state(tx: Tx, settings: Settings) -> State:
    is_on = not settings.database_url if settings.backups is None else settings.backups
    folder, noted = folder_of(settings), tx.option(_KEY)
    found = _listed(folder)
    last = found[0].made_at if found else _moment(tx, "since")
    is_stale = is_on and last is not None and tx.now - last > STALE_AFTER
    return State(is_on, folder, found, noted.get("error"), is_stale)


def folder_of(settings: Settings) -> Path:
    return settings.backup_folder or settings.home / "backups"


def check_folder(settings: Settings) -> None:
    if (folder := settings.backup_folder) is None:
        return
    if not os.path.isdir(folder):  # noqa: PTH112  It never raises.
        raise CareError(
            f"The server has no folder {folder}. Make it first, or plug its disk in.", "backup_folder"
        )
    if settings.key_file.resolve().is_relative_to(folder.resolve()):
        raise CareError("The key is in that folder, so a copy of it would unlock itself.", "backup_folder")


def keep_up(clinic: Clinic, settings: Settings) -> None:
    """Makes last night's backup if there is none, so a server that was off catches up."""
    with clinic.read() as tx:
        now, since, tried_at = state(tx, settings), _moment(tx, "since"), _moment(tx, "tried_at")
        last = next((one.made_at for one in now.backups if one.made_at <= tx.now), since)
        is_resting = tried_at is not None and abs(tx.now - tried_at) < _TRY_AGAIN_AFTER
        is_due = last is not None and last < _last_night(tx) and not is_resting
    if now.is_on and since is None:
        with clinic.write() as tx:
            _note(tx, since=tx.now.isoformat())
    if now.is_on and is_due:
        with suppress(CareError):
            make(clinic, settings)


def watch(clinic: Clinic, settings: Settings) -> None:
    """Apart from `keep_up`, so that it also tells of a backup that hangs."""
    with clinic.read() as tx:
        is_stale = state(tx, settings).is_stale
    if is_stale:
        with clinic.write() as tx:
            _tell(tx, partial(say.BACKUP_STALE, link=_link(tx)))


def make(clinic: Clinic, settings: Settings, actor: str = SYSTEM) -> None:
    if not _one_at_a_time.acquire(blocking=False):
        raise CareError("A backup is being made just now. Look again in a minute.")
    try:
        with clinic.write() as tx:
            _note(tx, tried_at=tx.now.isoformat())
        error = _attempt(clinic, settings, tx.now)
    finally:
        _one_at_a_time.release()
    with clinic.write(actor) as tx:
        _note(tx, error=error)
        audit.record(tx, "backup failed" if error else "make backup")
        if error:
            log.error("The backup failed. %s", error)
            _tell(tx, partial(say.BACKUP_FAILED, error=error, link=_link(tx)))
        else:
            _note(tx, told_at=None)
    if error:
        raise CareError(error)


def outdated(found: list[Backup], now: datetime) -> list[Backup]:
    kept = {one for one in found if now - one.made_at < timedelta(days=1)}
    for period, count in KEPT.items():
        newest: dict[Hashable, Backup] = {}
        for one in sorted(found, reverse=True):
            newest.setdefault(_PERIODS[period](one.made_at), one)
        kept.update(list(newest.values())[:count])
    return [one for one in found if one not in kept]


def _attempt(clinic: Clinic, settings: Settings, now: datetime) -> str | None:
    """Returns what went wrong. Older ones go only once there is a new one."""
    folder = folder_of(settings)
    try:
        check_folder(settings)
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        with suppress(FileExistsError):  # Another press, or another process, in the same second.
            _write(clinic, settings, folder / f"{now:{_NAME}}")
        for one in outdated(_listed(folder), now):
            one.path.unlink(missing_ok=True)
    except (CareError, StorageError) as error:
        return str(error)
    except OSError as error:
        return f"The folder {folder} cannot be written to ({error.strerror})."
    return None


def _write(clinic: Clinic, settings: Settings, target: Path) -> None:
    if not clinic.database.embedded:
        keys.create_key(settings.key_file)
        backups.back_up_shared(clinic.database, settings.key_file, target)
        return
    needed = embedded.existing(settings.home).stat().st_size + embedded.LOW_SPACE_BYTES
    if shutil.disk_usage(target.parent).free < needed:  # To fill the disk would stop every alert.
        raise StorageError(
            f"There is too little room in {target.parent}. Make room, or choose another folder."
        )
    backups.back_up_embedded(settings.home, settings.key_file, target)


def _listed(folder: Path) -> list[Backup]:
    found = []
    with suppress(OSError):
        for path in folder.glob("moodline-*.db"):
            with suppress(ValueError, OSError):
                made_at = datetime.strptime(path.name, _NAME).replace(tzinfo=UTC)
                found.append(Backup(made_at, path, path.stat().st_size))
    return sorted((one for one in found if one.size and not one.size % _PAGE_BYTES), reverse=True)


def _last_night(tx: Tx) -> datetime:
    first = tx.first(select(Clinician).filter_by(admin=True, removed_at=None).order_by(Clinician.id))
    local = tx.now.astimezone(ZoneInfo((first and first.timezone) or "UTC"))
    return datetime.combine(local.date() - timedelta(days=local.time() < AT), AT, local.tzinfo)


def _tell(tx: Tx, text: Callable[[str], str]) -> None:
    if (told_at := _moment(tx, "told_at")) is None or abs(tx.now - told_at) >= _TELL_AGAIN_AFTER:
        _note(tx, told_at=tx.now.isoformat())
        notices.tell_administrators(tx, text)


def _link(tx: Tx) -> str:
    return f"{tx.policy.public_url}/admin/backups"


def _moment(tx: Tx, name: str) -> datetime | None:
    text = tx.option(_KEY).get(name)
    return datetime.fromisoformat(text) if text else None


def _note(tx: Tx, **facts: str | None) -> None:
    tx.set_option(_KEY, tx.option(_KEY) | facts)
