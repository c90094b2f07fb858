from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.terminal.arguments import InstrumentId
from cli.terminal.output import JsonFlag, print_json, print_table, report, warn

if TYPE_CHECKING:
    from care.core.transactions import Tx
    from instruments import Instrument, Item


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="List the instruments, show one, or add your own.")
    group.callback(invoke_without_command=True)(_list_by_default)
    group.command("list")(list_instruments)
    group.command("show")(show)
    group.command("add")(add)
    app.add_typer(group, name="instruments")


def _list_by_default(context: typer.Context, as_json: JsonFlag = False) -> None:
    if context.invoked_subcommand is None:
        list_instruments(as_json)
    elif as_json:
        context.default_map = {context.invoked_subcommand: {"as_json": True}}


def list_instruments(as_json: JsonFlag = False) -> None:
    """List every instrument, with who rates it and its wording in each language."""
    from care.catalog import definitions
    from cli import wiring

    with wiring.reading() as tx:
        described = [_summary(tx, one) for one in definitions.catalog(tx)]
    if as_json:
        print_json(described)
        return
    print_table(
        ("Id", "Name", "Rater", "Items", "Total", "Wording"),
        [
            (one["id"], one["name"], one["rater"], one["item_count"], _range(one), _wordings(one["wordings"]))
            for one in described
        ],
    )
    print("\nBuilt-in wording is model-written, and is not the validated text. See moodline wording load.")


def show(instrument: InstrumentId, as_json: JsonFlag = False) -> None:
    """Show an instrument's items, scoring rule, bands and thresholds."""
    from dataclasses import asdict

    from care.catalog import definitions, thresholds
    from cli import wiring

    with wiring.reading() as tx:
        shown = definitions.instrument(tx, instrument)
        described = _summary(tx, shown) | {"thresholds": asdict(thresholds.current(tx, shown))}
    if as_json:
        print_json(
            described
            | {name: list(map(asdict, getattr(shown, name))) for name in ("items", "domains", "bands")}
        )
        return
    recall = f" Asks about the last {shown.recall_days} days." if shown.recall_days else ""
    print(
        f"{shown.name} ({shown.id}), version {shown.version}: {shown.title}\nRated by the {shown.rater}.{recall}\n"
    )
    print_table(
        ("Item", "Name", "Options", "Notes"),
        [(item.id, item.name, item.options, "; ".join(_notes(item))) for item in shown.items],
    )
    print("", *_rules(shown, described), sep="\n")


def add(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A TOML definition. See docs/instruments.md.")],
    as_json: JsonFlag = False,
) -> None:
    """Add an instrument of your own, or a new version of one."""
    from care.catalog import definitions, wordings
    from cli import wiring
    from cli.commands.catalog.finding import read_definition
    from locales.catalog import languages

    parsed, text = read_definition(file)
    for wording in parsed.wordings.values():
        wordings.check(parsed, wording)
    with wiring.transaction() as tx:
        added, outdated = wordings.add_instrument(tx, text, file.name)
        in_use = definitions.instrument(tx, added.id)
        described = _summary(tx, in_use)
    if in_use.version != added.version:
        warn(
            f"Warning: version {added.version} was added before. To go back to it, give the file a new version."
        )
    if outdated:
        warn(f"Warning: its questions have changed, so load its wording again for: {', '.join(outdated)}.")
    spoken = {language.lower() for language in languages()}
    if unspoken := [tag for tag in added.wordings if tag.replace("_", "-").lower() not in spoken]:
        warn(
            f"Warning: its {', '.join(unspoken)} wording is not used: see moodline language list for the tags."
        )
    use = (
        f"moodline send {added.id} CODE" if added.rater == "patient" else f"/rate CODE {added.id} in the chat"
    )
    step = f"Use it with: {use}" if described["wordings"] else "It needs wording: see moodline wording load."
    report(as_json, described, f"The {in_use.name} is there, in version {in_use.version}. {step}")


def _summary(tx: "Tx", instrument: "Instrument") -> dict[str, Any]:
    from care.catalog import definitions, wordings

    plain = ("id", "name", "title", "version", "rater", "recall_days", "contains", "about")
    available = wordings.available(tx, instrument)
    return {
        **{name: getattr(instrument, name) for name in plain},
        "built_in": definitions.is_built_in(instrument.id, instrument.version),
        "item_count": len(instrument.items),
        "min_total": instrument.min_total if instrument.has_total else None,
        "max_total": instrument.max_total if instrument.has_total else None,
        "languages": list(available),
        "wordings": available,
    }


def _range(summary: dict[str, Any]) -> str | None:
    return None if summary["max_total"] is None else f"{summary['min_total']}–{summary['max_total']}"


def _wordings(labels: dict[str, str]) -> str:
    grouped: dict[str, list[str]] = {}
    for language, label in labels.items():
        grouped.setdefault(label, []).append(language)
    return "; ".join(f"{label}: {' '.join(tags)}" for label, tags in grouped.items()) or "none: load yours"


def _notes(item: "Item") -> Iterator[str]:
    for level, lowest in (("review", item.review_from), ("urgent", item.urgent_from)):
        if lowest is not None:
            yield f"{level} alert from {lowest}"
    if item.alternative:
        yield f"either this or {item.alternative}"
    if item.option_points:
        yield f"scores {', '.join(map(str, item.option_points))}"
    if item.asked_if:
        yield f"asked if item {item.asked_if.item} is {item.asked_if.at_least} or more"
    yield from (f"{band.name} from {band.start}" for band in item.bands)
    if item.notice_from is not None:
        yield f"notice from {item.notice_from}"
    if not item.scored:
        yield "not scored"


def _rules(instrument: "Instrument", described: dict[str, Any]) -> Iterator[str]:
    if instrument.has_total:
        groups = "; ".join(", ".join(domain.items) for domain in instrument.domains if len(domain.items) > 1)
        yield f"Total: {_range(described)}, the sum" + (
            f", counting only the highest of {groups}" if groups else ""
        )
    if instrument.bands:
        yield "Bands: " + ", ".join(f"{band.name} from {band.start}" for band in instrument.bands)
    named = [
        f"{name.replace('_', ' ')} {value}"
        for name, value in described["thresholds"].items()
        if value is not None
    ]
    if instrument.notice_from is not None:
        yield f"Notice: from a total of {instrument.notice_from}"
    if instrument.has_total and instrument.is_about_depression:
        yield f"Thresholds: {', '.join(named)}"
    if instrument.contains:
        yield f"Also gives the total of: {', '.join(instrument.contains)}"
    yield f"Wording: {_wordings(described['wordings'])}"
