"""Telling the clinician of a result that reaches a level with a notice. It also makes a review due."""

from collections.abc import Iterable

from care.catalog import definitions
from care.core.transactions import Tx
from care.messaging import notices
from care.messaging.messages import lines
from care.treatment import briefing, due_reviews, findings, regimen
from care.treatment.findings import Finding
from care.treatment.result_texts import wording_text
from db.models import Assessment, Clinician, Origin, Patient
from locales.phrases import clinician as say

_OF_ANY_OTHER = "level-reached"


def tell(tx: Tx, result: Assessment) -> None:
    """Finished or not. Nobody is told of an import, or of a result that a later one has overtaken."""
    patient, finding = result.patient, Finding(result, definitions.instrument_of(tx, result))
    if not finding.sends_notice or (result.origin == Origin.IMPORT and result.original_id is None):
        return
    topic = finding.instrument.about if finding.instrument.about in say.TOPICS else _OF_ANY_OTHER
    later = findings.answered(patient, result.instrument).where(Assessment.completed_at > result.moment)
    if due_reviews.take_over(tx, result, topic=topic) or tx.first(later):
        return
    review = due_reviews.call(tx, result, topic=topic)

    def body(reader: Clinician) -> str:
        language, is_stale = reader.language, briefing.predates_a_change(finding, regimen.of(tx, patient))
        return lines(
            briefing.finding_line(tx, finding, language, is_stale),
            *briefing.on_treatment(tx, patient, language),
            notices.cautions(patient, language),
            review and not review.closed_at and say.STAYS_DUE(language),
            wording_text(result, language),
        )

    notices.notify(tx, patient, [topic], body)


def tell_of_the_rest(tx: Tx, patient: Patient, gone: Iterable[Assessment]) -> None:
    """Those results no longer count, so the ones that they had overtaken are the latest."""
    for instrument_id in {one.instrument for one in gone}:
        if latest := tx.first(findings.answered(patient, instrument_id)):
            tell(tx, latest)
