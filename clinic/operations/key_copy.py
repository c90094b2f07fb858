"""Handing the key to an administrator, until someone says that a copy of it is safe."""

import hashlib
from functools import partial

from care.core import audit
from care.core.errors import CareError
from care.core.policy import KEY_SAVED
from care.core.transactions import Tx
from care.messaging import notices
from clinic.operations.settings import Settings
from db import keys
from db.errors import StorageError
from locales.phrases import clinician as say

PROOF = 4


def is_saved(tx: Tx, settings: Settings) -> bool:
    return (noted := tx.option(KEY_SAVED).get("of")) is not None and noted == _fingerprint(settings)


def hand_over(tx: Tx, settings: Settings) -> str:
    """With a backup it opens every record, which an administrator's session alone should not be enough for."""
    if is_saved(tx, settings):
        raise CareError("The key has been saved, so it is no longer handed out here.")
    keys.create_key(settings.key_file)  # On PostgreSQL there may be none yet.
    audit.record(tx, "download key")
    notices.tell_administrators(tx, partial(say.KEY_DOWNLOADED, name=tx.actor))
    return keys.read_key(settings.key_file) + "\n"


def note_saved(tx: Tx, settings: Settings, ending: str) -> None:
    """Its last characters show that the copy is of this key, and can be found."""
    if ending.strip().lower()[-PROOF:] != _key(settings)[-PROOF:].lower() or not ending.strip():
        raise CareError(
            f"Those are not the last {PROOF} characters of the key. Open your copy and look again.", "ending"
        )
    tx.set_option(KEY_SAVED, {"of": _fingerprint(settings)})
    audit.record(tx, "save key")


def _fingerprint(settings: Settings) -> str:
    return hashlib.sha256(f"saved:{_key(settings).lower()}".encode()).hexdigest()[:16]


def _key(settings: Settings) -> str:
    try:
        return keys.read_key(settings.key_file)
    except (StorageError, OSError):
        return ""
