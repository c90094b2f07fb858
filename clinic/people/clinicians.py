"""The clinic's clinicians, and who covers for whom."""

from collections.abc import Iterable, Sequence
from datetime import time, timedelta
from functools import partial
from typing import Any

from sqlalchemy import func, select

from care.core import audit, names, steps, tokens
from care.core.errors import CareError, unknown
from care.core.transactions import Clinic, Tx
from care.messaging import addresses, destinations, notices
from care.safety.alerts import handing_over
from clinic.people import credentials, patients
from db.models import Channel, Clinician, Destination, Patient, Token, TokenKind
from instruments import SCALES
from locales.languages import parse_language
from locales.phrases import clinician as say
from locales.places import parse_zone

_MOVED_AT_ONCE = 25


def everyone(tx: Tx) -> list[Clinician]:
    return tx.all(select(Clinician).where(Clinician.removed_at.is_(None)).order_by(Clinician.name_key))


def find(tx: Tx, name: str) -> Clinician:
    if clinician := _named(tx, name):
        return clinician
    known = [one.name for one in everyone(tx)]
    raise unknown(
        "clinician", name, known, "See moodline clinician list, or add one with moodline clinician add."
    )


def add(
    tx: Tx, name: str, backup: Clinician | None = None, notify: Iterable[str] = (), admin: bool = False
) -> Clinician:
    """The first clinician is an administrator, so that someone is."""
    name = _free_name(tx, name)
    is_first = not everyone(tx)
    clinician = tx.add(
        Clinician(
            name=name, name_key=names.key(name), backup=backup, admin=admin or is_first, created_at=tx.now
        )
    )
    audit.record(tx, "add clinician", detail=name)
    for url in notify:
        add_address(tx, clinician, url)
    return clinician


def add_address(tx: Tx, clinician: Clinician | None, url: str) -> Destination:
    destination = destinations.add(tx, clinician, Channel.APPRISE, addresses.checked(tx.policy, url))
    handing_over.catch_up(tx, destination)
    return destination


def remove_destination(tx: Tx, destination: Destination) -> None:
    destinations.remove(tx, destination)
    handing_over.move_stranded(tx)


def rename(tx: Tx, clinician: Clinician, name: str) -> None:
    name = names.checked(name, "name") if names.key(name) == clinician.name_key else _free_name(tx, name)
    _changed(tx, clinician, f"renamed to {name}")
    clinician.name, clinician.name_key = name, names.key(name)


def set_backup(tx: Tx, clinician: Clinician, backup: Clinician | None) -> None:
    if backup is clinician:
        raise CareError(f"{clinician.name} cannot be their own backup. Name another clinician.", "backup")
    is_change, clinician.backup = backup is not clinician.backup, backup
    for destination in destinations.of(tx, backup) if backup and is_change else ():
        handing_over.catch_up(tx, destination, of=clinician)
    handing_over.move_stranded(tx)
    _changed(tx, clinician, f"backup {backup.name if backup else 'none'}")


def set_away(tx: Tx, clinician: Clinician, away: bool) -> None:
    if away == clinician.away:
        return
    clinician.away = away
    _changed(tx, clinician, "away" if away else "back")
    if away:
        handing_over.clinician_left(tx, clinician)
    for destination in () if away else destinations.of(tx, clinician):
        handing_over.catch_up(tx, destination)


def set_admin(tx: Tx, clinician: Clinician, admin: bool) -> None:
    if not admin:
        _keep_an_administrator(tx, clinician)
    clinician.admin = admin
    _changed(tx, clinician, "administrator" if admin else "no administrator")


def set_digest(tx: Tx, clinician: Clinician, at: time | None) -> None:
    clinician.digest_time = at
    notices.plan_digest(tx, clinician)
    _changed(tx, clinician, f"digest {at:%H:%M}" if at else "digest off")


def set_preferences(
    tx: Tx,
    clinician: Clinician,
    language: str | None = None,
    timezone: str | None = None,
    scales: list[str] | None = None,
) -> None:
    """What is left as None stays as it is."""
    if language is not None:
        clinician.language = parse_language(language)
    if timezone is not None:
        clinician.timezone = parse_zone(timezone) if timezone else None
        notices.plan_digest(tx, clinician)
    if scales is not None:
        for scale in scales:
            if scale.lower() not in SCALES:
                raise unknown("scale", scale, SCALES, f"Choose from {', '.join(SCALES)}.")
        clinician.scales = list(dict.fromkeys(scale.lower() for scale in scales))
    _changed(tx, clinician, "preferences")


