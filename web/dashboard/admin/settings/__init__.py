"""The settings that an administrator changes, and tries before they are saved."""
