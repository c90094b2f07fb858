"""One patient's record: the page for the visit, and behind it every result, answer and alert."""

from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import Select, func, select

from care.catalog import definitions, questions, wordings
from care.core.transactions import Tx
from care.messaging import notices
from care.safety import suicide_answers
from care.safety.alerts import history
from care.treatment import briefing, copies, episodes, findings, notes, readings, regimen, result_texts
from care.treatment.corrections import ANSWERED
from clinic.operations import unfiled
from clinic.people import access, replies
from clinic.views import caseload_rows, visit_summary
from db.models import Alert, AlertEvent, Assessment, Patient, Status, Step
from instruments import Instrument
from web.dashboard.caseload import alerts
from web.dashboard.staff import SignedIn, Staff

router = APIRouter(prefix="/patients/{patient_id}")

_RESULTS_SHOWN, _OTHERS_SHOWN = 6, 3
_NEVER_ASKED = (Status.NOT_SENT, Status.CANCELLED)


@dataclass(frozen=True)
class Result:
    assessment: Assessment
    instrument: Instrument
    leading: list[readings.Reading]
    contained: list[readings.Reading]

    @property
    def finding(self) -> findings.Finding:
        return findings.Finding(self.assessment, self.instrument)


@router.get("")
def show(staff: SignedIn, patient_id: int) -> Response:
    from web.dashboard.patient import domains  # It loads NumPy, which a server should start without.

    staff.note_reading("view patient", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        glance = at_a_glance(staff, tx, patient)
        scored = _asked(patient).where(Assessment.status.in_(ANSWERED), findings.is_about_depression(tx))
        return staff.page(
            "dashboard/patient.html",
            **glance,
            domains=domains.over_time(tx, glance["chart"]),
            summary=visit_summary.text(tx, patient, staff.language),
            results=[_result(tx, one) for one in tx.all(scored.limit(_RESULTS_SHOWN))],
            notes=tx.all(notes.of(patient).limit(_OTHERS_SHOWN)),
            wordings=_wordings_used(tx, patient),
            messages=[
                replies.describe(tx, one) for one in tx.all(replies.thread(patient).limit(_OTHERS_SHOWN))
            ],
            past_alerts=_past_alerts(tx, patient),
            notices=notices.newest(tx, patient, _OTHERS_SHOWN),
            filed=unfiled.of_patient(tx, patient),
        )


@router.post("/record")
def send_to_record(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient = staff.own(tx, patient_id)
        if not staff.is_replay(tx):
            (unfiled.send_again if staff.field("again") else unfiled.send_summary)(tx, patient)
        return staff.redirect(
            f"/patients/{patient_id}", staff.gettext("It is on its way to the health record.")
        )
    return show(staff, patient_id)


@router.get("/results")
def list_results(staff: SignedIn, patient_id: int) -> Response:
    staff.note_reading("read results", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        paging = staff.paging(tx.count(_asked(patient)))
        results = [_result(tx, one) for one in tx.all(_asked(patient).offset(paging.skip).limit(paging.size))]
        return staff.page(
            "dashboard/results.html",
            **heading(staff, patient),
            results=results,
            paging=paging,
            filed=unfiled.of_patient(tx, patient),
        )


@router.get("/results/{assessment_id}")
def show_result(staff: SignedIn, patient_id: int, assessment_id: int) -> Response:
    staff.note_reading("read answers", patient_id)
    with staff.clinic.read() as tx:
        assessment = tx.get(Assessment, assessment_id)
        if assessment is None or assessment.patient_id != patient_id:
            raise HTTPException(404)
        result = _result(tx, assessment)
        given: dict[str, list[int | None]] = {}
        for item, value, _ in assessment.answer_log:
            given.setdefault(item, []).append(value)
        return staff.page(
            "dashboard/result.html",
            **heading(staff, assessment.patient),
            result=result,
            wording=wordings.shown_in(tx, assessment),
            recall=questions.recall_text(assessment.recall, result.instrument.recall_days, staff.language),
            given=given,
            partner=copies.partner(tx, assessment),
            changes=copies.describe_history(tx, assessment),
            equivalents=result_texts.equivalents,
        )


@router.get("/alerts")
def list_alerts(staff: SignedIn, patient_id: int) -> Response:
    staff.note_reading("read alerts", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        theirs = select(Alert).filter_by(patient_id=patient_id).order_by(Alert.id.desc())
        paging = staff.paging(tx.count(theirs))
        found = tx.all(theirs.offset(paging.skip).limit(paging.size))
        return staff.page("dashboard/past_alerts.html", **heading(staff, patient), found=found, paging=paging)


def heading(staff: Staff, patient: Patient) -> dict[str, Any]:
    return {"patient": patient, "is_own": access.is_own(staff.clinician, patient)}


def at_a_glance(staff: Staff, tx: Tx, patient: Patient) -> dict[str, Any]:
    """What the overview and the review both open with."""
    from web.dashboard.patient import drawing  # It loads NumPy too.

    chart, row = drawing.chart(tx, patient), caseload_rows.rows(tx, [patient.id])[0]
    scale, total, spans = row.instrument, patient.latest_total, regimen.of(tx, patient)
    return heading(staff, patient) | {
        "row": row,
        "chart": chart,
        "timeline": drawing.timeline(tx, patient, chart, staff.language),
        "estimates": result_texts.equivalents(scale.id, total, staff.clinician.scales)
        if scale and total is not None
        else [],
        "alerts": alerts.board(staff, tx, patient),
        "episode": episodes.current(tx, patient),
        "findings": [(one, briefing.predates_a_change(one, spans)) for one in findings.latest(tx, patient)],
        "suicide_answers": suicide_answers.newest_first(tx, patient),
    }


def _past_alerts(tx: Tx, patient: Patient) -> list[tuple[Alert, list[AlertEvent]]]:
    """The newest that were resolved, with the notes on the way."""
    resolved = select(Alert).where(Alert.patient_id == patient.id, Alert.resolved_at.is_not(None))
    found = tx.all(resolved.order_by(Alert.id.desc()).limit(_OTHERS_SHOWN))
    return [(alert, history.events(tx, alert, Step.NOTE, Step.RECORD_CHANGED)) for alert in found]


def _asked(patient: Patient) -> Select[Assessment]:
    theirs = select(Assessment).where(
        Assessment.patient_id == patient.id, Assessment.status.not_in(_NEVER_ASKED)
    )
    when = func.coalesce(Assessment.completed_at, Assessment.due_at)
    return theirs.order_by(when.desc(), Assessment.id.desc())


def _result(tx: Tx, assessment: Assessment) -> Result:
    return Result(assessment, definitions.instrument_of(tx, assessment), *readings.of(tx, assessment))


def _wordings_used(tx: Tx, patient: Patient) -> list[tuple[str, str | None, str | None, int]]:
    """Instrument, wording and language, with the number of results that were collected under them."""
    kind = (Assessment.instrument, Assessment.wording, Assessment.language)
    used = readings.counted(patient).with_only_columns(*kind, func.count())
    return [
        (definitions.instrument(tx, name).name, wording, language, count)
        for name, wording, language, count in tx.session.execute(used.group_by(*kind).order_by(*kind))
    ]