def remove(clinic: Clinic, actor: str, clinician_id: int, successor_id: int | None = None) -> list[str]:
    """Returns the names of those who have lost their backup. A large caseload moves first, in short steps."""
    with clinic.read() as tx:
        caseload = _caseload_to_move(tx, tx.session.get_one(Clinician, clinician_id), successor_id)
    if caseload[_MOVED_AT_ONCE:]:
        steps.through(
            clinic, actor, caseload, partial(_move, former_id=clinician_id, successor_id=successor_id)
        )
    with clinic.write(actor) as tx:
        return _remove(tx, tx.session.get_one(Clinician, clinician_id), successor_id)


def _caseload_to_move(tx: Tx, clinician: Clinician, successor_id: int | None) -> list[int]:
    caseload = list(
        tx.session.scalars(select(Patient.id).filter_by(clinician_id=clinician.id).order_by(Patient.id))
    )
    if caseload and successor_id in (None, clinician.id):
        raise CareError(
            f"{clinician.name} still has {len(caseload)} patient(s), who would be left without a clinician. "
            "Name who takes them over (--transfer-to NAME).",
            "successor",
        )
    if len(everyone(tx)) > 1:
        _keep_an_administrator(tx, clinician)
    return caseload


def _move(tx: Tx, patient_ids: Sequence[int], former_id: int, successor_id: int | None) -> None:
    for patient in filter(None, (tx.get(Patient, one) for one in patient_ids)):
        if patient.clinician_id == former_id:
            patients.transfer(tx, patient, tx.session.get_one(Clinician, successor_id))


def _remove(tx: Tx, clinician: Clinician, successor_id: int | None) -> list[str]:
    clinician.away = True  # Written first, which holds the row against a patient being added meanwhile.
    _move(tx, _caseload_to_move(tx, clinician, successor_id), clinician.id, successor_id)
    uncovered = [one for one in everyone(tx) if one.backup is clinician]
    for one in uncovered:
        one.backup = None
    for destination in destinations.of(tx, clinician):
        destinations.remove(tx, destination)
    credentials.forget(tx, clinician)
    tokens.revoke(tx, Token.clinician_id == clinician.id)
    clinician.teams = []
    clinician.removed_at, clinician.name_key, clinician.backup, clinician.next_digest_at = (
        tx.now,
        None,
        None,
        None,
    )
    handing_over.clinician_left(tx, clinician)
    audit.record(tx, "remove clinician", detail=clinician.name)
    return [one.name for one in uncovered]


def sign_in_link(tx: Tx, clinician: Clinician) -> str:
    audit.record(tx, "issue sign-in link", detail=clinician.name)
    return f"{tx.policy.public_url}/signin/{tokens.issue(tx, TokenKind.SIGN_IN, clinician_id=clinician.id)}"


def sign_out_everywhere(tx: Tx, clinician: Clinician) -> None:
    kinds = (TokenKind.SESSION, TokenKind.SIGN_IN, TokenKind.CLINICIAN_INVITATION)
    tokens.revoke(tx, Token.clinician_id == clinician.id, Token.kind.in_(kinds))
    audit.record(tx, "revoke sessions", detail=clinician.name)


def sign_in_text(clinician: Clinician, link: str) -> str:
    lifetime = tokens.LIFETIMES[TokenKind.SIGN_IN] or timedelta()
    return say.SIGN_IN(clinician.language, count=lifetime // timedelta(minutes=1), link=link)


def describe(tx: Tx, clinician: Clinician) -> dict[str, Any]:
    return {
        "name": clinician.name,
        "backup": clinician.backup.name if clinician.backup else None,
        "patients": tx.session.scalar(select(func.count()).where(Patient.clinician_id == clinician.id)),
        "destinations": describe_destinations(tx, clinician),
        "reachable": destinations.is_reachable(tx, clinician),
        "digest": f"{clinician.digest_time:%H:%M}" if clinician.digest_time else None,
        **{name: getattr(clinician, name) for name in ("away", "admin", "language", "timezone", "scales")},
    }


def describe_destinations(tx: Tx, clinician: Clinician | None) -> list[dict[str, Any]]:
    found = destinations.of(tx, clinician)
    return [{"id": one.id, "kind": destinations.describe(one), "failure": one.failure} for one in found]


def _named(tx: Tx, name: str) -> Clinician | None:
    return tx.first(select(Clinician).where(Clinician.name_key == names.key(name)))


def _free_name(tx: Tx, name: str) -> str:
    name = names.checked(name, "name")
    if taken := _named(tx, name):
        raise CareError(
            f"There already is a clinician {taken.name}. For a new link: moodline clinician invite NAME",
            "name",
        )
    return name


def _keep_an_administrator(tx: Tx, leaving: Clinician) -> None:
    if leaving.admin and not any(one.admin for one in everyone(tx) if one is not leaving):
        raise CareError(
            f"{leaving.name} is the only administrator. Make another one first: moodline clinician edit NAME --admin",
            "admin",
        )


def _changed(tx: Tx, clinician: Clinician, what: str) -> None:
    audit.record(tx, "edit clinician", detail=f"{clinician.name}: {what}")
