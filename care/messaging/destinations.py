"""Where clinicians are reached: their own Telegram chat, a group, or any address that Apprise knows."""

from sqlalchemy import bindparam, select

from care.core import audit
from care.core.transactions import Tx
from care.messaging import addresses, outbox
from db.models import Channel, Clinician, Delivery, Destination, Patient

_AT = select(Destination).filter_by(channel=bindparam("channel"), address=bindparam("address"))


def of(tx: Tx, clinician: Clinician | None) -> list[Destination]:
    """With None, the clinic's on-call destinations."""
    owner = clinician.id if clinician else None
    return tx.all(select(Destination).where(Destination.clinician_id == owner).order_by(Destination.id))


def at(tx: Tx, channel: Channel, address: str) -> list[Destination]:
    return tx.all(_AT, channel=channel, address=address)


def clinician_at(tx: Tx, channel: Channel, address: str) -> Clinician | None:
    return next((one.clinician for one in at(tx, channel, address) if not one.is_group), None)


def is_the_patient(tx: Tx, clinician: Clinician | None, patient: Patient | None) -> bool:
    """A clinician who is in a colleague's care must not be the person who takes their own alert."""
    if not (clinician and patient and patient.channel and patient.address) or patient.clinician is clinician:
        return False
    return clinician_at(tx, patient.channel, patient.address) is clinician


def is_reachable(tx: Tx, clinician: Clinician) -> bool:
    return any(destination.failure is None for destination in of(tx, clinician))


def is_private_chat(destination: Destination) -> bool:
    return destination.channel == Channel.TELEGRAM and not destination.is_group


def describe(destination: Destination) -> str:
    """Without the address, which may hold a password."""
    if destination.channel == Channel.TELEGRAM:
        return "Telegram group" if destination.is_group else "Telegram"
    return addresses.kind(destination.address)


def add(
    tx: Tx,
    clinician: Clinician | None,
    channel: Channel,
    address: str,
    is_group: bool = False,
    topic: int | None = None,
) -> Destination:
    for known in of(tx, clinician):
        if (known.channel, known.address) == (channel, address):
            known.failure, known.topic = None, topic
            return known
    added = tx.add(
        Destination(clinician=clinician, channel=channel, address=address, is_group=is_group, topic=topic)
    )
    audit.record(
        tx, "add destination", detail=f"{describe(added)} for {clinician.name if clinician else 'on-call'}"
    )
    return added


def fail_all(tx: Tx, channel: Channel, why: str) -> None:
    """Each is still tried, and counts again once something reaches it."""
    for destination in tx.all(select(Destination).filter_by(channel=channel)):
        destination.failure = why


def remove(tx: Tx, destination: Destination) -> None:
    owner = destination.clinician.name if destination.clinician else "on-call"
    audit.record(tx, "remove destination", detail=f"{describe(destination)} for {owner}")
    outbox.drop(tx, Delivery.destination_id == destination.id)
    tx.session.delete(destination)
