"""From Telegram's raw update to the conversation's input."""

from typing import Any

from telegram import CallbackQuery, ChatMember, ChatMemberRestricted, ChatMemberUpdated, Message, Update
from telegram.constants import ChatMemberStatus, ChatType

from bot.conversation import Incoming
from db.models import Channel, Medium

_ABSENT = (ChatMemberStatus.BANNED, ChatMemberStatus.LEFT)
_OF_A_TAPPED_MESSAGE = ("message_id", "date", "chat", "is_topic_message", "message_thread_id")
# Telegram's own notes in a chat, which nobody wrote.
_SERVICE = (
    "pinned_message",
    "message_auto_delete_timer_changed",
    "write_access_allowed",
    "chat_background_set",
)


def decode(payload: dict[str, Any]) -> Incoming | None:
    """None for what needs no reaction. Raises if the update is malformed."""
    update = Update.de_json(_without_tapped_content(payload))
    if update.callback_query:
        return _tap(update.callback_query)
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


def _without_tapped_content(payload: dict[str, Any]) -> dict[str, Any]:
    """A tap carries our own message back, buttons and all. Decoding those is most of the cost, for nothing."""
    tap = payload.get("callback_query")
    if not tap or not tap.get("message"):
        return payload
    bare = {key: tap["message"][key] for key in _OF_A_TAPPED_MESSAGE if key in tap["message"]}
    return payload | {"callback_query": tap | {"message": bare}}


def _tap(tap: CallbackQuery) -> Incoming:
    message, sender = tap.message, str(tap.from_user.id)
    is_private = message is None or message.chat.type == ChatType.PRIVATE
    is_editable = (
        message is not None and message.is_accessible and (not is_private or str(message.chat.id) == sender)
    )
    return Incoming(
        Channel.TELEGRAM,
        sender if is_private or message is None else str(message.chat.id),
        Medium.TAP,
        tap.data or "",
        tapped=str(message.message_id) if message and is_editable else None,
        language=tap.from_user.language_code,
        group_member=None if is_private else sender,
        topic=_topic(message),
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


def _topic(message: object) -> int | None:
    """A reply in an ordinary group has a thread too, which is no topic."""
    return message.message_thread_id if isinstance(message, Message) and message.is_topic_message else None
