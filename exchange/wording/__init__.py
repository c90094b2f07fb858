"""A clinic's licensed wording and translations, read from files and checked. Saving them is for `care`."""

from exchange.wording.catalogs import read_translations
from exchange.wording.files import MAX_BYTES, read_bytes
from exchange.wording.findings import Draft, Fault, Unfinished
from exchange.wording.matching import ItemMatch, Match, blank
from exchange.wording.reading import check_typed, read_wording
from exchange.wording.template import TEMPLATE_FORMATS, write_template

__all__ = [
    "MAX_BYTES",
    "TEMPLATE_FORMATS",
    "Draft",
    "Fault",
    "ItemMatch",
    "Match",
    "Unfinished",
    "blank",
    "check_typed",
    "read_bytes",
    "read_translations",
    "read_wording",
    "write_template",
]
