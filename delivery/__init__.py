"""Internal: emptying the outbox, on any channel, and telling whether it moves."""
