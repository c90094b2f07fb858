"""Internal: who is in the clinic, and what its staff see."""
