"""The options of every command that reads a table of answers."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from exchange.scoring import Hints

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
LabelsOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="LABEL=N,…", help="The score of each answer that is not understood, or - for no answer."
    ),
]
LetteredOption = Annotated[
    str | None,
    typer.Option(
        metavar="0-6|0-3", help="How the file numbers the BDI-II's items 16 and 18: 0-6 for 0, 1a, 1b…"
    ),
]
ItemColumnOption = Annotated[
    str | None,
    typer.Option(metavar="COL", help="With a row for each answer: the column that names the item."),
]
AnswerColumnOption = Annotated[
    str | None, typer.Option(metavar="COL", help="With a row for each answer: the column of answers.")
]
FormColumnsOption = Annotated[
    str | None,
    typer.Option(
        metavar="COL,…", help="With a row for each answer: the columns that tell one form from another."
    ),
]


def table_hints(
    items: str | None, missing: list[str] | None, labels: list[str] | None, **others: Any
) -> "Hints":
    from exchange.scoring import Hints, split_names

    codes = split_names(",".join(missing or []))
    return Hints(items=split_names(items), missing=codes, labels="\n".join(labels or []) or None, **others)
