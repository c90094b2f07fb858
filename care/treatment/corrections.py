"""Voiding, restoring, correcting and moving results. Nothing is deleted, and no alert is withdrawn.

After any of these, `rejudging.finish` completes a long history.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from care.catalog import definitions
from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import typed_text
from care.safety import thoughts
from care.safety.alerts import misplaced, raising
from care.treatment import baselines, concerns, copies, filings, outcomes, rejudging, results
from care.treatment.outcome_notices import Why
from care.treatment.undoing import MAX_NOTE, required_reason
from db.models import AlertEvent, Assessment, Batch, Cause, Change, Origin, Patient, ResultChange, Status

ANSWERED = (Status.COMPLETE, Status.INCOMPLETE)
_ON_SUICIDE = (raising.SUICIDAL_IDEATION, raising.SUICIDE_ITEM_SKIPPED)


def get(tx: Tx, result_id: int, *others: Patient) -> Assessment:
    """With its patient locked, those of its copies, and the others."""
    if (result := tx.get(Assessment, result_id)) is None:
        raise CareError(f"There is no result {result_id}. See moodline results CODE.")
    lock_all(tx, [*(one.patient for one in copies.family(tx, result)), *others])
    for one in copies.family(tx, result):
        tx.session.refresh(one)
    return result


def lock_all(tx: Tx, patients: Collection[Patient]) -> None:
    for patient in sorted(set(patients), key=lambda one: one.id):
        tx.lock(patient)


def void(tx: Tx, result: Assessment, reason: str | None) -> None:
    _check_counts(result)
    void_all(tx, result.patient, [result], required_reason(reason))


def void_all(tx: Tx, patient: Patient, found: Sequence[Assessment], reason: str) -> None:
    void_rows(tx, patient, found, reason)
    _follow(tx, patient, Change.VOIDED, found)


def void_rows(tx: Tx, patient: Patient, found: Sequence[Assessment], reason: str | None) -> None:
    """Judging again is the caller's to do."""
    for result in found:
        set_void(tx, result, Change.VOIDED, reason)
    misplaced.note(tx, _causes(tx, patient, found), Change.VOIDED, reason)


def restore(tx: Tx, result: Assessment, reason: str | None = None, is_confirmed: bool = True) -> None:
    """A copy that was made by moving or correcting it gives way."""
    if result.status_before_void is None:
        fault = "was erased with the patient whose it was" if result.status == Status.VOID else "is not void"
        raise CareError(f"Result {result.id} {fault}, so there is nothing to restore.")
    if (batch := tx.get(Batch, result.batch_id)) and batch.undone_at:
        raise CareError(
            f"The import of result {result.id} was taken back as a whole. Import its row again instead."
        )
    patient, reason = result.patient, typed_text(reason, "reason", MAX_NOTE)
    voided_at = copies.history(tx, result)[-1].at
    for copy in [one for one in copies.family(tx, result) if one.status != Status.VOID]:
        set_void(tx, copy, Change.VOIDED, f"Result {result.id} was restored in its place.")
        if copy.patient is not patient:
            misplaced.note(tx, _causes(tx, copy.patient, [copy]), Change.MOVED_OUT, reason, moved_to=patient)
            _follow(tx, copy.patient, Change.MOVED_OUT, [copy])
    result.status, result.status_before_void = result.status_before_void, None
    baselines.check(tx, result, is_confirmed)
    _record(tx, result, Change.RESTORED, reason)
    causes = _causes(tx, patient, [result])
    closed = [alert.resolved_at for alert in misplaced.alerts_of(tx, causes)]
    misplaced.note(tx, causes, Change.RESTORED, reason)
    # It may have been closed because the result did not count.
    if _is_on_suicide(result) and all(closed) and any(one and one >= voided_at for one in closed):
        misplaced.raise_for(tx, patient, causes, Cause.RAISED_AGAIN, {})
    _follow(tx, patient, Change.RESTORED, [result])
    concerns.tell(tx, result)


def move(
    tx: Tx, result: Assessment, to: Patient, reason: str | None, is_confirmed: bool = True
) -> Assessment:
    _check_counts(result)
    if result.patient is to:
        raise CareError(f"Result {result.id} is already in the record of {to.code}.", "code")
    causes, reason = _causes(tx, result.patient, [result]), typed_text(reason, "reason", MAX_NOTE)
    (copy,) = move_all(tx, [result], to, reason)
    baselines.check(tx, copy, is_confirmed)
    misplaced.note(tx, causes, Change.MOVED_OUT, reason, moved_to=to)
    if _is_on_suicide(result):
        new_ids = {one.id: copy.id for one in copies.family(tx, result)}
        misplaced.raise_for(tx, to, causes, Cause.MISPLACED, new_ids)
    follow_move(tx, [result], [copy])
    return copy


def move_all(tx: Tx, found: Sequence[Assessment], to: Patient, reason: str | None) -> list[Assessment]:
    """The rows alone. Alerts are the caller's to carry over, and `follow_move` comes last."""
    made = [copies.make(result, to) for result in found]
    tx.session.add_all(made)
    tx.session.flush()
    for result, copy in zip(found, made, strict=True):
        set_void(tx, result, Change.MOVED_OUT, reason, copy)
        _record(tx, copy, Change.MOVED_IN, reason, result)
    return made


