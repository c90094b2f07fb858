"""What the health record has taken, which leaves the outbox; and when a result or a code last changed."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    for table, name in (
        ("assessments", "changed_at"),
        ("patients", "coded_at"),
        ("batches", "accepted_at"),
    ):
        op.add_column(table, sa.Column(name, _TIME, nullable=True))
    filings = op.create_table(
        "filings",
        *(sa.Column(name, _ID, nullable=False) for name in ("id", "patient_id")),
        *(sa.Column(name, _ID, nullable=True) for name in ("assessment_id", "newest_result_id")),
        sa.Column("created_at", _TIME, nullable=False),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("version", "attempts")),
        *(sa.Column(name, _TIME, nullable=True) for name in ("owed_since", "due_at", "tried_at", "taken_at")),
        *(sa.Column(name, sa.Text(), nullable=True) for name in ("error", "detail", "server")),
        *(sa.Column(name, sa.JSON(), nullable=True) for name in ("subject", "places")),
        sa.Column("is_withdrawn", sa.Boolean(), nullable=False),
        *(
            sa.ForeignKeyConstraint(
                [f"{one}_id"], [f"{one}s.id"], name=f"fk_filings_{one}_id", ondelete="CASCADE"
            )
            for one in ("patient", "assessment")
        ),
        sa.PrimaryKeyConstraint("id", name="pk_filings"),
        sa.UniqueConstraint("assessment_id", name="uq_filings_assessment_id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_filings_patient_id", "filings", ["patient_id"])
    for name, mark, columns in (("due", "due_at", ["due_at", "id"]), ("owed", "owed_since", ["id"])):
        where = sa.text(f"{mark} IS NOT NULL")
        op.create_index(f"ix_filings_{name}", "filings", columns, sqlite_where=where, postgresql_where=where)
    _take_over_from_outbox(filings)


def _take_over_from_outbox(filings: sa.Table) -> None:
    """What waited there, or had been given up on, is owed."""
    outbox = sa.table(
        "outbox",
        sa.column("payload", sa.JSON()),
        *map(sa.column, ("channel", "created_at", "done_at", "outcome")),
    )
    results = sa.table("assessments", sa.column("id"), sa.column("patient_id"))
    since, is_ours = sa.func.min(outbox.c.created_at), outbox.c.channel == "fhir"
    owed = (
        sa.select(
            results.c.id,
            results.c.patient_id,
            since,
            since,
            since,
            since,
            sa.literal(1),
            sa.literal(0),
            sa.false(),
        )
        .join_from(outbox, results, results.c.id == outbox.c.payload["assessment"].as_integer())
        .where(is_ours, outbox.c.done_at.is_(None) | (outbox.c.outcome == "failed"))
        .group_by(results.c.id, results.c.patient_id)
    )
    columns = ("assessment_id", "patient_id", "created_at", "owed_since", "due_at", "tried_at")
    op.execute(filings.insert().from_select([*columns, "version", "attempts", "is_withdrawn"], owed))
    waiting = outbox.update().where(is_ours, outbox.c.done_at.is_(None))
    op.execute(waiting.values(done_at=outbox.c.created_at, outcome="dropped"))
