"""Finding an instrument for commands that work without a database."""

from pathlib import Path

from instruments import Catalog, Instrument, builtin_catalog, definition_text, parse_definition

_MOST_READ = 10_000_000  # Well past what a definition may be, so that a vast file is still refused quickly.


def find_instrument(name: str) -> tuple[Catalog, Instrument]:
    """`name` is an instrument's id, or the path of a definition file."""
    catalog = builtin_catalog()
    if name.lower().endswith(".toml"):
        instrument, _ = read_definition(Path(name))
        return catalog.extended([instrument]), instrument
    if name not in catalog or not catalog.get(name).is_about_depression:  # The clinic may have its own.
        catalog = _clinics_catalog() or catalog
    return catalog, catalog.get(name)


def read_definition(path: Path) -> tuple[Instrument, str]:
    """The instrument, and the file's text as it was decoded."""
    with path.open("rb") as stream:
        text = definition_text(stream.read(_MOST_READ), str(path))
    return parse_definition(text, str(path)), text


def _clinics_catalog() -> Catalog | None:
    from care.catalog import definitions
    from cli import wiring

    with wiring.reading_if_there() as tx:
        return definitions.catalog(tx) if tx else None
