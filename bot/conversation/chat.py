"""What arrived, who sent it, and how to answer."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from care.core.transactions import Tx
from care.messaging import destinations, outbox
from care.messaging.messages import Button, Message, column
from clinic.people import connections
from db.models import Channel, Clinician, Connection, Ending, Medium, Patient, Priority
from locales.catalog import SOURCE_LANGUAGE
from locales.languages import match_language


@dataclass(frozen=True)
class Incoming:
    channel: Channel
    address: str
    medium: Medium
    text: str = ""  # The words, a caption, a button's data, or the chat's new address.
    tapped: str | None = None  # The channel's id of the message that held the button.
    language: str | None = None  # What the phone or browser is set to.
    is_edit: bool = False
    group_member: str | None = None  # In a group, the address of the sender's own chat.
    message_id: str | None = None  # The channel's id of a typed message, which an edit names again.
    topic: int | None = None  # In a group that is a forum.
    connection_id: int | None = None  # Of a browser, whose session names it.
    is_signed_out: bool = False  # That session has ended, or is no longer this browser's. It is sent nothing.


class Chat:
    def __init__(self, tx: Tx, incoming: Incoming, patient: Patient | None) -> None:
        self.tx = tx
        self.incoming = incoming
        self.patient = patient  # Whose live connection this is.
        self.outsider: Connection | None = (
            None  # Or else its newest connection: one that is joining, or has ended.
        )
        self.toast: str | None = None
        self._editable = incoming.tapped

    @cached_property
    def clinician(self) -> Clinician | None:
        incoming = self.incoming
        return destinations.clinician_at(self.tx, incoming.channel, incoming.group_member or incoming.address)

    @cached_property
    def connections(self) -> list[Connection]:
        """All that this chat has had, newest first."""
        incoming = self.incoming
        return [] if incoming.group_member else connections.at(self.tx, incoming.channel, incoming.address)

    @property
    def live(self) -> Connection | None:
        if self.patient is None:
            return None
        named = self.tx.get(Connection, self.incoming.connection_id)
        return named or next((one for one in self.connections if one.is_live), None)

    @property
    def former(self) -> Connection | None:
        """The best guess at whose chat this was: one that agreed counts before one that did not, or was disowned."""
        ended = [one for one in self.connections if one.ended_at and one.ending != Ending.REASSIGNED]
        own = (one for one in ended if one.agreed_at and one.ending != Ending.NOT_ME)
        return next(own, next(iter(ended), None))

    @property
    def newcomer(self) -> Connection | None:
        """The connection with which it is joining. It may have a live one as well."""
        joining = (one for one in self.connections if one.is_joining)
        return None if self.incoming.is_signed_out else next(joining, None)

    @property
    def subject(self) -> Patient | None:
        """Whose clinician hears of danger in this chat."""
        return self.outsider.patient if self.outsider else self.patient

    @property
    def source(self) -> dict[str, Any]:
        """What an alert keeps of where its cause came from."""
        connection = self.outsider or self.live
        return {
            "connection_id": connection.id if connection else None,
            "is_from_outside": self.outsider is not None,
        }

    def speak_as(self, outsider: Connection) -> None:
        self.tx.lock(outsider.patient)
        self.patient, self.outsider = None, outsider

    @property
    def language(self) -> str:
        return (
            (self.outsider and self.outsider.language)
            or (self.subject and self.subject.language)
            or match_language(self.incoming.language)
            or SOURCE_LANGUAGE
        )

    @property
    def can_edit(self) -> bool:
        return self._editable is not None

    def as_clinician(self, clinician: Clinician) -> None:
        """What follows is theirs as a clinician, and no part of their own record if they are a patient too."""
        self.tx.actor, self.patient, self.outsider = clinician.name, None, None

    def say(self, text: str, *buttons: Button) -> None:
        self.send(Message(text, column(*buttons), self.language))

    def say_instead(self, text: str, *buttons: Button) -> None:
        self.edit(Message(text, column(*buttons), self.language))

    def send(self, message: Message, about: Patient | None = None) -> None:
        if self.incoming.is_signed_out:
            return
        subject, message = about or self.subject, replace(message, topic=self.incoming.topic)
        channel, address = self.incoming.channel, self.incoming.address
        outbox.queue(
            self.tx, channel, address, message, Priority.REPLY, patient_id=subject.id if subject else None
        )

    def edit(self, message: Message, about: Patient | None = None) -> None:
        """In place of the tapped message. After typed text there is none, so it is sent."""
        tapped, self._editable = self._editable, None
        self.send(replace(message, replaces=tapped), about)

    def retire(self, text: str) -> None:
        """Take the buttons off the tapped message, since the conversation goes on below it."""
        if self._editable:
            self.edit(Message(text, language=self.language, only_as_edit=True))
