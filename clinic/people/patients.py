"""Enrolling patients, and the changes in whether and how they take part."""

import re
from collections.abc import Mapping
from datetime import time
from typing import Any

from sqlalchemy import bindparam, select, update
from sqlalchemy.orm import joinedload

from care.core import audit, batches, names, tokens
from care.core.errors import CareError, unknown
from care.core.transactions import Tx
from care.messaging import addresses, notices, outbox
from care.safety.alerts import handing_over, handling, raising
from care.treatment import assessments, due_reviews, filings, restarts
from clinic.people import chat_links, connections, personal
from db.models import (
    CONSENTED,
    Channel,
    Clinician,
    Consent,
    Delivery,
    Patient,
    PatientState,
    Priority,
    Status,
    Token,
)
from locales.languages import parse_language
from locales.places import parse_country, parse_zone
from scheduler import prompts, schedules, timing

PHONE = re.compile(r"[+(]?\d[\d ()./–-]{3,30}( ?(x|ext\.?) ?\d{1,6})?|\(\+\d[\d ()./–-]{3,30}")
_SUGGESTIONS = 2000

_AT = select(Patient).where(Patient.channel == bindparam("channel"), Patient.address == bindparam("address"))
_LOCKED_AT = _AT.with_for_update(key_share=True)
_LOCKED_AT_ANY = (
    select(Patient)
    .where(
        Patient.channel == bindparam("channel"), Patient.address.in_(bindparam("addresses", expanding=True))
    )
    .order_by(Patient.id)
    .with_for_update(key_share=True)
)


def with_code(tx: Tx, code: str) -> Patient | None:
    return tx.first(select(Patient).where(Patient.code_key == names.key(code)))


def find(tx: Tx, code: str) -> Patient:
    if patient := with_code(tx, code):
        return patient
    codes = select(Patient.code).limit(_SUGGESTIONS)
    near = (codes.where(Patient.code_key >= names.key(code)[:-2]).order_by(Patient.code_key), codes)
    raise unknown(
        "patient",
        code,
        (one for query in near for one in tx.session.scalars(query)),
        "See moodline patient list.",
    )


def everyone(tx: Tx, clinician: Clinician | None = None) -> list[Patient]:
    query = select(Patient).options(joinedload(Patient.clinician)).order_by(Patient.id)
    return tx.all(query.where(Patient.clinician_id == clinician.id) if clinician else query)


def at(tx: Tx, channel: Channel, address: str) -> Patient | None:
    """The patient whose chat this is, locked."""
    known: Patient | None = tx.memo.get((Patient, channel, address))
    if known and (known.channel, known.address) == (channel, address):  # This transaction may have moved it.
        return known
    return next(iter(tx.all(_LOCKED_AT, channel=channel, address=address)), None)


def lock_all_at(tx: Tx, channel: Channel, addresses: list[str]) -> list[Patient]:
    """In one statement, after which `at` needs none for them."""
    found = tx.all(_LOCKED_AT_ANY, channel=channel, addresses=addresses)
    tx.memo.update({(Patient, channel, one.address): one for one in found})
    return found


def has_consent(tx: Tx, patient: Patient) -> bool:
    """One who is disconnected, or was discharged, has not withdrawn it."""
    in_force = select(Consent).filter_by(patient_id=patient.id, withdrawn_at=None)
    return patient.state in CONSENTED or tx.first(in_force) is not None


def add(tx: Tx, code: str, clinician: Clinician, details: Mapping[str, str | None] | None = None) -> Patient:
    code = _free_code(tx, code)
    check_is_here(tx, clinician)
    patient = tx.add(Patient(**columns_of_new(tx, code, clinician, details or {})))
    audit.record(tx, "add patient", patient)
    return patient


def columns_of_new(
    tx: Tx, code: str, clinician: Clinician, details: Mapping[str, str | None]
) -> dict[str, Any]:
    """Checks all but whether the code is free, and stores nothing."""
    code = names.checked(code, "code")
    own = {"code": code, "code_key": names.key(code), "clinician_id": clinician.id, "created_at": tx.now}
    return own | _columns(tx, {**details, "quiet": details.get("quiet") or ""})


def taken(code: str) -> CareError:
    return CareError(
        f"There already is a patient {code}. For a new link: moodline patient invite {code}", "code"
    )


def edit(tx: Tx, patient: Patient, details: Mapping[str, str | None]) -> None:
    """Its code, any detail that `add` takes, or several. None keeps one; empty text clears it."""
    changes = {name: value.strip() for name, value in details.items() if value is not None}
    zone = tx.lock(patient).timezone
    if (code := changes.get("code")) not in (None, patient.code):
        filings.code_changed(tx, patient)
    if code is not None:
        patient.code = (
            names.checked(code, "code") if names.key(code) == patient.code_key else _free_code(tx, code)
        )
        patient.code_key = names.key(code)
    for needed in ("language", "timezone"):
        if changes.get(needed) == "" and getattr(patient, needed):
            raise CareError(f"The {needed} can be changed, but not cleared.", needed)
    if changes.get("guardian") == (patient.guardian or ""):  # Who recorded it, and when, stays.
        del changes["guardian"]
    columns = _columns(tx, changes)
    chat_links.change_address(tx, patient, columns.pop("notify_url", patient.notify_url))
    if columns.get("born_on", patient.born_on) != patient.born_on:
        filings.check_again(tx, patient)
    for name, value in columns.items():
        setattr(patient, name, value)
    if personal.lacks_guardian(tx, patient):
        connections.withdraw_invitation(tx, patient)
    if patient.timezone != zone:
        schedules.follow_patient(tx, patient)
    audit.record(tx, "edit patient", patient, ", ".join(changes))


