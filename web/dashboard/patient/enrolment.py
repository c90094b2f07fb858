"""Adding a patient, and handing over an invitation as a link and a QR code."""

from datetime import timedelta

from fastapi import APIRouter, Response

from bot.telegram import bot_identity
from care.core import tokens
from care.core.transactions import Tx
from care.treatment import sittings
from clinic.people import connections, invitations, patients
from clinic.people.invitations import Invitation
from db.models import Clinician, Patient, TokenKind
from scheduler import prompts, protocols
from web.dashboard.staff import SignedIn, Staff
from web.display import choices
from web.visits.visit import INVITATION

router = APIRouter(prefix="/patients")

DETAILS = ("language", "timezone", "country", "phone", "notify")
# Only its digest is stored, so the browser holds the invitation for as long as it takes to hand it over.
_SHOWN_FOR = timedelta(minutes=15)


@router.get("/new")
def form(staff: SignedIn) -> Response:
    with staff.clinic.read() as tx:
        return staff.page(
            "dashboard/invite.html", protocols=choices.protocol_names(tx), clinicians=choices.colleagues(tx)
        )


@router.post("/new")
def add(staff: SignedIn) -> Response:
    with staff.submitting() as tx:
        clinician = (staff.clinician.admin and staff.chosen_clinician(tx, "clinician")) or staff.me(tx)
        patient = patients.add(
            tx, staff.field("code"), clinician, {name: staff.field(name) for name in DETAILS}
        )
        protocol = protocols.named(tx.policy, staff.field("protocol")) if staff.field("protocol") else None
        warnings = protocols.apply(tx, patient, protocol)
        if protocol and staff.field("baseline"):
            _ask_for_baseline(tx, patient, protocol)
        keep(staff, invitations.for_patient(tx, patient))
        done = staff.gettext("{code} is added.").format(code=patient.code)
        return staff.redirect(f"/patients/{patient.id}/invitation", done, *warnings)
    return form(staff)


@router.get("/{patient_id}/invitation")
def invitation(staff: SignedIn, patient_id: int) -> Response:
    with staff.clinic.read() as tx:
        patient = staff.own(tx, patient_id, or_as_administrator=True)
        return staff.page(
            "dashboard/invitation.html",
            patient=patient,
            links=kept_links(staff, tx, patient),
            ending=connections.code_ending(patient),
        )


@router.post("/{patient_id}/invitation")
def invite_again(staff: SignedIn, patient_id: int) -> Response:
    """Not for an administrator alone: whoever holds an invitation can read the patient's chart."""
    with staff.submitting() as tx:
        keep(staff, invitations.for_patient(tx, tx.lock(staff.own(tx, patient_id))))
        return staff.redirect(f"/patients/{patient_id}/invitation")
    return invitation(staff, patient_id)


def keep(staff: Staff, issued: Invitation) -> None:
    staff.set_cookie(INVITATION, issued.start, _SHOWN_FOR)


def kept_links(staff: Staff, tx: Tx, invited: Patient | Clinician) -> dict[str, object] | None:
    """The invitation that this browser has just made, if it is theirs and still unused."""
    secret = staff.cookie(INVITATION)
    token = tokens.find(tx, secret, TokenKind.PATIENT_INVITATION, TokenKind.CLINICIAN_INVITATION)
    if token is None or invited.id != (
        token.patient_id if isinstance(invited, Patient) else token.clinician_id
    ):
        return None
    kept = Invitation(secret, f"{tx.policy.public_url}/join/{secret}", token.expires_at)
    return kept.describe(bot_identity.username(tx, staff.site.bot_id))


def _ask_for_baseline(tx: Tx, patient: Patient, protocol: protocols.Protocol) -> None:
    """The protocol's longest sitting, which gives the shorter ones' totals too. They are on no medicine yet."""
    asked = (sittings.fitting(tx, patient, sittings.named(tx, part.instrument)) for part in protocol.parts)
    if longest := max(asked, key=lambda forms: sum(one.question_count for one in forms)):
        prompts.send(tx, patient, longest)
