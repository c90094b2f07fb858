"""The clinic's imports, and taking one back."""

from fastapi import APIRouter, Response

from clinic.people import taking_back
from web.dashboard.staff import Administrator

router = APIRouter(prefix="/admin/imports")

_CODES_NAMED = 20


@router.get("")
def show(staff: Administrator) -> Response:
    with staff.clinic.read() as tx:
        return staff.page(
            "admin/imports.html", imports=list(map(taking_back.describe, taking_back.imports(tx)))
        )


@router.post("/{batch_id}")
def take_back(staff: Administrator, batch_id: int) -> Response:
    _ = staff.gettext
    with staff.refusable():
        kept = taking_back.take_back(staff.clinic, staff.actor, batch_id, staff.field("reason"))
        stay = _("More has been recorded of {count} of its patients since, so their part stays: {codes}")
        warning = stay.format(count=len(kept), codes=", ".join(kept[:_CODES_NAMED])) if kept else None
        return staff.redirect("/admin/imports", _("The import is taken back."), warning)
    return show(staff)
