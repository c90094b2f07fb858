"""Reading a typed number."""

import unicodedata

from care.messaging.messages import visible

LARGEST_ATTEMPT = 99  # A higher typed number is a message, such as a phone number.


def as_number(text: str) -> int | None:
    """Digits of any script, and the ways that phones dress them up."""
    digits = (
        unicodedata.normalize("NFKC", visible(text[:100])).strip().lstrip("(").rstrip(".,!)\ufe0f\u20e3。、 ")
    )
    is_padded = len(digits) > 2 and digits[0] == "0"  # 000 and 024 are numbers to call.
    return (
        int(digits) if digits.isdecimal() and len(digits) < 20 and not is_padded and not text[100:] else None
    )
