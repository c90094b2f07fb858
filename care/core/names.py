import unicodedata

from care.core.errors import CareError

MAX_NAME = 64


def checked(text: str, field: str) -> str:
    """A patient's code or a clinician's name: one short line, since it heads alerts."""
    name = unicodedata.normalize("NFC", " ".join(text.split()))
    if not name:
        raise CareError(f"The {field} is empty.", field)
    if len(name) > MAX_NAME:
        raise CareError(f"The {field} {name[:20]}… is over {MAX_NAME} characters. Shorten it.", field)
    if not name.isprintable():
        raise CareError(f"The {field} {name!r} holds a character that cannot be shown. Type it again.", field)
    return name


def key(name: str) -> str:
    """Names that differ only in letter case or spacing are the same name."""
    printable = "".join(char for char in " ".join(name.split()) if char.isprintable())
    return unicodedata.normalize("NFC", printable).casefold()


def searchable(name: str) -> str:
    """Also without accents, which whoever searches seldom types."""
    return "".join(
        char for char in unicodedata.normalize("NFKD", key(name)) if not unicodedata.combining(char)
    )
