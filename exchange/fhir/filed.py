"""A result or a visit summary as it is filed in the clinic's health record, under that record's own patient."""

import base64
from dataclasses import dataclass
from datetime import date

from sqlalchemy import select

from care.core import installation
from care.core.transactions import Tx
from clinic.views import visit_summary
from db.models import Assessment, Filing, Patient, Status
from exchange.fhir import resources, terms
from exchange.fhir.questionnaires import Questionnaires
from exchange.fhir.terms import Json, coding, pruned
from exchange.records import extracts
from exchange.records.identities import Identity

_PROGRESS_NOTE = coding(terms.LOINC, "11506-3", "Progress note")
_CLINICAL_NOTE = coding(
    "http://hl7.org/fhir/us/core/CodeSystem/us-core-documentreference-category", "clinical-note"
)
_TITLE = "Moodline visit summary"


@dataclass(frozen=True)
class Papers:
    who: Identity
    born_on: date | None  # To check the record's patient by. It is never sent.
    is_void: bool
    resources: list[Json]  # Each comes after those that it refers to.
    is_final: bool = False  # A summary that has been taken. It is of its day, and is only ever withdrawn.

    def patient(self) -> Json:
        """It is found again by its first identifier. The first release gave it none but the code."""
        own = resources.patient(self.who)
        both = [_own_identifier(own), *own["identifier"]]
        return own | {"identifier": both if self.who.coded_at else both[::-1]}

    def about(self, subject: Json, as_void: bool = False) -> list[Json]:
        kept = self.resources
        if as_void or self.is_void:
            kept = [_voided(one) for one in kept if "subject" in one]
        return [
            _identified(one) | {name: subject for name in ("subject", "source") if name in one}
            for one in kept
        ]


def of(tx: Tx, filing: Filing) -> Papers | None:
    """None if the patient is being erased."""
    if (patient := tx.get(Patient, filing.patient_id)) is None:
        return None
    who = Identity(installation.of(tx), patient)
    if filing.assessment_id is None:
        key = who.key_for(filing.id, filing.created_at)
        note = summary(tx, patient, f"{key}-summary")
        return Papers(who, patient.born_on, filing.is_withdrawn, [note], filing.taken_at is not None)
    found: list[Json] = []
    everything, number = extracts.Selection(void_too=True), filing.assessment_id
    for entry in extracts.in_order_of_id(tx, everything, number, number):
        asked = Questionnaires(tx).behind(entry)
        found += [asked.resource()] if entry.result.answers else []
        found += [*resources.responses(entry, asked), *resources.observations(entry, asked)]
    is_void = tx.session.scalar(select(Assessment.status).filter_by(id=number)) == Status.VOID
    return Papers(who, patient.born_on, is_void, found)


def summary(tx: Tx, patient: Patient, key: str) -> Json:
    who, language = Identity(installation.of(tx), patient), patient.clinician.language
    now = who.time(tx.now).isoformat(timespec="seconds")
    return {
        "resourceType": "DocumentReference",
        "id": key,
        "status": "current",
        "docStatus": "final",
        "type": {"coding": [_PROGRESS_NOTE], "text": _TITLE},
        "category": [{"coding": [_CLINICAL_NOTE]}],
        "subject": resources.subject(who),
        "date": now,
        "author": [{"display": "Moodline"}],
        "description": _TITLE,
        "content": _content(visit_summary.text(tx, patient, language), language),
        "context": {"period": {"start": now, "end": now}},
    }


def _voided(resource: Json) -> Json:
    if resource["resourceType"] != "DocumentReference":
        return resources.in_error(resource)
    withdrawn = {"docStatus": "entered-in-error", "content": _content("Entered in error.", "en")}
    return resources.in_error(resource) | {"type": resource["type"], **withdrawn}


def _content(text: str, language: str) -> list[Json]:
    attachment = {
        "contentType": "text/plain;charset=utf-8",
        "language": language.replace("_", "-"),
        "data": base64.b64encode(text.encode()).decode(),
        "title": _TITLE,
    }
    return [{"attachment": pruned(attachment)}]


def _identified(resource: Json) -> Json:
    """A server that chooses its own ids finds it again by this."""
    own = _own_identifier(resource)
    return resource | {"identifier": own if resource["resourceType"] == "QuestionnaireResponse" else [own]}


def _own_identifier(resource: Json) -> Json:
    return {"system": terms.IDS, "value": resource["id"]}