def transfer(tx: Tx, patient: Patient, clinician: Clinician) -> None:
    if tx.lock(patient).clinician is clinician:
        return
    check_is_here(tx, clinician)
    former, patient.clinician = patient.clinician, clinician
    audit.record(tx, "transfer patient", patient, f"to {clinician.name}")
    handing_over.patient_moved(tx, patient, former)


def set_paused(tx: Tx, patient: Patient, paused: bool) -> None:
    wanted = PatientState.PAUSED if paused else PatientState.ACTIVE
    if tx.lock(patient).state not in CONSENTED:
        raise CareError(f"{patient.code} is {patient.state}, so there is nothing to pause or resume.")
    if patient.state == wanted:
        return
    patient.state = wanted
    audit.record(tx, "pause" if paused else "resume", patient)
    notices.tell(tx, patient, "paused" if paused else "resumed")
    if paused:
        if any(one.status == Status.PROMPTED for one in assessments.open_for(tx, patient)):
            raising.for_lost_watch(tx, patient)
        prompts.stand_down(tx, patient, started_too=False)
    else:
        prompts.wake_queued(tx, patient)


def withdraw(tx: Tx, patient: Patient) -> None:
    _end_consent(tx, patient)
    _leave(tx, patient, PatientState.WITHDRAWN)
    handling.drop_replies_unless_alerting(tx, patient)
    audit.record(tx, "withdraw consent", patient)
    notices.tell(tx, patient, "withdrawn")


def discharge(tx: Tx, patient: Patient) -> None:
    """The record stays, and open alerts stay open. So does their chat, for the safety plan and for a reply."""
    is_news = tx.lock(patient).state != PatientState.DISCHARGED
    connections.withdraw_invitation(tx, patient)
    tokens.revoke(tx, Token.patient_id == patient.id, Token.kind.in_(connections.LINKS))
    _leave(tx, patient, PatientState.DISCHARGED)
    schedules.stop_all(tx, patient)
    due_reviews.close(tx, patient)
    if is_news:
        restarts.note_discharge(tx, patient)
    audit.record(tx, "discharge patient", patient)


def request_erasure(tx: Tx, patient: Patient) -> None:
    if patient.erasure_requested_at is None:
        patient.erasure_requested_at = tx.now
        audit.record(tx, "request erasure", patient)
        notices.tell(tx, patient, "erasure")


def describe(patient: Patient) -> dict[str, Any]:
    plain = ("state", "language", "timezone", "country", "phone", "protocol", "channel")
    times = ("created_at", "joined_at", "blocked_at", "erasure_requested_at", "watched_since")
    return {
        "code": patient.code,
        "clinician": patient.clinician.name,
        "quiet": quiet_text(patient),
        **{name: getattr(patient, name) for name in (*plain, *times)},
    }


def quiet_text(patient: Patient) -> str:
    return (
        "off"
        if patient.quiet_from == patient.quiet_until
        else f"{patient.quiet_from:%H:%M}-{patient.quiet_until:%H:%M}"
    )


def _end_consent(tx: Tx, patient: Patient) -> None:
    in_force = update(Consent).where(Consent.patient_id == patient.id, Consent.withdrawn_at.is_(None))
    tx.session.execute(in_force.values(withdrawn_at=tx.now))


def _leave(tx: Tx, patient: Patient, state: PatientState) -> None:
    patient.state = state
    prompts.stand_down(tx, patient, started_too=True)
    schedules.follow_patient(tx, patient)
    outbox.drop(tx, Delivery.patient_id == patient.id, Delivery.priority == Priority.PROMPT)


def check_is_here(tx: Tx, clinician: Clinician) -> None:
    if tx.steady(clinician).removed_at:
        raise CareError(f"{clinician.name} has been removed. Name another clinician.", "clinician")


def _free_code(tx: Tx, code: str) -> str:
    code = names.checked(code, "code")
    if holder := with_code(tx, code):
        raise taken(holder.code)
    if not batches.free_code(tx, names.key(code)):
        raise CareError(f"The code {code} is in a roster that is being imported just now.", "code")
    return code


def _columns(tx: Tx, details: Mapping[str, str | None]) -> dict[str, Any]:
    parsers = {"language": parse_language, "timezone": parse_zone, "country": parse_country, "phone": _phone}
    found: dict[str, Any] = {
        name: parse(value) if value.strip() else None
        for name, parse in parsers.items()
        if (value := details.get(name)) is not None
    }
    found |= personal.columns(tx, details)
    if (url := details.get("notify")) is not None:
        found["notify_url"] = addresses.checked(tx.policy, url) if url.strip() else None
    if (quiet := details.get("quiet")) is not None:
        found["quiet_from"], found["quiet_until"] = _quiet_hours(quiet) if quiet else timing.QUIET_HOURS
    return found


def _phone(text: str) -> str:
    phone = " ".join(text.split())
    if not PHONE.fullmatch(phone) or not addresses.could_be_dialled(phone):
        raise CareError(f"{phone[:40]!r} is not a phone number. Write it like +34 600 123 456.", "phone")
    return phone


def _quiet_hours(text: str) -> tuple[time, time]:
    if text.strip().lower() in ("off", "none"):
        return time(0), time(0)
    try:
        start, end = (
            time.fromisoformat(part.strip().zfill(5)).replace(tzinfo=None) for part in re.split("[-–]", text)
        )
    except ValueError:
        raise CareError(
            f"The quiet hours {text[:40]!r} are not understood. Write 22:00-08:00, or off.", "quiet"
        ) from None
    return start, end
