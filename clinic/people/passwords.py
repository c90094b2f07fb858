"""Clinicians' passwords. Hashing is slow on purpose, so it is never done inside a transaction that writes."""

import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from care.core import names
from care.core.errors import CareError

MIN_LENGTH, MAX_LENGTH = 12, 500
_MIN_VARIETY = 5
_OBVIOUS = ("password", "moodline", "qwertyuiop", "1234567890", "abcdefghijkl")
# OWASP's least for Argon2id. More memory would let a crowd of guessers starve a small server.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_AT_ONCE, _WAIT_SECONDS = threading.Semaphore(2), 2


def hashed(password: str, owner: str) -> str:
    text = _normal(password)
    if not MIN_LENGTH <= len(text) <= MAX_LENGTH:
        raise CareError(
            f"A password needs {MIN_LENGTH} to {MAX_LENGTH} characters. A few words will do.", "password"
        )
    rest = text.casefold()
    for part in (names.key(owner), *_OBVIOUS):
        rest = rest.replace(part, "") if len(part) > 3 else rest
    if len(set(rest)) < _MIN_VARIETY:
        raise CareError("That password is too easy to guess. Choose a few unrelated words.", "password")
    with _turn():
        return _HASHER.hash(text)


def matches(stored: str | None, password: str) -> bool:
    """It takes as long with no password to compare, so that the time tells nobody who has one."""
    with _turn():
        try:
            return _HASHER.verify(stored or _decoy(), _normal(password)) and stored is not None
        except (VerificationError, InvalidHashError):
            return False


def _normal(password: str) -> str:
    """Keyboards differ in how they encode the same accent."""
    return unicodedata.normalize("NFKC", password[: 2 * MAX_LENGTH])


@cache
def _decoy() -> str:
    return _HASHER.hash("")


@contextmanager
def _turn() -> Iterator[None]:
    if not _AT_ONCE.acquire(timeout=_WAIT_SECONDS):
        raise CareError("The server is busy. Try again in a moment.", "password")
    try:
        yield
    finally:
        _AT_ONCE.release()
