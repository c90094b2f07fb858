"""Adding a patient, and handing over their invitation."""

from fastapi import APIRouter, HTTPException, Response

from bot.telegram import bot_identity
from care.core import audit, profile
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import addresses
from care.treatment import sittings
from clinic.people import access, clinicians, connections, invitations, patients, personal
from db.models import Clinician, Patient
from scheduler import prompts, protocols
from web.dashboard.staff import SignedIn, Staff
from web.display import choices

router = APIRouter(prefix="/patients")


def details(staff: Staff) -> dict[str, str | None]:
    """A form from an earlier release has no name or birth date, and clears none."""
    typed: dict[str, str | None] = {
        name: staff.field(name) for name in ("language", "timezone", "country", "phone")
    }
    typed |= {name: staff.field(name) for name in personal.DETAILS if name in staff.form}
    return typed | {"notify": staff.address()}


@router.get("/new")
def form(staff: SignedIn) -> Response:
    with staff.clinic.read() as tx:
        return staff.page(
            "dashboard/invite.html",
            protocols=choices.protocol_names(tx),
            clinicians=[(str(one.id), one.name) for one in _carers(staff, tx)],
            age_of_consent=profile.of(tx).age_of_consent,
        )


@router.post("/new")
def add(staff: SignedIn) -> Response:
    with staff.submitting() as tx:
        clinician = staff.chosen_clinician(tx, "clinician") or staff.me(tx)
        if clinician not in _carers(staff, tx):
            raise CareError("Choose yourself, or a colleague whose patients you share.", "clinician")
        patient = patients.add(tx, staff.field("code"), clinician, details(staff))
        protocol = protocols.named(tx, staff.field("protocol")) if staff.field("protocol") else None
        warnings = protocols.apply(tx, patient, protocol)
        if protocol and staff.field("baseline"):
            _ask_for_baseline(tx, patient, protocol)
        invitations.for_patient(tx, patient)
        if patient.notify_url and staff.field("send"):
            invitations.send(tx, patient, bot_identity.username(tx))
        done = staff.gettext("{code} is added.").format(code=patient.code)
        return staff.redirect(f"/patients/{patient.id}/invitation", done, *warnings)
    return form(staff)


@router.get("/{patient_id}/invitation")
def invitation(staff: SignedIn, patient_id: int) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        patient = staff.own(tx, patient_id, or_as_administrator=True)
        may_invite = access.may_invite(staff.clinician, patient)
        if issued := invitations.standing(tx, patient) if may_invite else None:
            audit.record(tx, "show invitation", patient)
    with staff.clinic.read() as tx:
        patient = staff.own(tx, patient_id, or_as_administrator=True)
        return staff.page(
            "dashboard/invitation.html",
            patient=patient,
            is_own=access.is_own(staff.clinician, patient),
            may_invite=may_invite,
            links=issued and issued.describe(bot_identity.username(tx)),
            ending=connections.code_ending(patient),
            lacks_guardian=personal.lacks_guardian(tx, patient),
            service=patient.notify_url and addresses.kind(patient.notify_url),
        )


@router.post("/{patient_id}/invitation")
def invite_again(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient = tx.lock(staff.own(tx, patient_id, or_as_administrator=True))
        if not access.may_invite(staff.clinician, patient):
            raise HTTPException(404)
        if staff.field("guardian"):
            patients.edit(tx, patient, {"guardian": staff.field("guardian")})
        if not staff.field("send"):
            invitations.for_patient(tx, patient)
        elif not staff.is_replay(tx):
            invitations.send(tx, patient, bot_identity.username(tx))
        return staff.redirect(f"/patients/{patient_id}/invitation")
    return invitation(staff, patient_id)


def _carers(staff: Staff, tx: Tx) -> list[Clinician]:
    found = clinicians.everyone(tx)
    shared = found if staff.clinician.admin else tx.all(access.covered_by(staff.clinician))
    return [one for one in found if one in shared]


def _ask_for_baseline(tx: Tx, patient: Patient, protocol: protocols.Protocol) -> None:
    """The protocol's longest sitting, which gives the shorter ones' totals too. They are on no medicine yet."""
    asked = (sittings.fitting(tx, patient, sittings.named(tx, part.instrument)) for part in protocol.parts)
    if longest := max(asked, key=lambda forms: sum(one.question_count for one in forms)):
        prompts.send(tx, patient, longest)
