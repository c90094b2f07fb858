"""What a backup does not know, read from the database that it replaces. The safe side of each is carried over."""

from dataclasses import replace

from sqlalchemy import select

from care.core import audit
from care.core.transactions import Clinic, Tx
from care.treatment import rejudging
from clinic.people import erasure, patients
from clinic.people.restoring import danger, health_record, record, staff, treatment, ways_in
from clinic.people.restoring.comparing import Findings, Pair
from db import numbering
from db.database import Database
from db.models import AuditEntry, Clinician, Patient

_CARRIERS = (
    health_record.carry_over,
    danger.patients_at_risk,
    ways_in.carry_over,
    treatment.carry_over,
    record.leavings,
    record.changes,
    danger.alerts,
)


def mend(clinic: Clinic, actor: str, replaced: Database | None, carry_over: bool) -> Findings:
    """`clinic` is the restored one, which nothing else has open yet."""
    if replaced and _founder(replaced) != _founder(clinic.database):
        replaced = None
    numbering.skip_past(clinic.database, replaced, clinic.clock())
    found = Findings(was_compared=replaced is not None and carry_over)
    if replaced and carry_over:
        with replace(clinic, database=replaced).read() as later:
            _carry_over(clinic, actor, later, found)
    with clinic.write(actor) as tx:
        audit.record(tx, "restore backup")
    return found


def _founder(database: Database) -> object:
    """Tells one clinic from another, such as the empty one that a first start made on a new disk."""
    with database.read() as session:
        return session.execute(
            select(Clinician.id, Clinician.created_at).order_by(Clinician.id).limit(1)
        ).first()


def _carry_over(clinic: Clinic, actor: str, later: Tx, found: Findings) -> None:
    with clinic.read() as tx:
        pair = Pair.of(tx, later, found)
    staff.carry_over(clinic, actor, pair)
    with clinic.write(actor) as tx:
        for carry in _CARRIERS:
            carry(replace(pair, tx=tx))
        erased = set(later.session.scalars(select(AuditEntry.patient_id).filter_by(action=erasure.ERASED)))
        to_erase = [one for one in patients.everyone(tx) if one.id in erased]
        unjudged = list(tx.session.scalars(select(Patient.id).where(Patient.rejudging.is_not(None))))
    for patient in to_erase:
        erasure.erase(clinic, actor, patient.id, again=True)
        found.erasures.append(patient.code)
    rejudging.finish(clinic, actor, *unjudged)
