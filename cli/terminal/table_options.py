"""The options of every command that reads a table of answers."""

from typing import Annotated, Literal

import typer

ItemsOption = Annotated[
    str | None,
    typer.Option(
        metavar="COL,…",
        help="The item columns in item order, or FIRST..LAST. Write - for one that is absent.",
    ),
]
MissingOption = Annotated[
    list[str] | None, typer.Option(metavar="CODE,…", help="What the file writes for no answer, such as 999.")
]
CodedFromOption = Annotated[
    int | None,
    typer.Option(min=0, max=1, metavar="0|1", help="The file's number for the first answer: 1 if coded 1–4."),
]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The text encoding, if the detected one is wrong.")
]
SheetOption = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet to read in a workbook.")]
DateOrderOption = Annotated[
    Literal["dmy", "mdy", "ymd"] | None,
    typer.Option(case_sensitive=False, help="How to read a date such as 03/04/2024."),
]
