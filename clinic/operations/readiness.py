"""Whether a patient in danger would get a number to call, and their alert would reach someone.

`moodline doctor` and the dashboard each put these gaps in their own words.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import ColumnElement, false, func, select

from care.core.transactions import Tx
from care.messaging import addresses, destinations
from care.safety import crisis
from clinic.people import clinicians
from db.models import Channel, Clinician, Destination, Patient, PatientState

_IN_CARE = Patient.state.not_in((PatientState.WITHDRAWN, PatientState.DISCHARGED))


class Lack(StrEnum):
    COUNTRY = "country"
    NUMBERS = "numbers"
    CONTACT = "contact"
    AWAY = "away"  # And no backup can be reached.
    UNREACHABLE = "unreachable"
    FAILING = "failing"


@dataclass(frozen=True)
class Gap:
    lack: Lack
    is_grave: bool
    whom: ColumnElement[bool] | None = None  # The patients whom it leaves at risk.
    clinician: Clinician | None = None  # None for the on-call destinations.
    is_covered: bool = False
    country: str | None = None
    missing: tuple[str, ...] = ()

    def codes(self, tx: Tx) -> list[str]:
        theirs = select(Patient.code).where(_IN_CARE, false() if self.whom is None else self.whom)
        return list(tx.session.scalars(theirs.order_by(Patient.id)))


def in_crisis_help(tx: Tx) -> Iterator[Gap]:
    own = crisis.clinic_country(tx)
    countries = {one or own for one in tx.session.scalars(select(Patient.country).where(_IN_CARE).distinct())}
    if not own:
        yield Gap(Lack.COUNTRY, None in countries, Patient.country.is_(None))
    for country in sorted(filter(None, {*countries, own})):
        numbers = crisis.numbers(tx, country)
        if missing := tuple(name for name in ("crisis", "emergency") if not getattr(numbers, name)):
            whom = func.coalesce(Patient.country, own) == country
            yield Gap(Lack.NUMBERS, True, whom, country=country, missing=missing)
    if not crisis.clinic_contact(tx):
        yield Gap(Lack.CONTACT, False)


def in_cover(tx: Tx) -> Iterator[Gap]:
    everywhere = tx.all(select(Destination))
    reachable = {one.clinician_id for one in everywhere if works(tx, one)}
    failing = {one.clinician_id for one in everywhere if one.failure}
    for clinician in clinicians.everyone(tx):
        backup, theirs = clinician.backup, Patient.clinician_id == clinician.id
        is_covered = backup is not None and not backup.away and backup.id in reachable
        if clinician.away or clinician.id not in reachable:
            is_grave = not is_covered and tx.first(select(Patient).where(_IN_CARE, theirs)) is not None
            if is_grave or not clinician.away:
                yield Gap(
                    Lack.AWAY if clinician.away else Lack.UNREACHABLE, is_grave, theirs, clinician, is_covered
                )
        elif clinician.id in failing:
            yield Gap(Lack.FAILING, True, theirs, clinician)
    if not all(works(tx, one) for one in destinations.of(tx, None)):
        yield Gap(Lack.FAILING, True)


def is_same_bot(tx: Tx, bot_id: int | None) -> bool:
    """As the one that chats were last linked to. Another cannot write to them."""
    return bot_id is not None and tx.option("bot").get("id", bot_id) == bot_id


def has_cover(tx: Tx, clinician: Clinician) -> bool:
    """Their backup, or whoever is on call, can be reached."""
    backup = clinician.backup
    behind = [
        *destinations.of(tx, None),
        *(destinations.of(tx, backup) if backup and not backup.away else []),
    ]
    return any(works(tx, one) for one in behind)


def works(tx: Tx, destination: Destination) -> bool:
    """As far as is known: nothing to it has failed, and the clinic has the service that it needs."""
    if destination.channel == Channel.TELEGRAM:
        return destination.failure is None and is_same_bot(tx, tx.policy.bot_id)
    return destination.failure is None and addresses.apprise_url(tx.policy, destination.address) is not None
