"""What stands beside the depression score: side effects, adherence, mania, anxiety, and any level with a notice."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, Select, select

from care.catalog import definitions, wordings
from care.core.transactions import Tx, once_a_read
from care.treatment.result_texts import band_name, span
from db.models import Assessment, Patient, Status
from instruments import Instrument, Item, builtin_catalog
from locales.phrases import clinician as say


@dataclass(frozen=True)
class Finding:
    result: Assessment
    instrument: Instrument

    @property
    def value(self) -> int | None:
        """The total, or the answer that decides."""
        item = self.instrument.deciding_item
        return self.result.answers.get(item.id) if item else self.result.total

    @property
    def maximum(self) -> int:
        item = self.instrument.deciding_item
        return max(item.options) if item else self.instrument.max_total

    @property
    def band(self) -> str | None:
        return (
            None
            if self.value is None
            else (self.instrument.deciding_item or self.instrument).band(self.value)
        )

    @property
    def is_raised(self) -> bool:
        """Above the first band of a scale that has a level to watch for."""
        scale = self.instrument.deciding_item or self.instrument
        return self.sends_notice or bool(scale.notice_from and self.band and self.band != scale.bands[0].name)

    @property
    def sends_notice(self) -> bool:
        total, level = self.result.total, self.instrument.notice_from  # An import may hold only the total.
        is_reached = total is not None and level is not None and total >= level
        return is_reached or self.instrument.score(self.result.answers).sends_notice


def answered(patient: Patient, instrument_id: str) -> Select[Assessment]:
    """Newest first."""
    theirs = select(Assessment).filter_by(patient_id=patient.id, instrument=instrument_id)
    return theirs.where(Assessment.status.in_([Status.COMPLETE, Status.INCOMPLETE])).order_by(
        Assessment.due_at.desc(), Assessment.id.desc()
    )


def beside_depression(tx: Tx) -> list[Instrument]:
    """The medicine's come first."""
    found = (one for one in definitions.catalog(tx) if not one.is_about_depression)
    return sorted(found, key=lambda one: list(say.SUBJECTS).index(one.about))


def is_about_depression(tx: Tx) -> ColumnElement[bool]:
    return Assessment.instrument.not_in([one.id for one in beside_depression(tx)])


@once_a_read
def latest(tx: Tx, patient: Patient) -> list[Finding]:
    """Also of a built-in instrument whose place the clinic's own has taken since."""
    beside = beside_depression(tx)
    searches = [answered(patient, one.id) for one in beside] + [
        answered(patient, one.id).filter_by(instrument_version=one.version)
        for one in builtin_catalog()
        if not one.is_about_depression and all(other.id != one.id for other in beside)
    ]
    return [Finding(one, definitions.instrument_of(tx, one)) for one in map(tx.first, searches) if one]


def text(tx: Tx, finding: Finding, language: str) -> str:
    """The total or the deciding answer, and then what else was said."""
    result, instrument = finding.result, finding.instrument
    items = [one for one in instrument.items if not instrument.has_total or not one.scored or one.notice_from]
    shown = sorted(
        (one for one in items if one.is_asked(result.answers) and (one.scored or one.id in result.answers)),
        key=lambda one: one is not instrument.deciding_item,
    )
    total = [_total_text(finding, language)] if instrument.has_total else []
    return "; ".join([*total, *(_item_text(tx, finding, one, language) for one in shown)])


def _total_text(finding: Finding, language: str) -> str:
    result = finding.result
    if result.total is None:
        return say.POSSIBLE(language, range=span(result.low or 0, result.high or 0))
    return _out_of(result.total, finding.maximum, finding.band, language)


def _item_text(tx: Tx, finding: Finding, item: Item, language: str) -> str:
    value, name = finding.result.answers.get(item.id), item.name[:1].lower() + item.name[1:]
    if value is None:
        return f"{name} {say.NOT_ANSWERED(language)}"
    choice = None if item.scored else wordings.choose(tx, finding.instrument, language)
    worded = choice.wording if choice else wordings.shown_in(tx, finding.result)
    if (
        not item.scored
        and worded
        and item.id in worded.items
        and (words := worded.items[item.id].options.get(value))
    ):
        return f"{name} “{words.rstrip('.')}”"
    return f"{name} {_out_of(value, max(item.options), item.band(value), language)}"


def _out_of(value: int, maximum: int, band: str | None, language: str) -> str:
    counted = say.OUT_OF(language, value=value, maximum=maximum)
    return f"{counted} ({band_name(band, language)})" if band else counted
