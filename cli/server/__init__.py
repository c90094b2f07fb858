"""The wiring of a running server: its parts, its due work, its lock, log and heartbeat."""
