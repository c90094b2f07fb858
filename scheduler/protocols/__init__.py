"""Protocols: small files that give a patient a set of schedules."""

from scheduler.protocols.applying import apply
from scheduler.protocols.finding import named
from scheduler.protocols.protocol_files import MAX_BYTES, Protocol, read

__all__ = ["MAX_BYTES", "Protocol", "apply", "named", "read"]
