"""What people call instruments, items and answers in their own files."""

import re
import unicodedata

LONGEST_HEADER = 1000
SHORT_NAME_WORDS = 3

# Beside the instrument's id. Each pattern matches a whole name, without its spaces and signs.
STEMS = {
    "qids-sr16": "qids(sr)?(16)?",
    "qids-c16": "qidsc?(16)?",
    "vqids-sr5": "vqids(sr)?5?",
    "vqids-c5": "vqidsc?5?",
    "ids-sr30": "ids(sr)?(30)?",
    "ids-c30": "idsc?(30)?",
    "phq-9": "phq9?",
    "phq-a": "phq9?[am]?",
    "hamd-17": "(hamd|hrsd|hdrs|hamilton)(17|21|24)?",
    "zung-sds": "zung|sds",
    "bdi": "bdi(1|i|ia)?",
    "bdi-ii": "bdi(2|ii)?",
}

# Columns in item order: the NIMH Data Archive's for the QIDS and MADRS, and NHANES's for the PHQ-9.
_NDA_QIDS = "vsoin vmnin vemin vhysm vmdsd vapdc vapin vwtdc vwtin vcntr vvwsf vsuic vintr vengy vslow vagit"
ARCHIVE_NAMES = {
    "qids-sr16": _NDA_QIDS,
    "qids-c16": _NDA_QIDS,
    "madrs": "madrsaps madrssad madrsten madrsslp madrsapp madrscon madrslas madrsfee madrspes madrssui",
    "phq-9": "dpq010 dpq020 dpq030 dpq040 dpq050 dpq060 dpq070 dpq080 dpq090",
}

# May stand between an instrument's name and an item's number, as in PHQ_wave1_item1.
OCCASION = r"(wave|w|time|t|visit|v|week|wk|day|d|month|m|session|s|fu)\d+|baseline|bl|pre|post|followup|fu"

# On two BDI-II items a letter says whether there is more or less of the symptom. Both score alike.
LETTERED_ITEMS = ("bdi-ii:16", "bdi-ii:18")
LETTERED_SCORES = (0, 1, 1, 2, 2, 3, 3)  # Of 0, 1a, 1b… 3b, which some files number straight through.

# Searched for in a header's plain words.
TOTAL_WORDS = re.compile(r"^(\w+ ){0,2}(\w*tot|\w*total|sum|total score)$|^(score|severity)$")
DIFFICULTY_WORDS = re.compile(r"how difficult|(^|\d |phq )(difficult|difficulty|impairment|functioning)$")

PATIENT_NAMES = (
    "patient",
    "code",
    "patient code",
    "patient id",
    "participant",
    "participant id",
    "record id",
)
PATIENT_NAMES_TOO = ("subject", "subject id", "study id", "mrn")
DATE_NAMES = ("date", "completed at", "assessment date", "visit date", "interview date", "date completed")
DATE_NAMES_TOO = ("datetime", "timestamp", "completed", "when")
INSTRUMENT_NAMES = ("instrument", "scale", "measure", "questionnaire")

NO_ANSWER = frozenset(
    {"na", "n a", "nan", "null", "none", "missing", "skipped", "not answered", "no answer", "refused"}
    | {"declined", "prefer not to say", "prefer not to answer"}
)
ALSO_A_RATING = "none"  # As a value label, it more often means no symptom.
NO_ANSWER_SIGNS = ".-–—_?"

_ACCENTS = re.compile(r"[\u0300-\u036f]")


def plain_words(text: str) -> str:
    """Lower-case words and numbers, with one space between them."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def without_accents(text: str) -> str:
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).replace("ı", "i")


def bare_words(text: str) -> str:
    return plain_words(without_accents(text))
