"""The first page: open alerts, then the caseload. And the notices, for clinics that read them nowhere else."""

from collections.abc import Sequence
from functools import partial

from fastapi import APIRouter, Response
from sqlalchemy import Select, func, select
from sqlalchemy.orm import joinedload

from care.core import beside
from care.core.transactions import Tx
from clinic.people import access
from clinic.views import caseload, caseload_rows, not_joined, worklist
from db.models import Clinician, Notice, Patient
from web.dashboard.caseload import alerts, checklist, gaps
from web.dashboard.staff import Paging, SignedIn

router = APIRouter()

_NOTICES_ON_THE_FIRST_PAGE = 4
_MORE_THAN_ANY_CASELOAD = 10**9


@router.get("/dashboard")
def show(staff: SignedIn) -> Response:
    staff.note_reading("view caseload")
    with staff.clinic.read() as tx:
        me, order = staff.me(tx), staff.query("sort")
        found = caseload_rows.matching(me, staff.query("q"))
        carers = {str(one.id): one for one in tx.all(access.covered_by(me))}
        if carer := carers.get(staff.query("clinician")):
            found = found.where(Patient.clinician_id == carer.id)
        needs, asked = worklist.needs(tx), staff.paging(_MORE_THAN_ANY_CASELOAD)
        need = staff.query("need") if staff.query("need") in needs else ""
        ordered = caseload_rows.in_order(tx, found.where(needs[need]) if need else found, order)
        # Whatever passes over every patient goes beside, in the order in which it is needed.
        sorting = beside.begin(tx, partial(_ids, ordered, asked))
        counting = beside.begin(tx, partial(worklist.counts, found=found, conditions=needs))
        waiting = beside.begin(tx, partial(caseload.count, found=not_joined.of(me)))
        checking = beside.begin(tx, partial(gaps.of, staff))
        board, steps = alerts.board(staff, tx), checklist.for_first_page(staff, tx)
        newest = tx.all(_newest_first(_notices(me)).limit(_NOTICES_ON_THE_FIRST_PAGE))
        rows, counts = caseload_rows.rows(tx, sorting()), counting()
        paging = staff.paging(counts[need])
        if paging.number < asked.number:  # The list has shrunk since that link was made.
            rows = caseload_rows.rows(tx, _ids(ordered, paging, tx))
        return staff.page(
            "dashboard/caseload.html",
            alerts=board,
            not_joined=waiting(),
            risks=checking(),
            steps=steps,
            rows=rows,
            order=order if order in caseload_rows.ORDERS else "",
            paging=paging,
            counts=counts,
            need=need,
            carers=carers,
            notices=newest,
        )


@router.get("/notices")
def notices(staff: SignedIn) -> Response:
    staff.note_reading("read notices")
    with staff.clinic.read() as tx:
        theirs = _notices(staff.clinician)
        paging = staff.paging(tx.session.scalar(theirs.with_only_columns(func.count(Notice.id))) or 0)
        shown = tx.all(_newest_first(theirs).offset(paging.skip).limit(paging.size))
        return staff.page("dashboard/notices.html", notices=shown, paging=paging)


def _ids(ordered: Select[int], paging: Paging, tx: Tx) -> Sequence[int]:
    return tx.session.scalars(ordered.offset(paging.skip).limit(paging.size)).all()


def _notices(clinician: Clinician) -> Select[Notice]:
    """As EXISTS, so that the database walks back from the newest and need not sort them all."""
    return select(Notice).where(Notice.patient.has(access.in_caseload(clinician)))


def _newest_first(found: Select[Notice]) -> Select[Notice]:
    return found.options(joinedload(Notice.patient)).order_by(Notice.id.desc())
