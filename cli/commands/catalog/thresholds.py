from typing import Annotated

import typer

from cli.terminal.arguments import InstrumentId
from cli.terminal.output import JsonFlag, report

_MEANINGS = {
    "remission": "Remission: {} or under",
    "relapse": "Relapse: {} or over",
    "reliable_change": "Worsening: a rise of {} or more",
    "response_fraction": "Response: at most {:.0%} of the baseline",
}


def register(app: typer.Typer) -> None:
    app.command()(thresholds)


def thresholds(
    instrument: InstrumentId,
    remission: Annotated[int | None, typer.Option(help="Remission is at or under this total.")] = None,
    relapse: Annotated[int | None, typer.Option(help="Relapse is at or over this total.")] = None,
    reliable_change: Annotated[
        int | None, typer.Option(help="Worsening is a rise of this many points.")
    ] = None,
    response: Annotated[
        float | None, typer.Option(help="Response is at most this share of the baseline.")
    ] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Go back to the published ones.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show or change an instrument's outcome thresholds. A change applies to results dated from now on."""
    from dataclasses import asdict

    from care.catalog import definitions
    from care.catalog import thresholds as own
    from cli import wiring

    given = {
        "remission": remission,
        "relapse": relapse,
        "reliable_change": reliable_change,
        "response_fraction": response,
    }
    changes = {name: value for name, value in given.items() if value is not None}
    with wiring.transaction() as tx:
        measured = definitions.instrument(tx, instrument)
        if reset:
            own.change(tx, measured, None)
        if changes:
            own.change(tx, measured, changes)
        current = asdict(own.current(tx, measured))
    in_use = current | ({"response_fraction": None} if current["remission"] is None else {})
    text = "\n  ".join(_MEANINGS[name].format(value) for name, value in in_use.items() if value is not None)
    report(as_json, current, f"{measured.name}\n  {text or 'No outcome is judged on it.'}")
