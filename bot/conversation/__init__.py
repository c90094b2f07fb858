"""The conversation: one input in, messages with buttons into the outbox. Every channel shares it."""

from bot.conversation.batching import together
from bot.conversation.chat import Incoming
from bot.conversation.interpreting import apologise, converse

__all__ = ["Incoming", "apologise", "converse", "together"]
