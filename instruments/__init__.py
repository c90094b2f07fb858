"""Rating scales as data, with their scoring, outcomes and conversions. No clock, database or network.

The item-response maths needs NumPy, and is imported on its own as `instruments.irt`.
"""

from instruments._catalog import Catalog, builtin_catalog, parse_definition
from instruments._conversions import SCALES, Conversion, can_convert, convert
from instruments._errors import InstrumentError
from instruments._instrument import Instrument
from instruments._model import Band, Domain, Item, Level, Thresholds
from instruments._outcomes import REVIEW_WEEKS, Course, Judgement, judge
from instruments._scoring import Missing, Score
from instruments._toml import definition_text
from instruments._wording import ItemWording, Wording

__all__ = [
    "REVIEW_WEEKS",
    "SCALES",
    "Band",
    "Catalog",
    "Conversion",
    "Course",
    "Domain",
    "Instrument",
    "InstrumentError",
    "Item",
    "ItemWording",
    "Judgement",
    "Level",
    "Missing",
    "Score",
    "Thresholds",
    "Wording",
    "builtin_catalog",
    "can_convert",
    "convert",
    "definition_text",
    "judge",
    "parse_definition",
]
