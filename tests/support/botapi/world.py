"""The state that the test's thread and the server's thread share, under one lock."""

import threading
from itertools import count

from tests.support.botapi.calls import Refusal, require
from tests.support.botapi.updates import UpdateQueue


class World:
    def __init__(self, now, bot):
        self.now = now
        self.bot = bot
        self.changed = threading.Condition()  # Re-entrant, so that on_message can tap.
        self.updates = UpdateQueue(now)
        self.serials = count(1)
        self.chats = {}
        self.open_taps = {}
        self.commands = {}
        self.webhook_tls = True  # As aiohttp takes it: the usual authorities, or a context.

    def find_chat(self, chat_id):
        """The chat, if the bot may write to it."""
        require(chat_id not in (None, ""), "chat_id is empty")
        chat = self.chats.get(chat_id) if isinstance(chat_id, int) else None
        if chat is None:
            raise Refusal(400, "chat not found")
        if chat.id != chat_id:
            raise Refusal(400, "group chat was upgraded to a supergroup chat", migrate_to_chat_id=chat.id)
        if chat.forbidden:
            raise Refusal(403, chat.forbidden)
        return chat
