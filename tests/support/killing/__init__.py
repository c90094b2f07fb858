"""Killing real servers and imports at random moments under load, and counting what went missing."""

from tests.support.killing.trial import run

__all__ = ["run"]
