"""A clinician's settings and sessions, for themselves or for an administrator."""

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import func, select

from bot.telegram import bot_identity
from care.core import audit, tokens
from care.core.errors import CareError
from care.core.transactions import Tx
from clinic.operations import ways_in
from clinic.people import clinicians, credentials, invitations
from clinic.people.invitations import Invitation
from db.models import Clinician, Token, TokenKind
from instruments import SCALES
from web.dashboard.staff import Administrator, SignedIn, Staff
from web.display import choices
from web.visits import sessions
from web.visits.form_faults import as_time
from web.visits.visit import INVITATION, STAFF

router = APIRouter()


def managed(staff: Staff, tx: Tx, clinician_id: int) -> Clinician:
    clinician = tx.get(Clinician, clinician_id)
    if (
        clinician is None
        or clinician.removed_at
        or not (staff.clinician.admin or clinician_id == staff.clinician.id)
    ):
        raise HTTPException(404)
    return clinician


def handed_over(
    staff: Staff, clinician: Clinician, issued: Invitation, was_sent: bool, warning: str | None = None
) -> Response:
    sessions.hold_invitation(staff, issued.start)
    _ = staff.gettext
    done = _("The link is on its way to {name}.") if was_sent else _("Hand this link to {name} yourself.")
    return staff.redirect(f"/clinicians/{clinician.id}", done.format(name=clinician.name), warning)


@router.get("/clinicians/{clinician_id}")
def form(staff: SignedIn, clinician_id: int) -> Response:
    with staff.clinic.read() as tx:
        clinician = managed(staff, tx, clinician_id)
        live = select(func.count(Token.id)).filter_by(clinician_id=clinician_id, kind=TokenKind.SESSION)
        return staff.page(
            "dashboard/clinician.html",
            clinician=clinician,
            described=clinicians.describe(tx, clinician),
            others=choices.colleagues(tx, but_for=clinician),
            links=_held_invitation(staff, tx, clinician),
            passkeys=credentials.passkeys(tx, clinician),
            ways=ways_in.of(tx, clinician, staff.site.settings) if staff.site.settings else None,
            sessions=tx.session.scalar(live.where(Token.expires_at > tx.now)),
            scales=SCALES,
        )


@router.post("/clinicians/{clinician_id}")
def edit(staff: SignedIn, clinician_id: int) -> Response:
    with staff.submitting() as tx:
        clinician = managed(staff, tx, clinician_id)
        if staff.clinician.admin:
            _edit_as_administrator(staff, tx, clinician)
        if (
            staff.is_changed("backup")
            and (backup := staff.chosen_clinician(tx, "backup")) is not clinician.backup
        ):
            clinicians.set_backup(tx, clinician, backup)
        scales = [scale for scale in SCALES if staff.field(f"scale-{scale}")]
        clinicians.set_preferences(
            tx, clinician, staff.field("language") or None, staff.field("timezone"), scales
        )
        if (digest := as_time(staff.field("digest"), "digest")) != clinician.digest_time:
            clinicians.set_digest(tx, clinician, digest)
        if staff.is_changed("away"):
            clinicians.set_away(tx, clinician, bool(staff.field("away")))
        return staff.redirect(f"/clinicians/{clinician_id}", staff.gettext("Saved."))
    return form(staff, clinician_id)


@router.post("/clinicians/{clinician_id}/invitation")
def invite(staff: SignedIn, clinician_id: int) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        sessions.hold_invitation(staff, invitations.for_clinician(tx, managed(staff, tx, clinician_id)).start)
        return staff.redirect(f"/clinicians/{clinician_id}")


@router.post("/clinicians/{clinician_id}/revoke")
def sign_out_everywhere(staff: SignedIn, clinician_id: int) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        clinicians.sign_out_everywhere(tx, managed(staff, tx, clinician_id))
    if clinician_id == staff.clinician.id:
        return _signed_out(staff)
    return staff.redirect(f"/clinicians/{clinician_id}", staff.gettext("They are signed out everywhere."))


@router.post("/clinicians/{clinician_id}/remove")
def remove(staff: Administrator, clinician_id: int) -> Response:
    with staff.refusable():
        with staff.clinic.read() as tx:
            clinician, _ = managed(staff, tx, clinician_id), staff.gettext
            successor = staff.chosen_clinician(tx, "successor")
        if clinician_id == staff.clinician.id:
            raise CareError(_("You cannot remove yourself. Ask another administrator."))
        if not staff.field("sure"):
            raise CareError(_("Tick the box to confirm the removal."), "sure")
        uncovered = clinicians.remove(
            staff.clinic, staff.actor, clinician_id, successor.id if successor else None
        )
        warning = (
            _("Now without a backup: {names}.").format(names=", ".join(uncovered)) if uncovered else None
        )
        return staff.redirect(
            "/admin/clinicians", _("{name} is removed.").format(name=clinician.name), warning
        )
    return form(staff, clinician_id)


@router.post("/signout")
def sign_out(staff: SignedIn) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        tokens.revoke(tx, Token.id == staff.session_id)
        audit.record(tx, "sign out")
    return _signed_out(staff)


def _signed_out(staff: Staff) -> Response:
    for cookie in (STAFF, INVITATION):
        staff.set_cookie(cookie, "")
    return staff.redirect("/signin")


def _edit_as_administrator(staff: Staff, tx: Tx, clinician: Clinician) -> None:
    if staff.field("name") != clinician.name:
        clinicians.rename(tx, clinician, staff.field("name"))
    if staff.is_changed("admin") and bool(staff.field("admin")) != clinician.admin:
        clinicians.set_admin(tx, clinician, bool(staff.field("admin")))
    if "email" in staff.form:
        credentials.set_email(tx, clinician, staff.field("email"))


def _held_invitation(staff: Staff, tx: Tx, clinician: Clinician) -> dict[str, object] | None:
    """The one that this browser has just made or come in by, for as far as it is unused."""
    token = tokens.find(tx, secret := staff.cookie(INVITATION), TokenKind.CLINICIAN_INVITATION)
    if token is None or token.clinician_id != clinician.id:
        return None
    is_own = clinician.id == staff.clinician.id
    web = None if token.label or is_own else invitations.web_link(tx, secret)
    links = Invitation(secret, web, token.expires_at).describe(bot_identity.username(tx))
    return links if links["web"] or links["telegram"] else None
