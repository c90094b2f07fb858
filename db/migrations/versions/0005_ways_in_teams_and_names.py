"""Passwords, passkeys and single sign-on; teams; a patient's name, birth date and guardian."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_TIME, _TEXT = sa.DateTime(timezone=True), sa.Text()

_COLUMNS: dict[str, dict[str, Any]] = {
    "clinicians": dict.fromkeys(("password_hash", "email", "sso_subject"), _TEXT),
    "patients": {
        **dict.fromkeys(("name", "name_key", "guardian", "guardian_noted_by"), _TEXT),
        **dict.fromkeys(("guardian_noted_at", "invitation_sent_at"), _TIME),
        "born_on": sa.Date(),
    },
}


def upgrade() -> None:
    for table, columns in _COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind, nullable=True))
    op.create_table(
        "passkeys",
        sa.Column("id", _ID, nullable=False),
        sa.Column("clinician_id", _ID, nullable=False),
        *(sa.Column(name, _TEXT, nullable=False) for name in ("credential", "public_key", "host", "label")),
        sa.Column("sign_count", sa.BigInteger(), nullable=False),
        sa.Column("created_at", _TIME, nullable=False),
        sa.Column("used_at", _TIME, nullable=True),
        sa.ForeignKeyConstraint(["clinician_id"], ["clinicians.id"], name="fk_passkeys_clinician_id"),
        sa.PrimaryKeyConstraint("id", name="pk_passkeys"),
        sa.UniqueConstraint("credential", name="uq_passkeys_credential"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_passkeys_clinician_id", "passkeys", ["clinician_id"])
    op.create_table(
        "teams",
        sa.Column("id", _ID, nullable=False),
        sa.Column("name", _TEXT, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_teams"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "memberships",
        sa.Column("team_id", _ID, nullable=False),
        sa.Column("clinician_id", _ID, nullable=False),
        sa.ForeignKeyConstraint(["team_id"], ["teams.id"], name="fk_memberships_team_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["clinician_id"], ["clinicians.id"], name="fk_memberships_clinician_id"),
        sa.PrimaryKeyConstraint("team_id", "clinician_id", name="pk_memberships"),
    )
