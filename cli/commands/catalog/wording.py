import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.terminal.arguments import InstrumentId
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report, warn
from cli.terminal.table_options import EncodingOption, SheetOption

if TYPE_CHECKING:
    from exchange.wording import Match

Language = Annotated[str, typer.Option(metavar="L", help="The wording's language, such as es or Spanish.")]

_LEFT_OUT_SHOWN = 20


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="The text of the questions: load what your clinic is licensed for.", no_args_is_help=True
    )
    group.command("load")(load)
    group.command("template")(template)
    group.command("list")(list_loaded)
    group.command("show")(show)
    group.command("remove")(remove)
    app.add_typer(group, name="wording")


def load(
    instrument: InstrumentId,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Pasted text, a filled template, a FHIR Questionnaire or a REDCap dictionary.",
        ),
    ],
    language: Language,
    form: Annotated[str | None, typer.Option(metavar="NAME", help="The form in a REDCap dictionary.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the matching and save nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Save without asking.")] = False,
    as_numbered: Annotated[
        bool, typer.Option("--as-numbered", help="Trust the file where its words raise a doubt.")
    ] = False,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how a file's items and options match the instrument, then use it for new forms."""
    from care.catalog import definitions, wordings
    from cli import wiring
    from exchange.wording import read_bytes, read_wording

    with wiring.reading() as tx:
        catalog, tag = definitions.catalog(tx), _spoken(language)
    target = catalog.get(instrument)
    found = read_wording(
        read_bytes(file),
        file.name,
        target,
        tag,
        form=form,
        sheet=sheet,
        encoding=encoding,
        as_numbered=as_numbered,
    )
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


def template(
    instrument: InstrumentId,
    language: Language = "en",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="A .po, .xlsx or .csv file.")
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="po|xlsx|csv", help="By default the file's ending, or else po.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a file with a place for each question and option, to fill in and load."""
    from care.catalog import definitions, wordings
    from cli import wiring
    from exchange.tables import atomic_path
    from exchange.wording import TEMPLATE_FORMATS, write_template
    from locales.templates import language_tag

    kind = (format or (output.suffix[1:] if output else "po")).lower()
    if kind not in TEMPLATE_FORMATS or (kind == "xlsx" and not output):
        raise CommandError("Give --output a file that ends in .po, .xlsx or .csv.")
    if output and output.is_file():
        raise CommandError(f"{output} is there already, and may hold someone's work. Choose another name.")
    with wiring.reading() as tx:
        catalog, tag = definitions.catalog(tx), language_tag(language)
        target = catalog.get(instrument)
        content = write_template(target, tag, kind, catalog.wording(target.id), wordings.own(tx, target, tag))
    described = {"instrument": target.id, "language": tag, "format": kind}
    if output is None:
        text = content.decode("utf-8-sig")
        report(as_json, described | {"content": text}, text.rstrip())
        return
    with atomic_path(output) as draft:
        draft.write_bytes(content)
    place = "each msgstr" if kind == "po" else "the text column"
    report(
        as_json,
        described | {"file": str(output)},
        f"Wrote {output}. Fill in {place}, then run: moodline wording load {target.id} {output} --language {tag}",
    )


def list_loaded(as_json: JsonFlag = False) -> None:
    """List every wording that was loaded, and which are in use."""
    from care.catalog import wordings
    from cli import wiring

    fields = ("instrument", "language", "version", "source", "loaded_at", "retired_at")
    with wiring.reading() as tx:
        rows = [{name: getattr(row, name) for name in fields} for row in wordings.loaded(tx)]
    if as_json:
        print_json([row | {"in_use": row["retired_at"] is None} for row in rows])
        return
    print_table(
        ("Instrument", "Language", "Version", "File", "Loaded", "In use until"),
        [list((row | {"retired_at": row["retired_at"] or "now"}).values()) for row in rows],
        "No wording is loaded. See moodline wording load, and moodline instruments for what is built in.",
    )


def show(
    instrument: InstrumentId,
    language: Language = "en",
    version: Annotated[int | None, typer.Option(min=1, max=10**6, help="An earlier loaded version.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show the questions and options as a new form would have them."""
    from care.catalog import definitions, wordings
    from cli import wiring

    with wiring.reading() as tx:
        target, tag = definitions.instrument(tx, instrument), _spoken(language)
        if version is None:
            choice = wordings.require(tx, target, tag)
        elif earlier := wordings.own(tx, target, tag, version):
            choice = wordings.Choice(earlier, tag, f"loaded {target.id} v{version}")
        else:
            raise CommandError(
                f"The {target.name} has no version {version} in {tag}. See moodline wording list."
            )
    if choice.language != tag:
        warn(f"The {target.name} has no wording in {tag}, so it is shown wholly in {choice.language}.")
    names = {item.id: item.name for item in target.items}
    text = [f"{target.name}, {choice.language}: {choice.label} wording"]
    for item_id, words in choice.wording.items.items():
        text += [
            "",
            f"Item {item_id} · {names.get(item_id, '')}",
            *_item_lines(words.question, words.options),
        ]
    described = {"instrument": target.id, "language": choice.language, "wording": choice.label}
    report(as_json, described | {"items": choice.wording.to_dict()}, "\n".join(text))


def remove(instrument: InstrumentId, language: Language, as_json: JsonFlag = False) -> None:
    """Stop using a loaded wording. Forms in progress and old results keep it."""
    from care.catalog import definitions, wordings
    from cli import wiring

    with wiring.transaction() as tx:
        target, tag = definitions.instrument(tx, instrument), _spoken(language)
        wordings.remove(tx, target, tag)
        now = wordings.choose(tx, target, tag)
    after = (
        f"uses the {now.label} wording in {now.language}" if now else "cannot be sent until another is loaded"
    )
    report(
        as_json,
        {"instrument": target.id, "language": tag, "wording": now.label if now else None},
        f"Removed. In {tag}, the {target.name} now {after}.",
    )


def _spoken(language: str) -> str:
    from locales.errors import LocaleError
    from locales.languages import parse_language

    try:
        return parse_language(language)
    except LocaleError as error:
        raise CommandError(f"{error} For another, start with moodline language template.") from None


def _can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _preview(found: "Match", instrument: str, file: str) -> Iterator[str]:
    from locales.languages import english_name

    yield f"{instrument} in {english_name(found.language)}, from {file} ({found.format})"
    for one in found.items:
        agreement = "its words agree" if one.is_confirmed else "its words are NOT checked"
        yield f"\nItem {one.item} · {one.name}" + " · RAISES ALERTS" * one.is_safety
        yield f"  From {one.place}, by {one.matched_by}; {agreement}. Options by {one.options_matched_by}."
        yield from _item_lines(one.question, one.options)
    if found.left_out:
        yield "\nLeft out:"
        yield from (f"  {text}" for text in found.left_out[:_LEFT_OUT_SHOWN])
        if rest := found.left_out[_LEFT_OUT_SHOWN:]:
            yield f"  and {len(rest)} more"
    yield from (f"\nWarning: {warning}" for warning in found.warnings)
    yield ""


def _item_lines(question: str, options: Mapping[int, str]) -> list[str]:
    listed = (f"  {value} · {text}".removesuffix(" · ") for value, text in options.items())
    return [f"    {line}" for line in (*question.splitlines(), *listed)]
