"""The bot's name, remembered so that invitations can be made without asking Telegram."""

from care.core.transactions import Tx


def username(tx: Tx) -> str | None:
    known, bot_id = tx.option("bot"), tx.policy.bot_id
    return known["username"] if bot_id and known.get("id") == bot_id else None


def remember(tx: Tx, bot_id: int, name: str) -> None:
    tx.set_option("bot", {"id": bot_id, "username": name})
