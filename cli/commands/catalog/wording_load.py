"""`moodline wording load`."""

import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.commands.catalog.wording import Language, item_lines, spoken
from cli.terminal.arguments import InstrumentId
from cli.terminal.output import CommandError, JsonFlag, report
from cli.terminal.table_options import EncodingOption, SheetOption

if TYPE_CHECKING:
    from exchange.wording import Draft, Match
    from instruments import Instrument, Wording

_LEFT_OUT_SHOWN = 20


def load(
    instrument: InstrumentId,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A PDF, a Word file, pasted text, a filled template, a FHIR Questionnaire, a REDCap dictionary "
            "or an XLSForm.",
        ),
    ],
    language: Language,
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE…]", help="What it refers to, such as value sets.")
    ] = None,
    form: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The form in a REDCap dictionary, or group in an XLSForm."),
    ] = None,
    pages: Annotated[str | None, typer.Option(metavar="N[-M]", help="The form's pages in a PDF.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the matching and save nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Save without asking.")] = False,
    as_numbered: Annotated[
        bool, typer.Option("--as-numbered", help="Trust the file where its words suggest another symptom.")
    ] = False,
    draft: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where a draft goes if the file is stopped: .xlsx, .csv or .po."),
    ] = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how a file's items and options match the instrument, then use it for new forms."""
    from care.catalog import definitions, wordings
    from cli import wiring
    from exchange.tables import InMemory
    from exchange.wording import TEMPLATE_FORMATS, Unfinished, read_bytes, read_wording

    if draft and (draft.exists() or draft.suffix[1:].lower() not in TEMPLATE_FORMATS):
        raise CommandError("Give --draft a new file that ends in .xlsx, .csv or .po.")
    with wiring.reading() as tx:
        catalog, tag = definitions.catalog(tx), spoken(language)
    target, others = catalog.get(instrument), [InMemory(one.name, read_bytes(one)) for one in more or ()]
    how = {"form": form, "sheet": sheet, "pages": pages, "encoding": encoding}
    try:
        found = read_wording(
            read_bytes(file), file.name, target, tag, more=others, as_numbered=as_numbered, **how
        )
    except Unfinished as stop:
        if stop.draft.is_a_template and not draft:
            raise
        if dry_run and not draft:
            raise CommandError(
                f"{stop}\nTo finish it by hand, add --draft FILE.xlsx for what could be read."
            ) from None
        path = _write_draft(stop.draft, target, tag, catalog.wording(target.id), draft)
        raise CommandError(
            f"{stop}\nWhat could be read is in {path}. Finish it against the form, clear each doubt, then run: "
            f"moodline wording load {target.id} {path} --language {tag}"
        ) from None
    print(
        *_preview(found, target.name, file.name),
        sep="\n",
        file=sys.stderr if as_json else sys.stdout,
        flush=True,
    )
    if dry_run:
        report(as_json, found.to_dict() | {"saved": False}, "Nothing was saved, as this is a dry run.")
        return
    if not yes and _can_ask() and not typer.confirm("Is every item and option in its place? Save", err=True):
        raise CommandError("Nothing was saved. Mend the file and load it again.")
    with wiring.transaction() as tx:
        version = wordings.load(tx, target, tag, found.wording, file.name).version
        label = f"loaded {target.id} v{version}"
        served = [
            one for one in catalog if (used := wordings.in_language(tx, one, tag)) and used.label == label
        ]
    report(
        as_json,
        found.to_dict() | {"saved": True, "version": version, "serves": [one.id for one in served]},
        f"Saved as version {version}. New forms of the {' and '.join(one.name for one in served)} use it. "
        "Forms in progress and old results keep theirs.",
    )


def _write_draft(
    draft: "Draft", target: "Instrument", tag: str, guide: "Wording | None", path: Path | None
) -> Path:
    from exchange.tables import atomic_path
    from exchange.wording import write_template

    names = (Path(f"{target.id}-{tag}-draft{f'-{number}' * (number > 1)}.xlsx") for number in count(1))
    path = path or next(name for name in names if not name.exists())
    with atomic_path(path) as written:
        written.write_bytes(write_template(target, tag, path.suffix[1:].lower(), guide, draft.wording, draft))
    return path


def _can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _preview(found: "Match", instrument: str, file: str) -> Iterator[str]:
    from locales.languages import english_name

    yield f"{instrument} in {english_name(found.language)}, from {file} ({found.format})"
    for one in found.items:
        agreement = "its words agree" if one.is_confirmed else "its words are NOT checked"
        yield f"\nItem {one.item} · {one.name}" + " · RAISES ALERTS" * one.is_safety
        yield f"  From {one.place}, by {one.matched_by}; {agreement}. Options by {one.options_matched_by}."
        yield from item_lines(one.question, one.options)
    if found.left_out:
        yield "\nLeft out:"
        yield from (f"  {text}" for text in found.left_out[:_LEFT_OUT_SHOWN])
        if rest := found.left_out[_LEFT_OUT_SHOWN:]:
            yield f"  and {len(rest)} more"
    yield from (f"\nWarning: {warning}" for warning in found.warnings)
    yield ""
