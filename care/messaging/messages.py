"""What the conversation says, in a form that any channel can show."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from enum import StrEnum
from typing import Any, NamedTuple

from care.core.errors import CareError

MAX_TEXT = 4096  # Telegram's limit, in UTF-16 units.
DOUBLE_TAP = timedelta(seconds=10)  # The same tap again within this time is one tap.


class Action(StrEnum):
    """The first part of a button's data. Old buttons stay in chats, so a value never changes its meaning."""

    START = "go"
    LATER = "later"
    DECLINE_FORM = "pass"
    AGAIN = "again"
    CHECK_IN = "checkin"
    ANSWER = "a"
    SKIP = "s"
    BACK = "b"
    SWITCH = "o"
    CALL = "call"
    LANGUAGE = "lang"
    ZONE = "zone"
    AGREE = "agree"
    DECLINE = "decline"
    ERASE = "erase"
    ACKNOWLEDGE = "ack"
    RESOLVE = "done"
    NEED_HELP = "now"
    CAN_WAIT = "wait"
    SAFETY_QUESTIONS = "tell"
    SAFETY_ANSWER = "q"
    ANSWER_AGAIN = "re"
    PLAN = "plan"
    NOT_ME = "notme"


ANSWERING = (
    Action.ANSWER,
    Action.SAFETY_ANSWER,
    Action.ANSWER_AGAIN,
)  # Their data ends in the option's number.


class Button(NamedTuple):
    label: str
    data: str


def button(label: str, action: Action, *values: object) -> Button:
    return Button(label, ":".join(map(str, (action, *values))))


class Question(NamedTuple):
    """A question in parts, for a channel whose buttons can hold each option in full."""

    heading: str
    recall: str
    text: str
    number: int
    total: int
    alarming: Sequence[str] = ()  # The data of the buttons that bring the crisis message.


@dataclass(frozen=True)
class Message:
    text: str
    rows: tuple[tuple[Button, ...], ...] = ()
    language: str = "en"
    title: str | None = None  # The subject of an e-mail.
    brief: str | None = None  # In place of the text, by SMS.
    topic: int | None = None  # Of a Telegram forum.
    question: Question | None = None
    is_crisis: bool = False
    chart: dict[str, Any] | None = None  # Drawn when it is sent; the text is its caption.
    menu: dict[str, str] | None = None  # Commands that this chat should offer from now on.
    replaces: str | None = None  # The channel's id of a message to edit in place.
    only_as_edit: bool = False  # Not worth a new message if that one is gone.

    def to_payload(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value}

    @classmethod
    def from_payload(cls, payload: dict[str, Any]) -> "Message":
        rows = tuple(tuple(Button(*pair) for pair in row) for row in payload.get("rows", ()))
        question = Question(*payload["question"]) if payload.get("question") else None
        return replace(cls(**payload), rows=rows, question=question)

    def split(self) -> list["Message"]:
        """Parts that each fit one message, cut between lines where possible. The last has the buttons."""
        parts, rest = [], self.text
        while text_length(rest) > MAX_TEXT:
            head = rest.encode("utf-16-le")[: 2 * MAX_TEXT].decode("utf-16-le", errors="ignore")
            cut = head.rfind("\n") if head.rfind("\n") > 0 else len(head)
            parts.append(Message(rest[:cut], language=self.language, title=self.title, topic=self.topic))
            rest = rest[cut:].lstrip("\n")
        return [*parts, replace(self, text=rest, replaces=None)] if parts else [self]


def column(*buttons: Button) -> tuple[tuple[Button, ...], ...]:
    return tuple((one,) for one in buttons)


def text_length(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


def lines(*parts: object) -> str:
    """Leaves out whatever is empty or None, so that a part can be written as `fact and text`."""
    return "\n".join(str(part) for part in parts if part)


def paragraphs(*parts: object) -> str:
    return "\n\n".join(str(part) for part in parts if part)


def storable(text: str) -> str:
    """Without what PostgreSQL or UTF-8 cannot hold."""
    return text.replace("\x00", "").encode(errors="replace").decode()


def typed_text(text: str | None, field: str, limit: int, called: str | None = None) -> str | None:
    """What someone on the staff wrote, ready to store. None if it is empty."""
    cleaned = storable(text or "").replace("\r\n", "\n").strip()
    if len(cleaned) > limit:
        raise CareError(f"The {called or field} is over {limit} characters. Shorten it.", field)
    return cleaned or None


def visible(text: str) -> str:
    """Without the marks that a keyboard adds unseen, such as that for right-to-left."""
    return "".join(char for char in text if unicodedata.category(char) != "Cf")
