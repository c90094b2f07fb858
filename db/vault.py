"""Secrets that the server must read back, such as a mail password. Only the key file opens them."""

import base64
import hmac
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken

from db import keys
from db.errors import StorageError


def seal(key_file: Path, text: str) -> str:
    keys.create_key(key_file)  # On PostgreSQL there may be none yet.
    return _cipher(key_file).encrypt(text.encode()).decode()


def unseal(key_file: Path, sealed: str) -> str | None:
    """None if the key is missing, or is not the one that sealed it."""
    try:
        return _cipher(key_file).decrypt(sealed.encode()).decode()
    except (InvalidToken, StorageError, OSError):
        return None


def derived(key_file: Path, purpose: str, digest: str = "sha256") -> bytes:
    return hmac.digest(bytes.fromhex(keys.read_key(key_file)), purpose.encode(), digest)


def _cipher(key_file: Path) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(derived(key_file, "vault")))
