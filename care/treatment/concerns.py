"""Telling the clinician of a result that reaches a level with a notice. It also makes a review due."""

from care.catalog import definitions
from care.core.transactions import Tx
from care.messaging import notices
from care.messaging.messages import lines
from care.treatment import briefing, due_reviews, findings, regimen
from care.treatment.findings import Finding
from care.treatment.result_texts import wording_text
from db.models import Assessment, Clinician, Origin
from locales.phrases import clinician as say

_OF_ANY_OTHER = "level-reached"


def tell(tx: Tx, result: Assessment) -> None:
    """Finished or not. Nobody is told of an import, or of a result that a later one has overtaken."""
    patient, finding = result.patient, Finding(result, definitions.instrument_of(tx, result))
    if not finding.sends_notice or (result.origin == Origin.IMPORT and result.original_id is None):
        return
    same = findings.answered(patient, result.instrument)
    if tx.first(same.where(Assessment.completed_at > result.moment, Assessment.id != result.id)):
        return
    topic = finding.instrument.about if finding.instrument.about in say.TOPICS else _OF_ANY_OTHER
    if due_reviews.call(tx, result, topic=topic) is None:
        return

    def body(reader: Clinician) -> str:
        language, is_stale = reader.language, briefing.predates_a_change(finding, regimen.of(tx, patient))
        return lines(
            briefing.finding_line(tx, finding, language, is_stale),
            *briefing.on_treatment(tx, patient, language),
            notices.cautions(patient, language),
            say.STAYS_DUE(language),
            wording_text(result, language),
        )

    notices.notify(tx, patient, [topic], body)
