"""Internal: the chat bot. Its conversation, and Telegram as a way into it."""
