"""Text for an SMS. One character outside the GSM alphabet more than halves what a segment holds."""

import string

from care.messaging.messages import text_length

MAX_LENGTH = 1600  # Twilio refuses more.

_GSM = frozenset(
    string.ascii_letters
    + string.digits
    + " \n\r!\"#$%&'()*+,-./:;<=>?@_£¥§¤¡¿ÄÅÆÇÉÑÖØÜßàäåæèéìñòöøùüΓΔΘΛΞΠΣΦΨΩ"
)
_GSM_TWICE = frozenset("[\\]^{|}~€")
_IN_TWO_SEGMENTS, _IN_TWO_WIDE_SEGMENTS = 2 * 153, 2 * 67
_PLAINER = str.maketrans(
    {
        "·": "-",
        "–": "-",
        "—": "-",
        "…": "...",
        "→": "->",
        "≈": "~",
        "’": "'",
        "“": '"',
        "”": '"',
        "\u202f": " ",
        "\u00a0": " ",
    }
)


def plain(text: str) -> str:
    text = text.translate(_PLAINER)
    return text if len(text) <= MAX_LENGTH else text[: MAX_LENGTH - 3] + "..."


def in_two_segments(heading: str, more: list[str], link: str) -> str:
    """The link is always whole, and each of `more` is whole or left out."""
    kept, link = plain(heading), plain(link)
    while kept and not _fits(f"{kept}\n{link}"):
        kept = kept[:-1]
    for part in map(plain, more):
        if _fits(f"{kept}\n{part}\n{link}"):
            kept = f"{kept}\n{part}"
    return f"{kept or plain(heading)}\n{link}"


def _fits(text: str) -> bool:
    if set(text) <= _GSM | _GSM_TWICE:
        return len(text) + sum(char in _GSM_TWICE for char in text) <= _IN_TWO_SEGMENTS
    return text_length(text) <= _IN_TWO_WIDE_SEGMENTS
