"""Connections, breaks between episodes, changes to results, and thresholds with their dates."""

import ast
from datetime import timedelta
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_TIME = sa.DateTime(timezone=True)
_JSON = sa.JSON(none_as_null=True)
_TEXT, _FLAG = sa.Text(), sa.Boolean()
_UNDOING = {"undone_at": _TIME, "undone_by": _TEXT, "undo_reason": _TEXT}

_COLUMNS: dict[str, dict[str, Any]] = {
    "alert_events": {"connection_id": _ID, "moved_to": _ID},
    "assessments": {"connection_id": _ID, "original_id": _ID, "status_before_void": _TEXT},
    "batches": {"file_name": _TEXT, "size": sa.Integer(), **_UNDOING},
    "episodes": {"break_id": _ID, "last_waited_week": sa.Integer()},
    "patient_messages": {"connection_id": _ID},
    "patients": {"judged": _JSON, "lost_thoughts_at": _TIME},
    "tokens": {"connection_id": _ID, "retired_at": _TIME},
}
_FLAGS = (("patients", "is_still_tried"), ("alert_events", "is_from_outside"))
# Each with the column that must be set for a row to be in it, if any.
_INDEXES = (
    ("ix_assessments_copies", "assessments", ["original_id"], "original_id"),
    ("ix_assessments_finished", "assessments", ["patient_id", "completed_at"], "completed_at"),
    ("ix_connections_address", "connections", ["address"], None),
    ("ix_connections_patient_id", "connections", ["patient_id"], None),
    ("ix_episode_breaks_batch", "episode_breaks", ["batch_id"], "batch_id"),
    ("ix_episode_breaks_patient_id", "episode_breaks", ["patient_id"], None),
    ("ix_result_changes_assessment_id", "result_changes", ["assessment_id"], None),
)
_BY_LINK = """tokens.kind = 'chat-session' AND EXISTS (SELECT 1 FROM audit_log
    WHERE patient_id = tokens.patient_id AND action = 'connect browser' AND at = tokens.created_at)"""
_CONNECTIONS = (
    """INSERT INTO connections (patient_id, channel, address, opened_at, is_by_link, has_declined, asked_for_zone)
    SELECT id, channel, address, coalesce((
        SELECT max(at) FROM audit_log WHERE patient_id = patients.id AND action = 'accept invitation'
    ), created_at), false, false, asked_for_zone FROM patients WHERE address IS NOT NULL ORDER BY id""",
    """UPDATE connections SET agreed_at = coalesce(
        (SELECT min(given_at) FROM consents
            WHERE patient_id = connections.patient_id AND given_at >= connections.opened_at),
        (SELECT joined_at FROM patients WHERE id = connections.patient_id AND state IN ('active', 'paused'))
    )""",
    """UPDATE connections SET has_declined = true
    WHERE agreed_at IS NULL AND patient_id IN (SELECT id FROM patients WHERE state = 'invited')""",
    """UPDATE connections SET ended_at = opened_at, ending = 'lapsed' WHERE agreed_at IS NULL
    AND patient_id IN (SELECT id FROM patients WHERE state IN ('discharged', 'withdrawn'))""",
    """UPDATE patients SET address = NULL, asked_for_zone = false
    WHERE id IN (SELECT patient_id FROM connections WHERE agreed_at IS NULL)""",
    "UPDATE patients SET state = 'invited' WHERE state = 'joining' AND address IS NOT NULL",
    """UPDATE tokens SET connection_id = (SELECT id FROM connections WHERE patient_id = tokens.patient_id)
    WHERE kind = 'chat-session'""",
    """UPDATE alert_events SET connection_id = (
        SELECT connections.id FROM connections JOIN alerts ON alerts.patient_id = connections.patient_id
        WHERE alerts.id = alert_events.alert_id AND opened_at <= alert_events.at
    ) WHERE kind IN ('text', 'media', 'danger-words', 'not-kept', 'fault',
        'call', 'need-help', 'phone', 'safety-answer')""",
    """UPDATE assessments SET connection_id = (
        SELECT id FROM connections WHERE patient_id = assessments.patient_id AND opened_at <= assessments.started_at
    ) WHERE started_at IS NOT NULL AND rater_id IS NULL""",
    """UPDATE patient_messages SET connection_id = (
        SELECT id FROM connections
        WHERE patient_id = patient_messages.patient_id AND opened_at <= patient_messages.received_at
    ) WHERE author IS NULL""",
    # Which answers came from the browsers that a link let in is not known. Their sessions are.
    f"""INSERT INTO connections
        (patient_id, channel, address, opened_at, agreed_at, is_by_link, has_declined, asked_for_zone)
    SELECT patient_id, channel, address, min(created_at), min(created_at), true, false, false
    FROM (SELECT tokens.patient_id, channel, address, tokens.created_at
        FROM tokens JOIN patients ON patients.id = tokens.patient_id WHERE address IS NOT NULL AND {_BY_LINK}) AS let_in
    GROUP BY patient_id, channel, address""",
    f"""UPDATE tokens SET connection_id = (SELECT max(id) FROM connections WHERE patient_id = tokens.patient_id)
    WHERE {_BY_LINK}""",
)
_BREAKS = (
    """INSERT INTO episode_breaks (patient_id, at, is_restart, note)
    SELECT patient_id, started_at, true, note FROM episodes WHERE restarted ORDER BY id""",
    """UPDATE episodes SET break_id = (
        SELECT min(id) FROM episode_breaks WHERE patient_id = episodes.patient_id AND at = episodes.started_at
    ) WHERE restarted""",
)


