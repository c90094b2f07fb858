"""What people call instruments, items and answers in their own files."""

import re
import unicodedata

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

# By the item's origin, which holds on the PHQ-A too, whose order differs. The first pattern is for the
# question's text, the second for a column named in a word or two.
KEYWORDS = {
    "phq-9:1": (r"interest.*(pleasure|enjoy)|little interest", "interest|anhedonia|pleasure"),
    "phq-9:2": (r"(down|depressed|sad).*hopeless|feeling down", "depressed|mood|down|sad|sadness|hopeless"),
    "phq-9:3": (r"asleep.*(too much|sleeping)|trouble sleep", "sleep|sleeping"),
    "phq-9:4": (r"tired.*energy|feeling tired", "tired|energy|fatigue"),
    "phq-9:5": (r"appetite.*eating|poor appetite", "appetite|eating"),
    "phq-9:6": (r"bad about|a failure", "failure|guilt|worth|worthless|worthlessness|esteem"),
    "phq-9:7": (r"trouble concentrat|concentrating on", "concentration|concentrating|concentrate|focus"),
    "phq-9:8": (r"(moving|speaking).*slow|fid?gety", "psychomotor|motor|moving|movement|slow"),
    "phq-9:9": (r"off dead|hurting yourself", "suicide|suicidal|suicidality|harm|selfharm|death|dead"),
    "gad-7:1": (r"nervous.*(anxious|edge)", "nervous"),
    "gad-7:2": (r"(stop|control).*worrying", "control"),
    "gad-7:3": (r"worrying too much", "worrying"),
    "gad-7:4": (r"trouble relaxing", "relax|relaxing"),
    "gad-7:5": (r"restless.*sit still", "restless"),
    "gad-7:6": (r"annoyed.*irritable", "annoyed|irritable"),
    "gad-7:7": (r"afraid.*awful", "afraid"),
}
# On two BDI-II items a letter says whether there is more or less of the symptom. Both score alike.
LETTERED_ITEMS = ("bdi-ii:16", "bdi-ii:18")
LETTERED_SCORES = (0, 1, 1, 2, 2, 3, 3)  # Of 0, 1a, 1b… 3b, which some files number straight through.

# Searched for in a header's plain words.
SUICIDE_WORDS = re.compile(r"su[iï]c[ií]d|suizid|off dead|self ?harm|(hurt|harm)ing (your|my)self")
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
NO_ANSWER_SIGNS = ".-–—_?"


def plain_words(text: str) -> str:
    """Lower-case words and numbers, with one space between them."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))
