"""Commands for what can be asked: instruments, their thresholds, wording and languages."""
