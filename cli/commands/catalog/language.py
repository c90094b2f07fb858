from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report, warn
from cli.terminal.table_options import EncodingOption

if TYPE_CHECKING:
    from care.catalog.added_languages import Sources
    from care.core.transactions import Tx

Tag = Annotated[str, typer.Argument(metavar="L", help="Such as pl or Polish.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Add a language, or correct a translation.", no_args_is_help=True)
    group.command("list")(list_languages)
    group.command("template")(template)
    group.command("add")(add)
    group.command("remove")(remove)
    app.add_typer(group, name="language")


def list_languages(as_json: JsonFlag = False) -> None:
    """List the languages, and how much of each is translated."""
    from cli import wiring
    from locales.catalog import languages

    sources = _sources()
    with wiring.reading() as tx:
        described = [_describe(tx, language, sources) for language in languages()]
    if as_json:
        print_json(described)
        return
    shares = [domain for domain in sources if domain != "wording"]
    print_table(
        (
            "Language",
            "Name",
            "From",
            *(f"{domain.capitalize()} text" for domain in shares),
            "Patients' forms",
        ),
        [
            (
                *(one["language"], one["name"], one["origin"]),
                *(f"{100 * one['translated'][domain] // max(len(sources[domain]), 1)}%" for domain in shares),
                one["instruments"],
            )
            for one in described
        ],
    )


def template(
    language: Tag,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="By default, moodline-L.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the PO files to translate, filled in with what the language has already."""
    from cli import wiring
    from exchange.tables import atomic_path
    from locales import catalog, templates
    from locales.languages import english_name, match_language

    with wiring.reading():
        tag = templates.language_tag(language)
        nearest = match_language(tag) or tag
    folder = output or Path(f"moodline-{tag}")
    files = {folder / f"{domain}.po": (domain, phrases) for domain, phrases in _sources().items()}
    if taken := [path for path in files if path.exists()]:
        raise CommandError(
            f"{taken[0]} is there already, and may hold someone's work. Choose another --output."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for path, (domain, phrases) in files.items():
        heading = f"Moodline's {domain} text in {english_name(tag)}. Keep each {{placeholder}} as it is."
        with atomic_path(path) as draft:
            text = templates.template(tag, phrases, catalog.messages(nearest, domain), heading)
            draft.write_text(text, encoding="utf-8")
    report(
        as_json,
        {"language": tag, "files": [str(path) for path in files]},
        f"Wrote {', '.join(path.name for path in files)} in {folder}.\n"
        "Translate all of patient.po, and in wording.po each form that you use. The others are optional.\n"
        f"Then run: moodline language add {tag} {folder}",
    )


def add(
    language: Tag,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE…", help="Translated PO files, or their folder.")
    ],
    encoding: EncodingOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check translated PO files and use them. They add to, and correct, what the language has."""
    from care.catalog import added_languages
    from cli import wiring
    from exchange.wording import read_bytes, read_translations
    from locales.templates import language_tag

    with wiring.reading():
        tag = language_tag(language)
    sources = _sources()
    given: dict[str, dict[str, tuple[str, ...]]] = {}
    warnings = []
    for path in _po_files(files):
        read = read_translations(read_bytes(path), path.name, tag, sources, encoding)
        given.setdefault(read.domain, {}).update(read.forms)
        warnings += read.warnings
    with wiring.transaction() as tx:
        changed = added_languages.add(tx, tag, given, sources)
    with wiring.reading() as tx:
        described = _describe(tx, tag, sources)
    for warning in warnings:
        warn(f"Warning: {warning}")
    counts = ", ".join(f"{domain} {count}" for domain, count in changed.items())
    forms = (
        ", ".join(described["instruments"]) or "none yet. Translate wording.po, or use moodline wording load"
    )
    report(
        as_json,
        described | {"changed": changed},
        f"{described['name']} ({tag}) is ready. Texts changed: {counts}.\nPatients' forms in it: {forms}.\n"
        "Telegram's command menu follows when the server next starts.",
    )


def remove(language: Tag, as_json: JsonFlag = False) -> None:
    """Remove a language that you added, or your corrections to one that ships."""
    from care.catalog import added_languages
    from cli import wiring
    from locales.templates import language_tag

    with wiring.transaction() as tx:
        tag = language_tag(language)
        added_languages.remove(tx, tag)
    report(as_json, {"language": tag}, f"What your clinic added in {tag} is removed.")


def _sources() -> "Sources":
    from web.display import translating

    return translating.sources()


def _po_files(paths: list[Path]) -> list[Path]:
    found = [file for path in paths for file in (sorted(path.glob("*.po")) if path.is_dir() else [path])]
    if not found:
        raise CommandError(f"{paths[0]} holds no .po files. Make them with moodline language template.")
    return found


def _describe(tx: "Tx", language: str, sources: "Sources") -> dict[str, Any]:
    from care.catalog import added_languages, definitions, wordings
    from locales.catalog import translate
    from locales.languages import english_name

    origin = "shipped" if added_languages.is_shipped(language) else "added"
    is_corrected = origin == "shipped" and added_languages.stored(tx).get(language)
    return {
        "language": language,
        "name": english_name(language),
        "origin": "shipped, corrected" if is_corrected else origin,
        "translated": {
            domain: sum(translate(phrase.text, language, domain) is not None for phrase in phrases)
            for domain, phrases in sources.items()
        },
        "instruments": [
            one.id
            for one in definitions.catalog(tx)
            if one.rater == "patient" and wordings.in_language(tx, one, language)
        ],
    }
