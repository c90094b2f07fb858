"""What a clinic has made its own: wordings, instruments and thresholds."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from db.models.base import Base, Id


class WordingText(Base):
    """Every wording that a form was shown in, under its digest, never changed."""

    __tablename__ = "wording_texts"

    digest: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[dict[str, Any]]


class LoadedWording(Base):
    __tablename__ = "loaded_wordings"
    __table_args__ = (UniqueConstraint("instrument", "language", "version"),)

    id: Mapped[Id]
    instrument: Mapped[str]
    language: Mapped[str]
    version: Mapped[int]
    digest: Mapped[str] = mapped_column(ForeignKey("wording_texts.digest"))
    source: Mapped[str]
    loaded_at: Mapped[datetime]
    retired_at: Mapped[datetime | None]


class Definition(Base):
    """A clinic's own instrument. Old versions stay, for the results that were collected under them."""

    __tablename__ = "definitions"
    __table_args__ = (UniqueConstraint("instrument", "version"),)

    id: Mapped[Id]
    instrument: Mapped[str]
    version: Mapped[str]
    content: Mapped[str]
    added_at: Mapped[datetime]


class ThresholdChange(Base):
    """A clinic's own thresholds for an instrument, from that moment on."""

    __tablename__ = "threshold_changes"

    id: Mapped[Id]
    instrument: Mapped[str]
    since: Mapped[datetime]
    own: Mapped[dict[str, Any]]
