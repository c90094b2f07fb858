"""Commands that run, check, back up and move an installation."""
