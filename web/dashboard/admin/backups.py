"""Backups, and the key that opens them."""

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

from care.core import audit
from care.core.errors import CareError
from clinic.operations import key_copy, nightly_backups
from clinic.operations.settings import Settings
from web.dashboard.staff import Administrator, Staff
from web.visits.visit import attachment

router = APIRouter(prefix="/admin/backups")


@router.get("")
def show(staff: Administrator) -> Response:
    if (settings := staff.site.settings) is None:
        return staff.page("admin/not_in_demo.html")
    with staff.clinic.read() as tx:
        return staff.page(
            "admin/backups.html",
            state=nightly_backups.state(tx, settings),
            kept=nightly_backups.KEPT,
            at=nightly_backups.AT,
            key_file=settings.key_file,
            is_key_saved=key_copy.is_saved(tx, settings),
            proof=key_copy.PROOF,
        )


@router.post("")
def make(staff: Administrator) -> Response:
    with staff.refusable():
        nightly_backups.make(staff.clinic, _settings(staff), staff.actor)
        return staff.redirect("/admin/backups", staff.gettext("The backup is made and checked."))
    return show(staff)


@router.post("/download")
def download(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        found = nightly_backups.state(tx, _settings(staff)).backups
        if (path := next((one.path for one in found if one.path.name == staff.field("file")), None)) is None:
            raise CareError("That backup is no longer there. Choose another.")
        audit.record(tx, "download backup", detail=path.name)
        return FileResponse(path, media_type="application/octet-stream", headers=attachment(path.name))
    return show(staff)


@router.post("/key")
def download_key(staff: Administrator) -> Response:
    with staff.refusable():
        staff.prove_identity()
        with staff.clinic.write(staff.actor) as tx:
            return staff.download("database.key", key_copy.hand_over(tx, _settings(staff)))
    return show(staff)


@router.post("/key/saved")
def note_key_saved(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        key_copy.note_saved(tx, _settings(staff), staff.field("ending"))
        return staff.redirect(
            "/admin/backups", staff.gettext("Your copy is of the right key. Keep it apart from the backups.")
        )
    return show(staff)


def _settings(staff: Staff) -> Settings:
    if (settings := staff.site.settings) is None:
        raise HTTPException(404)
    return settings
