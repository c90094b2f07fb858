"""The first page: open alerts, then the caseload. And the notices, for clinics that read them nowhere else."""

from fastapi import APIRouter, Response
from sqlalchemy import Select, func, select

from clinic.people import access
from clinic.views import caseload, caseload_rows, not_joined, worklist
from db.models import Clinician, Notice, Patient
from web.dashboard.caseload import alerts, checklist, gaps
from web.dashboard.staff import SignedIn

router = APIRouter()

_NOTICES_ON_THE_FIRST_PAGE = 4


@router.get("/dashboard")
def show(staff: SignedIn) -> Response:
    staff.note_reading("view caseload")
    with staff.clinic.read() as tx:
        me, order = staff.me(tx), staff.query("sort")
        found = caseload_rows.matching(me, staff.query("q"))
        carers = {str(one.id): one for one in tx.all(access.covered_by(me))}
        if carer := carers.get(staff.query("clinician")):
            found = found.where(Patient.clinician_id == carer.id)
        needs, steps = worklist.needs(tx), checklist.for_first_page(staff, tx)
        counts, need = (
            worklist.counts(tx, found, needs),
            staff.query("need") if staff.query("need") in needs else "",
        )
        found, paging = found.where(needs[need]) if need else found, staff.paging(counts[need])
        return staff.page(
            "dashboard/caseload.html",
            alerts=alerts.board(staff, tx),
            risks=gaps.of(staff, tx),
            steps=steps,
            not_joined=caseload.count(tx, not_joined.of(me)),
            rows=caseload_rows.page(tx, found, order, paging.skip, paging.size),
            order=order if order in caseload_rows.ORDERS else "",
            paging=paging,
            counts=counts,
            need=need,
            carers=carers,
            notices=tx.all(_newest_first(_notices(me)).limit(_NOTICES_ON_THE_FIRST_PAGE)),
        )


@router.get("/notices")
def notices(staff: SignedIn) -> Response:
    staff.note_reading("read notices")
    with staff.clinic.read() as tx:
        theirs = _notices(staff.clinician)
        paging = staff.paging(tx.session.scalar(theirs.with_only_columns(func.count(Notice.id))) or 0)
        shown = tx.all(_newest_first(theirs).offset(paging.skip).limit(paging.size))
        return staff.page("dashboard/notices.html", notices=shown, paging=paging)


def _notices(clinician: Clinician) -> Select[Notice]:
    """As EXISTS, so that the database walks back from the newest and need not sort them all."""
    return select(Notice).where(Notice.patient.has(access.in_caseload(clinician)))


def _newest_first(found: Select[Notice]) -> Select[Notice]:
    return found.order_by(Notice.id.desc())
