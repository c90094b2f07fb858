"""Internal: when to ask. Schedules open prompts, which are repeated and expire."""
