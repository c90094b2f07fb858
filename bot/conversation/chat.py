"""What arrived, who sent it, and how to answer."""

from dataclasses import dataclass, replace
from functools import cached_property

from care.core.transactions import Tx
from care.messaging import destinations, outbox
from care.messaging.messages import Button, Message, column
from db.models import Channel, Clinician, Medium, Patient, Priority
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


class Chat:
    def __init__(self, tx: Tx, incoming: Incoming, patient: Patient | None) -> None:
        self.tx = tx
        self.incoming = incoming
        self.patient = patient
        self.toast: str | None = None
        self._editable = incoming.tapped

    @cached_property
    def clinician(self) -> Clinician | None:
        incoming = self.incoming
        return destinations.clinician_at(self.tx, incoming.channel, incoming.group_member or incoming.address)

    @property
    def language(self) -> str:
        return (
            (self.patient and self.patient.language)
            or match_language(self.incoming.language)
            or SOURCE_LANGUAGE
        )

    @property
    def can_edit(self) -> bool:
        return self._editable is not None

    def as_clinician(self, clinician: Clinician) -> None:
        """What follows is theirs as a clinician, and no part of their own record if they are a patient too."""
        self.tx.actor, self.patient = clinician.name, None

    def say(self, text: str, *buttons: Button) -> None:
        self.send(Message(text, column(*buttons), self.language))

    def say_instead(self, text: str, *buttons: Button) -> None:
        self.edit(Message(text, column(*buttons), self.language))

    def send(self, message: Message, about: Patient | None = None) -> None:
        subject, message = about or self.patient, replace(message, topic=self.incoming.topic)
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
