"""An extract as a table, with a row for each assessment or for each answer."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from care.treatment import results
from exchange.item_columns import derived_variable, item_columns, shorter_forms
from exchange.records.extracts import Entry, Extract, Tap
from exchange.tables import Cell, Sheet

SHEET = "Results"
SKIP = "skip"
# In the order written. The codebook is made from these.
COLUMNS = {
    "assessment": "Numbers the assessments in this file. Another export may number them otherwise",
    "patient": "The clinic's code for the patient",
    "date": "The patient's local day on which it was finished, else begun, else due",
    "instrument": "The instrument's id",
    "instrument_version": "The version of its definition",
    "status": "Only a complete assessment has a total. An unanswered prompt is missed, cancelled or not-sent",
    "total": "Empty where a domain is unanswered. Never an estimate",
    "low": "The lowest total that the answers leave possible",
    "high": "The highest total that the answers leave possible",
    "severity": "The band of the total",
    "safety": "The level of the final answer to the suicide item. Empty if it is clear or unanswered",
    "flags": "What was noticed, with spaces between, such as response or suicidal-ideation",
    "recall": "The period asked about. Published bands and thresholds hold only for standard",
    "wording": "The text that was shown. built-in is Moodline's own, with model-written translations, "
    "and is not the validated form",
    "language": "The language that it was shown in",
    "origin": "What brought it about",
    "rater": "The clinician who rated it",
    "due_at": "When it was due. Times are ISO 8601, on the patient's clock, with the offset from UTC",
    "sent_at": "When the prompt was delivered",
    "started_at": "When the first question was shown",
    "completed_at": "When the last question was answered or skipped",
    "episode_restarted_at": "When this episode of treatment began, by a restart or a return. Empty in the first",
    "carried": "Items not asked again, because a shorter form had just given their answers",
}
ANSWER_COLUMNS = {
    "item": "The item's number. Empty where the assessment has no answers",
    "item_name": "The item's short name",
    "value": "The option chosen, as numbered on the form. Empty if it was skipped",
    "points": "What the option scores, after any reversal. Empty if the item is not scored",
    "answered_at": "When it was last answered or skipped",
}
LAST_COLUMNS = {
    "taps": f"Every answer given, changed ones too, as ITEM=VALUE@TIME or ITEM={SKIP}@TIME",
    "day_asked": "The patient's day that the prompt was for, though it was sent or answered after midnight",
}


def by_assessment(extract: Extract) -> Sheet:
    headers = [*_shared_headers(extract), *item_columns(extract.forms.values()), *LAST_COLUMNS]
    return Sheet(SHEET, headers, _under(headers, _assessments(extract)))


def by_answer(extract: Extract) -> Sheet:
    headers = [*_shared_headers(extract), *ANSWER_COLUMNS, *LAST_COLUMNS]
    return Sheet(SHEET, headers, _under(headers, _answers(extract)))


def _shared_headers(extract: Extract) -> list[str]:
    return [*COLUMNS, *map(derived_variable, shorter_forms(extract.forms.values()))]


def _under(headers: list[str], rows: Iterable[dict[str, Cell]]) -> Iterator[list[Cell]]:
    return (list(map(row.get, headers)) for row in rows)


def _assessments(extract: Extract) -> Iterator[dict[str, Cell]]:
    columns = item_columns(extract.forms.values()).items()
    names = {(column.instrument.id, column.item.id): name for name, column in columns}
    for number, entry in enumerate(extract, 1):
        answers = {
            names[entry.result.instrument, item]: value for item, value in entry.result.answers.items()
        }
        yield {**_shared(number, entry), **answers, "taps": _taps_text(entry.taps)}


def _answers(extract: Extract) -> Iterator[dict[str, Cell]]:
    for number, entry in enumerate(extract, 1):
        shared, answers, all_taps = _shared(number, entry), entry.result.answers, entry.taps
        if not answers and not all_taps:
            yield shared
        for item in entry.form.instrument.items:
            value, taps = answers.get(item.id), [tap for tap in all_taps if tap.item == item.id]
            if value is not None or taps:
                yield shared | {
                    "item": item.id,
                    "item_name": item.name,
                    "value": value,
                    "points": item.points(value) if value is not None and item.scored else None,
                    "answered_at": _time_text(taps[-1].at) if taps else None,
                    "taps": _taps_text(taps),
                }


def _shared(number: int, entry: Entry) -> dict[str, Cell]:
    result = entry.result
    as_stored = ("instrument", "instrument_version", "status", "total", "low", "high", "severity")
    return {
        "assessment": number,
        "patient": entry.who.code,
        "date": entry.moment.date(),
        "day_asked": entry.who.day(results.day_asked(result)),
        **{name: getattr(result, name) for name in (*as_stored, "recall", "wording", "language", "origin")},
        "safety": entry.safety,
        "flags": " ".join(sorted(result.flags)),
        "rater": entry.rater,
        **{name: moment and _time_text(moment) for name, moment in entry.times.items()},
        "carried": " ".join(result.carried),
        **{derived_variable(name): total for name, total in result.derived.items()},
    }


def _taps_text(taps: list[Tap]) -> str:
    return " ".join(f"{item}={SKIP if value is None else value}@{_time_text(at)}" for item, value, at in taps)


def _time_text(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds")
