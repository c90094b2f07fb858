"""Clinicians who have left since a backup, and where the others are reached now."""

from sqlalchemy import delete, select

from care.core.policy import KEY_SAVED, STORED_SETTINGS
from care.core.transactions import Clinic, Tx
from care.messaging import destinations
from clinic.people import clinicians, credentials, patients, teams
from clinic.people.restoring.comparing import Pair, copy_of
from db.models import Clinician, Option, Passkey, Patient, Team


def carry_over(clinic: Clinic, actor: str, pair: Pair) -> None:
    later = pair.later
    if pair.parted_at is None:
        with clinic.write(actor) as tx:
            for own in [None, *clinicians.everyone(tx)]:
                _follow_destinations(tx, pair, own)
            _follow_staff(tx, later)
    for removed in later.all(
        select(Clinician).where(Clinician.removed_at.is_not(None)).order_by(Clinician.removed_at)
    ):
        with clinic.write(actor) as tx:
            if (clinician := tx.get(Clinician, removed.id)) is None or clinician.removed_at:
                continue
            successor = heir(tx, later, None)
            successor.admin = successor.admin or clinician.admin
            for patient in patients.everyone(tx, clinician):
                patients.transfer(tx, patient, heir(tx, later, later.get(Patient, patient.id)))
        clinicians.remove(clinic, actor, removed.id)
        pair.found.removed_clinicians.append(removed.name)


def heir(tx: Tx, later: Tx, patient: Patient | None) -> Clinician:
    """Their clinician in the replaced database, or else its administrator, who is added if the backup lacks them."""
    present = sorted(clinicians.everyone(later), key=lambda one: not one.admin)
    if not (patient or present):
        return tx.session.get_one(Clinician, clinicians.everyone(tx)[0].id)
    theirs = patient.clinician if patient else present[0]
    if (own := tx.get(Clinician, theirs.id)) and not own.removed_at:
        return own
    if namesake := tx.first(select(Clinician).filter_by(name_key=theirs.name_key)):
        namesake.name_key = None  # Removed since, and about to be removed again.
    return _brought(tx, later, theirs)


def _brought(tx: Tx, later: Tx, theirs: Clinician) -> Clinician:
    added = tx.session.merge(copy_of(theirs, backup_id=None))
    for one in destinations.of(later, theirs):
        destinations.add(tx, added, one.channel, one.address, one.is_group, one.topic)
    return added


def _follow_destinations(tx: Tx, pair: Pair, own: Clinician | None) -> None:
    theirs = own and pair.later.get(Clinician, own.id)
    if own and (theirs is None or theirs.removed_at):
        return
    then = {(one.channel, one.address): one for one in destinations.of(tx, own)}
    now = {(one.channel, one.address): one for one in destinations.of(pair.later, theirs)}
    for added in (one for place, one in now.items() if place not in then):
        destinations.add(tx, own, added.channel, added.address, added.is_group, added.topic)
    for gone in (one for place, one in then.items() if place not in now):
        destinations.remove(tx, gone)
    if then.keys() != now.keys():
        pair.found.changed_destinations.append(own.name if own else "on-call")


def _follow_staff(tx: Tx, later: Tx) -> None:
    """Who covers for whom stays as it is now, and a password, role or token that was given up does not return."""
    taken = {one.name_key for one in clinicians.everyone(tx)}
    for newcomer in {one.backup for one in clinicians.everyone(later) if one.backup}:
        if tx.get(Clinician, newcomer.id) is None and newcomer.name_key not in taken:
            _brought(tx, later, newcomer)
    pairs = [(own, theirs) for own in clinicians.everyone(tx) if (theirs := later.get(Clinician, own.id))]
    keeps_an_administrator = any(theirs.admin and not theirs.removed_at for _, theirs in pairs)
    tx.session.execute(delete(Passkey).where(Passkey.clinician_id.in_([own.id for own, _ in pairs])))
    for own, theirs in pairs:
        own.password_hash, own.email, own.sso_subject = theirs.password_hash, theirs.email, theirs.sso_subject
        own.away, own.backup = theirs.away, tx.get(Clinician, theirs.backup_id)
        own.admin = theirs.admin if keeps_an_administrator else own.admin
        tx.session.add_all(copy_of(one, id=None) for one in credentials.passkeys(later, theirs))
    for team in teams.everyone(tx):
        tx.session.delete(team)
    for team in teams.everyone(later):
        tx.add(Team(name=team.name, members=[own for own, theirs in pairs if theirs in team.members]))
    for option in later.all(
        select(Option).where(Option.key.startswith(STORED_SETTINGS) | (Option.key == KEY_SAVED))
    ):
        tx.set_option(option.key, option.value)
