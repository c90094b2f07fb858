"""A file inside a form, on its way from a preview to its confirmation."""

import base64
import zlib

from exchange.tables import InMemory

MAX_BYTES = 5_000_000


def packed(file: InMemory) -> str:
    return base64.urlsafe_b64encode(zlib.compress(file.data)).decode()


def unpacked(name: str, text: str) -> InMemory | None:
    inflating = zlib.decompressobj()
    try:
        data = inflating.decompress(base64.urlsafe_b64decode(text), MAX_BYTES + 1)
    except (ValueError, zlib.error):
        return None
    return InMemory(name, data) if inflating.eof else None
