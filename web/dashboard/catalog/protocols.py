"""Making, uploading and changing protocols, with a preview of the prompts that they would send."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import func, select

from care.core import steps
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import findings, sittings
from db.models import Patient
from scheduler import prompts, protocols
from scheduler.protocols import Protocol, finding, previewing, protocol_files
from scheduler.recurrence import parse_when
from web.dashboard.staff import Administrator, Staff
from web.display import choices
from web.visits.form_faults import REFUSALS, as_whole

router = APIRouter(prefix="/admin/protocols")

_NEW = "new"
_MOST_PARTS, _PREVIEWED, _LONGEST_DESCRIPTION = 12, 10, 200
_NUMBERS = {"after_weeks": (0, 520), "weeks": (1, 520), "count": (1, 100_000)}
_FIRST_PART = {"instrument": "qids-sr16", "when": "weekly mon 09:00"}


@router.get("")
def show(staff: Administrator) -> Response:
    with staff.clinic.read() as tx:
        counted = select(Patient.protocol, func.count()).group_by(Patient.protocol)
        return staff.page(
            "admin/protocols.html",
            protocols=choices.protocol_names(tx),
            own=finding.stored(tx),
            patients=dict(tx.session.execute(counted).all()),
        )


@router.post("")
def upload(staff: Administrator) -> Response:
    """The file only fills in the form."""
    with staff.refusable():
        file = staff.file()
        protocol = protocol_files.from_file(file.name, file.data)
        if len(protocol.parts) > _MOST_PARTS:
            raise CareError(f"This page holds up to {_MOST_PARTS} schedules.", "file")
        with staff.clinic.read() as tx:
            name = protocol.name if protocol.name in finding.everyone(tx) else _NEW
        return _form(staff, name, protocol, is_unsaved=True)
    return show(staff)


@router.get("/{name}")
def form(staff: Administrator, name: str) -> Response:
    protocol = None
    with staff.refusable(), staff.clinic.read() as tx:
        protocol = None if name == _NEW else _existing(tx, name)
    return _form(staff, name, protocol)


@router.post("/{name}")
def change(staff: Administrator, name: str) -> Response:
    """The button that was pressed says what to do."""
    _, protocol = staff.gettext, None
    with staff.refusable():
        if staff.field("apply"):
            return _apply_again(staff, name)
        with staff.clinic.write(staff.actor) as tx:
            if staff.field("remove"):
                finding.remove(tx, name)
                return staff.redirect("/admin/protocols", _("Removed."))
            protocol = _typed(staff, tx, name)
            if staff.field("save"):
                previewing.first_prompts(tx, protocol, staff.clinician, 1)
                finding.store(tx, protocol)
                waiting = _("Its patients keep their schedules until you apply it to them.")
                warning = waiting if _patients_on(tx, protocol.name) else None
                return staff.redirect(f"/admin/protocols/{quote(protocol.name)}", _("Saved."), warning)
        if staff.field("download"):
            return staff.download(f"{quote(protocol.name)}.toml", protocol_files.as_text(protocol))
    return _form(staff, name, protocol, is_unsaved=True)


def _form(staff: Staff, name: str, protocol: Protocol | None, is_unsaved: bool = False) -> Response:
    times = None
    if protocol and not staff.fault:
        with staff.submitting() as tx:
            times = previewing.first_prompts(tx, protocol, staff.clinician, _PREVIEWED)
    parts: list[dict[str, Any]] = (
        [part.model_dump() for part in protocol.parts] if protocol else [_FIRST_PART]
    )
    if typed := _rows(staff):
        parts = [{"instrument": _sitting(staff, row)} for row in typed]
    if staff.field("more") and len(parts) < _MOST_PARTS:
        parts.append({"instrument": ""})
    with staff.clinic.read() as tx:
        return staff.page(
            "admin/protocol.html",
            key=name,
            protocol=protocol,
            parts=[part | {"ids": part["instrument"].split("+")} for part in parts],
            times=times,
            is_unsaved=is_unsaved,
            is_stored=name in finding.stored(tx),
            has_file=name in finding.in_files(tx.policy),
            patients=len(_patients_on(tx, name)),
            names=dict(choices.instruments(tx)),
            instruments=choices.askable(tx),
            beside=[one.id for one in findings.beside_depression(tx) if one.rater == "patient"],
        )


def _typed(staff: Staff, tx: Tx, name: str) -> Protocol:
    if name != _NEW:
        name = name if name in finding.everyone(tx) else finding.checked_name(name)
    elif (name := finding.checked_name(staff.field("name"))) in finding.everyone(tx):
        raise CareError(
            f"There already is a protocol {name}. Choose another name, or change that one.", "name"
        )
    rows = [row for row in _rows(staff) if staff.field(f"instrument-{row}")]
    if not rows:
        raise CareError("A protocol needs at least one questionnaire.", "instrument-0")
    description = " ".join(staff.field("description").split())[:_LONGEST_DESCRIPTION]
    return protocol_files.from_fields(
        name, {"description": description, "schedule": [_part(staff, row) for row in rows]}
    )


def _part(staff: Staff, row: int) -> dict[str, Any]:
    try:
        parse_when(staff.field(f"when-{row}"))
    except CareError as error:
        raise CareError(str(error), f"when-{row}") from None
    part: dict[str, Any] = {
        name: staff.field(f"{name}-{row}") or None for name in ("when", "recall", "replaces")
    }
    for name, (least, most) in _NUMBERS.items():
        number = part[name] = as_whole(staff.field(field := f"{name}-{row}"), field)
        if number is not None and not least <= number <= most:
            raise CareError(f"Write a number from {least} to {most}, or leave it empty.", field)
    return {name: value for name, value in part.items() if value is not None} | {
        "instrument": _sitting(staff, row)
    }


def _rows(staff: Staff) -> list[int]:
    return [row for row in range(_MOST_PARTS) if f"instrument-{row}" in staff.form]


def _sitting(staff: Staff, row: int) -> str:
    return sittings.name_of(staff.field(f"instrument-{row}"), staff.ticked(f"also-{row}-"))


def _existing(tx: Tx, name: str) -> Protocol:
    if (read := finding.everyone(tx).get(name)) is None:
        raise HTTPException(404)
    return read()


def _patients_on(tx: Tx, name: str) -> list[int]:
    theirs = select(Patient.id).filter_by(protocol=name).where(Patient.state.not_in(prompts.GONE))
    return list(tx.session.scalars(theirs))


def _apply_again(staff: Staff, name: str) -> Response:
    with staff.clinic.read() as tx:
        protocol, ids = _existing(tx, name), _patients_on(tx, name)
    left: list[str] = []

    def step(tx: Tx, some: Sequence[int]) -> None:
        for patient in filter(None, (tx.get(Patient, one) for one in some)):
            try:
                with tx.session.begin_nested():
                    if tx.lock(patient).protocol == name:
                        protocols.apply(tx, patient, protocol)
            except REFUSALS:
                left.append(patient.code)

    steps.through(staff.clinic, staff.actor, ids, step)
    _ = staff.gettext
    warning = (
        _("It does not fit the other schedules of: {codes}").format(codes=", ".join(left)) if left else None
    )
    done = _("Patients who now follow it as it stands: {count}.").format(count=len(ids) - len(left))
    return staff.redirect(f"/admin/protocols/{quote(name)}", done, warning)
