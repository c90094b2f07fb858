"""Which survey tool wrote a table. A tool numbers answers in its own way."""

from collections.abc import Sequence
from enum import StrEnum

from exchange.tables.layout import header_key


class SurveyTool(StrEnum):
    QUALTRICS = "Qualtrics"
    SURVEY_MONKEY = "SurveyMonkey"
    LIME_SURVEY = "LimeSurvey"
    REDCAP = "REDCap"

    @property
    def counts_from_one(self) -> bool:
        """Unless the survey's author has set other numbers."""
        return self in (SurveyTool.QUALTRICS, SurveyTool.SURVEY_MONKEY)


# Each set of columns marks its tool, even where the further header rows have been removed.
_MARKS = (
    (SurveyTool.QUALTRICS, {"responseid", "recordeddate"}),
    (SurveyTool.QUALTRICS, {"responseid", "startdate", "enddate"}),
    (SurveyTool.SURVEY_MONKEY, {"respondentid", "collectorid"}),
    (SurveyTool.LIME_SURVEY, {"submitdate"}),
    (SurveyTool.LIME_SURVEY, {"datesubmitted", "lastpage"}),
    (SurveyTool.REDCAP, {"redcapeventname"}),
    (SurveyTool.REDCAP, {"redcaprepeatinstance"}),
    (SurveyTool.REDCAP, {"redcapsurveyidentifier"}),
)


def tool_of(headers: Sequence[str]) -> SurveyTool | None:
    keys = set(map(header_key, headers))
    return next((tool for tool, marks in _MARKS if marks <= keys), None)
