import difflib
from collections.abc import Iterable


class CareError(ValueError):
    """What was asked cannot be done. The message names the cause and the remedy."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


def remark(text: str) -> str:
    """Marks it for translation, as the text of a `CareError` is."""
    return text


def unknown(what: str, given: str, known: Iterable[str], remedy: str) -> CareError:
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(given[:100].casefold(), by_folded, n=1, cutoff=0.4)
    hint = remark(f"Did you mean {by_folded[nearest[0]]}?") + " " if nearest else ""
    return CareError(f"There is no {what} {given[:100]!r}. {hint}{remedy}", what)