def follow_move(tx: Tx, left: Sequence[Assessment], arrived: Sequence[Assessment]) -> None:
    """Each patient is judged again once, so that a swap brings one correction for each."""
    touched = dict.fromkeys(one.patient for one in (*left, *arrived))
    for patient in touched:
        if theirs := [one for one in left if one.patient is patient]:
            rejudging.begin(tx, patient, Why.of(tx, Change.MOVED_OUT, *theirs))
        if theirs := [one for one in arrived if one.patient is patient]:
            rejudging.begin(tx, patient, Why.of(tx, Change.MOVED_IN, *theirs)._replace(is_always_told=True))
        thoughts.reconsider(tx, patient)
        rejudging.go_on(tx, patient)
        concerns.tell_of_the_rest(tx, patient, [one for one in left if one.patient is patient])
    for result in arrived:
        concerns.tell(tx, result)


def correct(
    tx: Tx,
    result: Assessment,
    reason: str | None,
    answers: Mapping[str, int],
    at: datetime | None = None,
    total: int | None = None,
    is_confirmed: bool = True,
) -> Assessment:
    """`answers` are all of them. `total` is for a result that was imported without its answers."""
    _check_counts(result)
    patient, reason, copy = result.patient, required_reason(reason), copies.make(result, result.patient)
    if at and result.started_at:
        raise CareError("This was answered in the chat, so its time is known and cannot be changed.", "date")
    if at:
        copy.due_at = copy.completed_at = results.checked_time(tx, at)
    copy.answers, copy.completed_at = dict(answers), copy.moment
    _score(tx, copy, total)
    if (copy.answers, copy.moment, copy.total) == (result.answers, result.moment, result.total):
        raise CareError("Nothing is different, so nothing was changed.")
    if at and at > result.moment:
        baselines.check_leaving(tx, result, at, is_confirmed)
    set_void(tx, result, Change.CORRECTED, reason, tx.add(copy))
    if at and at < result.moment:
        baselines.check(tx, copy, is_confirmed)
    _record(tx, copy, Change.CORRECTION, reason, result)
    misplaced.note(tx, _causes(tx, patient, [result]), Change.CORRECTED, reason)
    _alert_if_worse(tx, result, copy)
    _follow(tx, patient, Change.CORRECTED, [result])
    concerns.tell(tx, copy)
    return copy


def set_void(
    tx: Tx, result: Assessment, kind: Change, reason: str | None, copy: Assessment | None = None
) -> None:
    result.status_before_void, result.status, result.episode_id = result.status, Status.VOID, None
    result.flags = [flag for flag in result.flags if flag not in outcomes.FLAGS]
    _record(tx, result, kind, reason, copy)


def _check_counts(result: Assessment) -> None:
    if result.status == Status.VOID:
        raise CareError(
            f"Result {result.id} is void already. To count it again: moodline result restore {result.id}"
        )
    if result.expires_at:
        raise CareError(f"Result {result.id} is still open. Wait until it is finished or has closed.")
    if result.status not in ANSWERED:
        raise CareError(f"Result {result.id} is {result.status}, and holds no answers to put right.")


def _causes(tx: Tx, patient: Patient, found: Sequence[Assessment]) -> list[AlertEvent]:
    """An alert names the result as it then was, which may have been corrected since."""
    ids = {
        one.id
        for result in found
        for one in (copies.family(tx, result) if result.original_id or not found[1:] else [result])
    }
    return misplaced.causes_in(tx, patient, ids, from_chat=any(one.connection_id for one in found))


def _score(tx: Tx, copy: Assessment, total: int | None) -> None:
    instrument = definitions.instrument_of(tx, copy)
    if not copy.answers and total is None and copy.origin != Origin.IMPORT:
        raise CareError("There are no answers to save. Void the result instead.", "answers")
    instrument.score(copy.answers)  # Refuses an unknown item or a value out of range.
    if total is None and copy.origin == Origin.IMPORT and instrument.score(copy.answers).total is None:
        total = copy.total  # As it was imported.
    results.score(tx, copy)
    if total is None or total == copy.total:
        return
    if copy.total is not None or copy.origin != Origin.IMPORT:
        raise CareError("This total comes from the answers. Correct those instead.", "total")
    if not (copy.low or 0) <= total <= (copy.high or 0):
        raise CareError(f"The total must be from {copy.low} to {copy.high}.", "total")
    results.take_total(copy, instrument, total)


def _alert_if_worse(tx: Tx, result: Assessment, copy: Assessment) -> None:
    for item in (one for one in definitions.instrument_of(tx, copy).items if one.is_safety):
        before, now = result.answers.get(item.id), copy.answers.get(item.id)
        if now == before:
            continue
        copy.flags = [flag for flag in copy.flags if flag not in _ON_SUICIDE]
        if now is None or before is None or item.points(now) > item.points(before):
            raising.for_answer(tx, copy, item, now, before=None)
        elif item.level(now):
            copy.flags = [*copy.flags, raising.SUICIDAL_IDEATION]


def _is_on_suicide(result: Assessment) -> bool:
    return any(flag in result.flags for flag in _ON_SUICIDE)


def _record(
    tx: Tx, result: Assessment, kind: Change, reason: str | None, other: Assessment | None = None
) -> None:
    change = {"kind": kind, "at": tx.now, "actor": tx.actor, "reason": reason, "other_id": other and other.id}
    tx.session.add(ResultChange(assessment_id=result.id, **change))
    audit.record(tx, "change result", result.patient, f"#{result.id} {kind}")
    filings.result_changed(tx, result)


def _follow(tx: Tx, patient: Patient, kind: Change, found: Sequence[Assessment]) -> None:
    if found:
        thoughts.reconsider(tx, patient)
        rejudging.changed(tx, patient, min(one.moment for one in found), Why.of(tx, kind, *found))
        concerns.tell_of_the_rest(tx, patient, found)
