from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from cli.terminal.arguments import InstrumentId
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report, warn

Language = Annotated[str, typer.Option(metavar="L", help="The wording's language, such as es or Spanish.")]


def register(app: typer.Typer) -> None:
    from cli.commands.catalog import wording_load

    group = typer.Typer(
        help="The text of the questions: load what your clinic is licensed for.", no_args_is_help=True
    )
    group.command("load")(wording_load.load)
    group.command("template")(template)
    group.command("list")(list_loaded)
    group.command("show")(show)
    group.command("remove")(remove)
    app.add_typer(group, name="wording")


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
        target, tag = definitions.instrument(tx, instrument), spoken(language)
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
            *item_lines(words.question, words.options),
        ]
    described = {"instrument": target.id, "language": choice.language, "wording": choice.label}
    report(as_json, described | {"items": choice.wording.to_dict()}, "\n".join(text))


def remove(instrument: InstrumentId, language: Language, as_json: JsonFlag = False) -> None:
    """Stop using a loaded wording. Forms in progress and old results keep it."""
    from care.catalog import definitions, wordings
    from cli import wiring

    with wiring.transaction() as tx:
        target, tag = definitions.instrument(tx, instrument), spoken(language)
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


def spoken(language: str) -> str:
    from locales.errors import LocaleError
    from locales.languages import parse_language

    try:
        return parse_language(language)
    except LocaleError as error:
        raise CommandError(f"{error} For another, start with moodline language template.") from None


def item_lines(question: str, options: Mapping[int, str]) -> list[str]:
    listed = (f"  {value} · {text}".removesuffix(" · ") for value, text in options.items())
    return [f"    {line}" for line in (*question.splitlines(), *listed)]
