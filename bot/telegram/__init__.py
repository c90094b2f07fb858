"""Telegram's updates in, and our messages out."""
