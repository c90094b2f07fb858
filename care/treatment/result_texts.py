"""A result in words, for a clinician with a minute."""

from datetime import timedelta

from care.catalog import wordings
from care.messaging.messages import lines
from care.safety.alerts.raising import SUICIDAL_IDEATION, SUICIDE_ITEM_SKIPPED
from care.treatment.readings import Reading
from db.models import Assessment, Clinician, Recall
from instruments import SCALES, can_convert, convert
from locales import dates
from locales.languages import name_in
from locales.phrases import clinician as say
from locales.phrases import patient as say_to_patient

TOO_FAST = "too-fast"
# Two results this close cover nearly the same days, so a large change between them needs a second look.
SOON_AFTER = timedelta(hours=20)


def band_name(band: str, language: str) -> str:
    return say_to_patient.BANDS[band](language) if band in say_to_patient.BANDS else band


def span(low: int, high: int) -> str:
    return str(low) if low == high else f"{low}–{high}"


def equivalents(instrument_id: str, total: int, scales: list[str]) -> list[str]:
    """Estimates on the scales that a clinician prefers."""
    wanted = [scale for scale in scales if scale != instrument_id and can_convert(instrument_id, scale)]
    conversions = {scale: convert(total, instrument_id, scale) for scale in wanted}
    return [f"{SCALES[scale]} ≈ {span(found.low, found.high)}" for scale, found in conversions.items()]


def total_text(reading: Reading, recall: str, language: str) -> str:
    instrument, total = reading.instrument, reading.total
    band = instrument.band(total)
    notes = [band_name(band, language)] if band else []
    notes += [say.RECALLS[recall](language)] if recall in say.RECALLS else []
    result = say.RESULT(language, instrument=instrument.name, total=total, maximum=instrument.max_total)
    return f"{result} ({'; '.join(notes)})" if notes else result


def reading_text(reading: Reading, reader: Clinician, recall: str) -> str:
    language, instrument, total = reader.language, reading.instrument, reading.total
    estimates = equivalents(instrument.id, total, reader.scales)
    baseline, previous, gap = reading.baseline, reading.previous, reading.since_previous
    return lines(
        total_text(reading, recall, language),
        reading.derived_from and say.DERIVED_FROM(language, instrument=reading.derived_from.name),
        None
        if baseline is None
        else say.FROM_BASELINE(language, baseline=baseline, change=change_text(total, baseline)),
        None if previous in (None, baseline) else say.FROM_PREVIOUS(language, previous=previous),
        say.SOON_AFTER(language, span=dates.span(gap, language))
        if gap is not None and gap < SOON_AFTER and recall == Recall.STANDARD
        else None,
        say.ESTIMATES(language, equivalents=", ".join(estimates)) if estimates else None,
    )


def cautions(assessment: Assessment, language: str) -> str:
    flags = assessment.flags
    skipped = say.HOLDS_SUICIDE_SKIP(language) if SUICIDE_ITEM_SKIPPED in flags else None
    return lines(
        say.HOLDS_SUICIDE_ANSWER(language) if SUICIDAL_IDEATION in flags else skipped,
        say.TOO_FAST(language) if TOO_FAST in flags else None,
    )


def wording_text(assessment: Assessment, language: str) -> str | None:
    if not assessment.wording or not assessment.language:
        return None
    return say.WORDING(
        language, wording=_wording_name(assessment, language), language=name_in(assessment.language, language)
    )


def wording_label(assessment: Assessment, language: str) -> str:
    shown_in = assessment.language and name_in(assessment.language, language)
    return ", ".join(filter(None, (_wording_name(assessment, language), shown_in)))


def _wording_name(assessment: Assessment, language: str) -> str:
    is_built_in = assessment.wording == wordings.BUILT_IN
    return say.BUILT_IN_WORDING(language) if is_built_in else assessment.wording or say.NOT_RECORDED(language)


def change_text(total: int, baseline: int) -> str:
    points = f"{total - baseline:+d}" if total != baseline else "0"
    return f"{points} ({(total - baseline) / baseline:+.0%})" if baseline and total != baseline else points
