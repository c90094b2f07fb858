"""Follow-ups, watch, replies, safety plans, and batches of long work."""

from datetime import timedelta
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_TIME = sa.DateTime(timezone=True)
_JSON = sa.JSON(none_as_null=True)

_COLUMNS: dict[str, dict[str, Any]] = {
    "alerts": {"holder_id": _ID, "follow_up_at": _TIME, "called_again_at": _TIME},
    "assessments": {"typed_under": _JSON, "batch_id": _ID},
    "destinations": {"topic": sa.Integer()},
    "outbox": {"reply_id": _ID},
    "patient_messages": {"author": sa.Text(), "delivered_at": _TIME, "failure": sa.Text()},
    "patients": {
        "watched_since": _TIME,
        "aside": sa.Text(),
        "aside_shown_at": _TIME,
        "rejudging": _JSON,
        "batch_id": _ID,
    },
}
# Each with the column that must be set for a row to be in it.
_INDEXES = (
    ("ix_alerts_follow_up", "alerts", ["follow_up_at"], "follow_up_at"),
    ("ix_assessments_batch", "assessments", ["batch_id", "patient_id"], "batch_id"),
    ("ix_batches_unfinished", "batches", ["id"], "touched_at"),
    ("ix_patients_batch", "patients", ["batch_id"], "batch_id"),
    ("ix_patients_rejudging", "patients", ["id"], "rejudging"),
)
_CARRY_OVER = (
    "UPDATE alerts SET about_suicide = true WHERE kind = 'suicidal-ideation'",
    """UPDATE alerts SET holder_id = (
        SELECT max(clinician_id) FROM alert_events WHERE alert_id = alerts.id AND kind = 'acknowledged'
    ) WHERE acknowledged_at IS NOT NULL""",
    """UPDATE patients SET watched_since = (
        SELECT min(raised_at) FROM alerts
        WHERE patient_id = patients.id AND about_suicide AND urgency = 'urgent' AND resolved_at IS NULL
    ) WHERE id IN (SELECT patient_id FROM alerts WHERE resolved_at IS NULL)""",
)


def upgrade() -> None:
    op.create_table(
        "batches",
        sa.Column("id", _ID, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("begun_at", _TIME, nullable=False),
        sa.Column("touched_at", _TIME, nullable=True),
        sa.Column("work", _JSON, nullable=True),
        sa.Column("done_up_to", _ID, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_batches"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "safety_plans",
        sa.Column("id", _ID, nullable=False),
        sa.Column("patient_id", _ID, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("parts", _JSON, nullable=False),
        sa.Column("written_by", sa.Text(), nullable=False),
        sa.Column("written_at", _TIME, nullable=False),
        sa.ForeignKeyConstraint(
            ["patient_id"], ["patients.id"], name="fk_safety_plans_patient_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_safety_plans"),
        sa.UniqueConstraint("patient_id", "version", name="uq_safety_plans_patient_id_version"),
    )
    op.add_column(
        "alerts", sa.Column("about_suicide", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    for table, columns in _COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind, nullable=True))
    for name, table, keys, needed in _INDEXES:
        where = sa.text(f"{needed} IS NOT NULL")
        op.create_index(name, table, keys, sqlite_where=where, postgresql_where=where)
    for statement in _CARRY_OVER:
        op.execute(statement)
    _plan_reminders()


def _plan_reminders() -> None:
    """For each alert that was taken and left open, at the time that was the default."""
    alerts = sa.table(
        "alerts",
        *map(sa.column, ("id", "urgency", "resolved_at")),
        *(sa.column(name, _TIME) for name in ("acknowledged_at", "follow_up_at")),
    )
    held = sa.select(alerts.c.id, alerts.c.urgency, alerts.c.acknowledged_at).where(
        alerts.c.acknowledged_at.is_not(None), alerts.c.resolved_at.is_(None)
    )
    for number, urgency, taken_at in op.get_bind().execute(held).all():
        wait = timedelta(hours=2) if urgency == "urgent" else timedelta(days=3)
        op.execute(alerts.update().where(alerts.c.id == number).values(follow_up_at=taken_at + wait))
