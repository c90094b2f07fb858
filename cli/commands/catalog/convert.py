"""`moodline convert`: a total on one scale as a range on another."""

from dataclasses import asdict
from typing import Annotated

import typer

from cli.terminal.output import CommandError, JsonFlag, print_json, print_table


def register(app: typer.Typer) -> None:
    # So that -1 is refused as a total, not as an option.
    app.command(context_settings={"ignore_unknown_options": True})(convert)


def convert(
    totals: Annotated[list[str], typer.Argument(metavar="TOTAL...", help="One or more totals.")],
    source: Annotated[str, typer.Option("--from", metavar="INSTRUMENT", help="Their scale, such as phq-9.")],
    target: Annotated[
        str, typer.Option("--to", metavar="INSTRUMENT", help="The scale wanted, such as hamd-17.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Estimate totals on another scale, from published tables."""
    import instruments

    numbers = [_whole(total) for total in totals]
    found = [(total, instruments.convert(total, source, target)) for total in numbers]
    source, target = source.strip().lower(), target.strip().lower()
    if as_json:
        print_json([{"total": total, "from": source, "to": target} | asdict(each) for total, each in found])
        return
    notes = dict.fromkeys(each.note for _, each in found if each.note)
    marks = {note: f"[{n}]" for n, note in enumerate(notes, 1)}
    print_table(
        [instruments.SCALES[source], f"{instruments.SCALES[target]} (estimate)", ""],
        [(total, _span(each.low, each.high), marks.get(each.note, "")) for total, each in found],
    )
    print(f"\nSource: {found[0][1].source}\nPopulation: {found[0][1].population}")
    for note, mark in marks.items():
        print(mark, note)


def _whole(text: str) -> int:
    try:
        if (number := float(text)).is_integer():
            return int(number)
    except ValueError:
        pass
    raise CommandError(f"'{text:.40}' is not a total. Give whole numbers with spaces between, such as 9 14.")


def _span(low: int, high: int) -> str:
    return str(low) if low == high else f"{low}-{high}"
