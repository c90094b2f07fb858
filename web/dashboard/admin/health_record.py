"""What the health record has taken, and sending what it lacks."""

from fastapi import APIRouter, Response

from clinic.operations import unfiled
from web.dashboard.staff import Administrator
from web.visits.form_faults import as_whole

router = APIRouter(prefix="/admin/record")


@router.get("")
def show(staff: Administrator) -> Response:
    with staff.clinic.read() as tx:
        if not tx.policy.fhir_url:
            return staff.page("admin/health_record.html", totals=None)
        totals = unfiled.totals(tx)
        paging = staff.paging(totals["not_taken"])
        shown = tx.all(unfiled.troubled(tx).offset(paging.skip).limit(paging.size))
        return staff.page(
            "admin/health_record.html",
            totals=totals,
            problems=[unfiled.describe(tx, one) for one in shown],
            is_catching_up=unfiled.is_catching_up(tx),
            paging=paging,
        )


@router.post("")
def send(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        if number := as_whole(staff.field("give-up"), "give-up"):
            unfiled.give_up(tx, number)
            return staff.redirect("/admin/record", staff.gettext("It is no longer tried."))
        unfiled.send_all(tx, bool(staff.field("imported")))
        return staff.redirect("/admin/record", staff.gettext("It is on its way to the health record."))
    return show(staff)
