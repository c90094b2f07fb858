from care.core.errors import CareError

_LONGEST_DETAIL = 300


class NotTaken(CareError):
    """The record could not be reached or let us in, which may pass or be mended in the settings."""

    def __init__(self, message: str, detail: str | None = None, field: str | None = None) -> None:
        super().__init__(message, field)
        shown = "".join(one if one.isprintable() else " " for one in (detail or "")[:_LONGEST_DETAIL])
        self.detail = shown.strip() or None  # The record's own words, which may name a patient: never logged.


class Refused(NotTaken):
    """It has read this one, and to send it again unchanged will not help."""


class SomeoneElse(Refused):
    """The code is another person's there, so nothing may stay under it."""