def upgrade() -> None:
    _create(
        "connections",
        {"patient_id": _ID, "channel": _TEXT, "address": _TEXT, "opened_at": _TIME}
        | dict.fromkeys(("is_by_link", "has_declined", "asked_for_zone"), _FLAG),
        {"agreed_at": _TIME, "ended_at": _TIME}
        | dict.fromkeys(("ending", "ended_by", "language", "timezone", "last_question"), _TEXT),
        owner="patient",
    )
    breaks = _create(
        "episode_breaks",
        {"patient_id": _ID, "at": _TIME, "is_restart": _FLAG},
        {"note": _TEXT, "made_by": _TEXT, "batch_id": _ID, **_UNDOING},
        owner="patient",
    )
    _create(
        "result_changes",
        {"assessment_id": _ID, "kind": _TEXT, "at": _TIME, "actor": _TEXT},
        {"reason": _TEXT, "other_id": _ID},
        owner="assessment",
    )
    thresholds = _create("threshold_changes", {"instrument": _TEXT, "since": _TIME, "own": _JSON}, {})
    for table, columns in _COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind, nullable=True))
    for table, name in _FLAGS:
        op.add_column(table, sa.Column(name, _FLAG, nullable=False, server_default=sa.false()))
    for name, table, keys, needed in _INDEXES:
        where = sa.text(f"{needed} IS NOT NULL") if needed else None
        op.create_index(name, table, keys, sqlite_where=where, postgresql_where=where)
    for statement in (*_CONNECTIONS, *_BREAKS):
        op.execute(statement)
    _date_thresholds(thresholds)
    _break_at_discharges(breaks)


def _create(
    table: str, needed: dict[str, Any], optional: dict[str, Any], owner: str | None = None
) -> sa.Table:
    links = [
        sa.ForeignKeyConstraint(
            [f"{one}_id"], [f"{one}s.id"], name=f"fk_{table}_{one}_id", ondelete="CASCADE"
        )
        for one in filter(None, [owner])
    ]
    return op.create_table(
        table,
        *(sa.Column(name, kind, nullable=False) for name, kind in ({"id": _ID} | needed).items()),
        *(sa.Column(name, kind, nullable=True) for name, kind in optional.items()),
        *links,
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
        sqlite_autoincrement=owner == "patient",
    )


def _date_thresholds(thresholds: sa.Table) -> None:
    """The options held only the last ones. The audit log has each change, as "phq-9: {'remission': 5}"."""
    log = sa.table("audit_log", *map(sa.column, ("id", "action", "detail")), sa.column("at", _TIME))
    changes = sa.select(log.c.at, log.c.detail).where(log.c.action == "set thresholds").order_by(log.c.id)
    for since, detail in op.get_bind().execute(changes).all():
        instrument, _, text = detail.partition(": ")
        own = {} if text == "reset" else ast.literal_eval(text)
        op.execute(thresholds.insert().values(instrument=instrument, since=since, own=own))
    op.execute("DELETE FROM options WHERE key LIKE 'thresholds:%'")


def _break_at_discharges(breaks: sa.Table) -> None:
    """After the last visit's form. Whoever has come back already keeps the episode that their clinician knows."""
    discharged = sa.text(
        """SELECT patients.id, state, max(at) AS discharged_at,
            (SELECT max(completed_at) FROM assessments WHERE patient_id = patients.id) AS last_result_at
        FROM patients JOIN audit_log ON audit_log.patient_id = patients.id
        WHERE action = 'discharge patient' AND state NOT IN ('active', 'paused') GROUP BY patients.id, state"""
    ).columns(discharged_at=_TIME, last_result_at=_TIME)
    for patient_id, state, discharged_at, last_at in op.get_bind().execute(discharged).all():
        if last_at and (state == "discharged" or last_at < discharged_at + timedelta(days=2)):
            at = max(discharged_at, last_at + timedelta(seconds=1))
            op.execute(breaks.insert().values(patient_id=patient_id, at=at, is_restart=False))
