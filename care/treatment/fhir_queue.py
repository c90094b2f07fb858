"""Queueing each new result for the clinic's FHIR server, if it has one."""

from care.core import installation
from care.core.transactions import Tx
from db.models import Assessment, Channel, Delivery, Priority

ASSESSMENT = "assessment"
# The outbox sends to one address at a time. So however long the server is down, only this many results are
# being retried, and prompts keep their share of the send rate.
_LANES = 8


def queue(tx: Tx, assessment: Assessment) -> None:
    """The Bundle is made when it is sent, so the outbox holds no answers and the tap stays quick."""
    if not tx.policy.fhir_url or not assessment.answers:
        return
    installation.establish(tx)
    tx.session.add(
        Delivery(
            channel=Channel.FHIR,
            address=f"fhir:{assessment.patient_id % _LANES}",
            priority=Priority.NOTICE,
            payload={ASSESSMENT: assessment.id},
            patient_id=assessment.patient_id,
            created_at=tx.now,
        )
    )
