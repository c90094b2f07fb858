"""From Telegram's raw update to the conversation's input."""

from typing import Any

from telegram import ChatMember, ChatMemberRestricted, ChatMemberUpdated, Message, Update
from telegram.constants import ChatMemberStatus, ChatType

from bot.conversation import Incoming
from db.models import Channel, Medium

_ABSENT = (ChatMemberStatus.BANNED, ChatMemberStatus.LEFT)
# Telegram's own notes in a chat, which nobody wrote.
_SERVICE = (
    "pinned_message",
    "message_auto_delete_timer_changed",
    "write_access_allowed",
    "chat_background_set",
)


def decode(payload: dict[str, Any]) -> Incoming | None:
    """None for what needs no reaction. Raises if the update is malformed."""
    if tap := payload.get("callback_query"):
        return _tap(tap)
    update = Update.de_json(payload)
    if update.my_chat_member:
        return _membership(update.my_chat_member)
    message = update.message or update.edited_message
    return _message(message, is_edit=update.message is None) if message else None


def salvage(payload: dict[str, Any]) -> Incoming | None:
    """What little is sure about an update that could not be handled."""
    address, body = address_of(payload), _body(payload)
    if address is None or address.startswith("-") or "my_chat_member" in payload:
        return None
    if "callback_query" in payload:
        return Incoming(Channel.TELEGRAM, address, Medium.TAP)
    return Incoming(
        Channel.TELEGRAM, address, Medium.TEXT, str(body.get("text") or body.get("caption") or "")
    )


def address_of(payload: dict[str, Any]) -> str | None:
    body = _body(payload)
    for path in (("chat", "id"), ("message", "chat", "id"), ("from", "id")):
        found: Any = body
        for key in path:
            found = found.get(key) if isinstance(found, dict) else None
        if isinstance(found, int):
            return str(found)
    return None


def tap_id(payload: dict[str, Any]) -> str | None:
    found = _body(payload).get("id") if "callback_query" in payload else None
    return found if isinstance(found, str) else None


def fingerprint(payload: dict[str, Any]) -> str:
    """Tells a repeat from a new update that reuses an id, as happens when Telegram's numbering restarts."""
    body = _body(payload)
    return ascii(
        (
            address_of(payload),
            body.get("id") or body.get("message_id"),
            body.get("edit_date") or body.get("date"),
        )
    )[:200]


def _body(payload: dict[str, Any]) -> dict[str, Any]:
    return next((value for value in payload.values() if isinstance(value, dict)), {})


def _tap(tap: dict[str, Any]) -> Incoming:
    """Read directly, as the library's objects would take a tenth of a tap's time to make."""
    message, sender = tap.get("message") or {}, str(tap["from"]["id"])
    is_private = not message or message["chat"]["type"] == ChatType.PRIVATE
    chat = str(message["chat"]["id"]) if message else sender
    is_accessible = bool(message) and message["date"] != 0
    is_editable = is_accessible and (not is_private or chat == sender)
    return Incoming(
        Channel.TELEGRAM,
        sender if is_private else chat,
        Medium.TAP,
        tap.get("data") or "",
        tapped=str(message["message_id"]) if is_editable else None,
        language=tap["from"].get("language_code"),
        group_member=None if is_private else sender,
        topic=message.get("message_thread_id") if is_accessible and message.get("is_topic_message") else None,
    )


def _membership(change: ChatMemberUpdated) -> Incoming | None:
    is_absent = _cannot_write(change.new_chat_member)
    is_private = change.chat.type == ChatType.PRIVATE
    if change.chat.type == ChatType.CHANNEL or (
        not is_private and is_absent == _cannot_write(change.old_chat_member)
    ):
        return None
    return Incoming(
        Channel.TELEGRAM,
        str(change.chat.id),
        Medium.BLOCKED if is_absent else Medium.UNBLOCKED,
        language=change.from_user.language_code,
        group_member=None if is_private else str(change.from_user.id),
    )


def _message(message: Message, is_edit: bool) -> Incoming | None:
    address, sender = str(message.chat.id), message.from_user
    if message.migrate_to_chat_id:
        return Incoming(
            Channel.TELEGRAM, address, Medium.MOVED, str(message.migrate_to_chat_id), group_member=address
        )
    # A shared live location arrives as an edit every few seconds.
    if any(getattr(message, name) for name in _SERVICE) or (is_edit and message.location):
        return None
    return Incoming(
        Channel.TELEGRAM,
        address,
        Medium.TEXT if message.text else Medium.MEDIA,
        message.text or message.caption or "",
        language=sender.language_code if sender else None,
        is_edit=is_edit,
        message_id=str(message.message_id),
        topic=_topic(message),
        group_member=None if message.chat.type == ChatType.PRIVATE else str(sender.id) if sender else address,
    )


def _cannot_write(bot: ChatMember) -> bool:
    return bot.status in _ABSENT or (isinstance(bot, ChatMemberRestricted) and not bot.can_send_messages)


def _topic(message: Message) -> int | None:
    """A reply in an ordinary group has a thread too, which is no topic."""
    return message.message_thread_id if message.is_topic_message else None
