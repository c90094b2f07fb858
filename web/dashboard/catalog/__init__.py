"""Pages for what the clinic asks, when, and in which words."""
