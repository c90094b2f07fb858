"""Commands that read or write a file of answers."""
