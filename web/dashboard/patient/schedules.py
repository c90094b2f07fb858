"""When a patient is asked: now, by a protocol, or by a schedule that can be previewed first."""

from datetime import datetime, timedelta

from fastapi import APIRouter, HTTPException, Response

from care.core.clock import zone_of
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import findings, sittings
from db.models import Patient, Recall, Schedule
from scheduler import prompts, protocols, schedules, slots
from scheduler.recurrence import parse_when
from web.dashboard.staff import SignedIn, Staff
from web.display import choices
from web.visits.form_faults import REFUSALS, Fault, as_date, as_whole

router = APIRouter(prefix="/patients/{patient_id}")

_PREVIEWED = 6


@router.get("/schedules")
def show(staff: SignedIn, patient_id: int) -> Response:
    with staff.clinic.read() as tx:
        patient = staff.own(tx, patient_id)
        return staff.page(
            "dashboard/schedules.html",
            patient=patient,
            is_own=True,
            schedules=[(one, slots.upcoming(one, 1)) for one in schedules.of(tx, patient)],
            names=dict(choices.instruments(tx)),
            instruments=choices.askable(tx),
            beside=[one for one in findings.beside_depression(tx) if one.rater == "patient"],
            protocols=choices.protocol_names(tx),
        )


@router.post("/send")
def send_now(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient, asked = staff.own(tx, patient_id), sittings.named(tx, _sitting(staff))
        _, warning = prompts.send(tx, patient, asked)
        names = " + ".join(one.name for one in sittings.fitting(tx, patient, asked))
        done = staff.gettext("The {instrument} is queued for {code}.")
        return staff.redirect(
            f"/patients/{patient_id}", done.format(instrument=names, code=patient.code), warning
        )
    return show(staff, patient_id)


@router.post("/protocol")
def choose_protocol(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient, name = staff.own(tx, patient_id), staff.field("protocol")
        warnings = protocols.apply(tx, patient, protocols.named(tx, name) if name else None)
        return _saved(staff, patient_id, *warnings)
    return show(staff, patient_id)


@router.get("/schedules/new")
def new_form(staff: SignedIn, patient_id: int) -> Response:
    return _form(staff, patient_id, None)


@router.post("/schedules/new")
def add(staff: SignedIn, patient_id: int) -> Response:
    if not staff.field("preview"):
        with staff.submitting() as tx:
            _, warning = schedules.add(tx, staff.own(tx, patient_id), _plan(staff, None))
            return _saved(staff, patient_id, warning)
    return _form(staff, patient_id, None)


@router.get("/schedules/{schedule_id}")
def edit_form(staff: SignedIn, patient_id: int, schedule_id: int) -> Response:
    return _form(staff, patient_id, schedule_id)


@router.post("/schedules/{schedule_id}")
def edit(staff: SignedIn, patient_id: int, schedule_id: int) -> Response:
    if not staff.field("preview"):
        with staff.submitting() as tx:
            schedule = _theirs(tx, tx.lock(staff.own(tx, patient_id)), schedule_id)
            schedules.edit(tx, schedule, _plan(staff, schedule))
            return _saved(staff, patient_id)
    return _form(staff, patient_id, schedule_id)


@router.post("/schedules/{schedule_id}/remove")
def remove(staff: SignedIn, patient_id: int, schedule_id: int) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        schedules.remove(tx, _theirs(tx, tx.lock(staff.own(tx, patient_id)), schedule_id))
        return staff.redirect(f"/patients/{patient_id}/schedules", staff.gettext("The schedule has ended."))


def _form(staff: Staff, patient_id: int, schedule_id: int | None) -> Response:
    with staff.clinic.read() as tx:
        patient = staff.own(tx, patient_id)
        schedule = None if schedule_id is None else _theirs(tx, patient, schedule_id)
        return staff.page(
            "dashboard/schedule.html",
            patient=patient,
            is_own=True,
            schedule=schedule,
            times=_preview(staff, tx, patient, schedule),
            names=dict(choices.instruments(tx)),
            instruments=choices.askable(tx),
            beside=[one for one in findings.beside_depression(tx) if one.rater == "patient"],
        )


def _preview(staff: Staff, tx: Tx, patient: Patient, schedule: Schedule | None) -> list[datetime] | None:
    if not staff.field("preview"):
        return slots.upcoming(schedule, _PREVIEWED) if schedule and not staff.fault else None
    try:
        plan = _plan(staff, schedule)
        schedules.preview(plan, zone_of(patient).key, tx.now, 0)  # Checks its dates and count.
        return _coming(tx, patient, plan, schedule)
    except REFUSALS as error:
        staff.fault = Fault.of(error)
        return None


def _coming(tx: Tx, patient: Patient, plan: schedules.Plan, schedule: Schedule | None) -> list[datetime]:
    """What lies ahead, even of a schedule that began long ago."""
    rule, zone, seed = parse_when(plan.when), zone_of(patient), schedule.seed if schedule else 0
    start = plan.start or (schedule.start if schedule else schedules.default_start(rule, zone, tx.now, seed))
    left = _PREVIEWED if plan.count is None else plan.count - (schedule.opened if schedule else 0)
    times: list[datetime] = []
    for slot in rule.occurrences(zone, start, seed, tx.now.astimezone(zone).date() - timedelta(days=1)):
        if len(times) >= min(left, _PREVIEWED) or (plan.end and slot.day > plan.end):
            break
        if slot.at > tx.now:
            times.append(slot.at.astimezone(zone))
    return times


def _plan(staff: Staff, schedule: Schedule | None) -> schedules.Plan:
    try:
        parse_when(staff.field("when"))
    except CareError as error:
        raise CareError(str(error), "when") from None
    return schedules.Plan(
        schedule.instrument if schedule else _sitting(staff),
        staff.field("when"),
        as_date(staff.field("start"), "start"),
        as_date(staff.field("end"), "end"),
        as_whole(staff.field("count"), "count"),
        staff.field("recall") or Recall.STANDARD,
    )


def _sitting(staff: Staff) -> str:
    return sittings.name_of(staff.field("instrument"), staff.ticked("also-"))


def _theirs(tx: Tx, patient: Patient, schedule_id: int) -> Schedule:
    schedule = tx.get(Schedule, schedule_id)
    if schedule is None or schedule.patient_id != patient.id or schedule.removed_at:
        raise HTTPException(404)
    return schedule


def _saved(staff: Staff, patient_id: int, *warnings: str | None) -> Response:
    return staff.redirect(f"/patients/{patient_id}/schedules", staff.gettext("Saved."), *warnings)
