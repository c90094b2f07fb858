"""A form as it is laid out for paper: a PDF, a Word file, a sheet or pasted text.

Each becomes a `Grid` of words with their positions. Its rows become `lines`, which get their `roles` and run together
as `paragraphs`. With the `headings` above them, these are the `form`. What fits nowhere is `furniture`, or a doubt.
"""
