"""`moodline fhir`: what the clinic's health record has taken, and sending what it lacks."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from cli.terminal.arguments import AnyCode, Code
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report, warn

if TYPE_CHECKING:
    from care.core.transactions import Tx

_LISTED = 200


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="The clinic's health record.", no_args_is_help=True)
    for command in (status, send, summary, give_up, test, key):
        group.command()(command)
    app.add_typer(group, name="fhir")


def status(as_json: JsonFlag = False) -> None:
    """Count what the record has taken, and list the newest that it has not."""
    from cli import wiring
    from clinic.operations import unfiled

    with wiring.reading() as tx:
        unfiled.check_there_is_a_record(tx)
        totals = unfiled.totals(tx)
        found = [unfiled.describe(tx, one) for one in tx.all(unfiled.troubled(tx).limit(_LISTED))]
    if as_json:
        print_json(totals | {"problems": found})
        return
    print(" ".join(f"{name.replace('_', ' ').capitalize()}: {count:,}." for name, count in totals.items()))
    rows = (
        [
            one["id"],
            one["patient"],
            f"{one['result'] or 'summary'}{', to withdraw' * one['is_withdrawal']}",
            one["since"],
            one["error"],
            one["detail"],
        ]
        for one in found
    )
    print_table(("Number", "Patient", "Result", "Since", "Why", "It said"), rows, "Nothing has been refused.")


def send(
    imported: Annotated[bool, typer.Option("--imported", help="Also results that were imported.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Send all that the record lacks, earlier results included. The server does it, one result at a time."""
    from cli import wiring
    from clinic.operations import unfiled

    with wiring.open_clinic() as clinic:
        with clinic.read() as tx:
            totals = unfiled.totals(tx)
        with clinic.write(wiring.operator()) as tx:
            unfiled.send_all(tx, imported)
            _warn_if_no_server(tx)
    count = (
        totals["waiting"]
        + totals["not_taken"]
        + totals["never_sent"]
        + totals["imported_never_sent"] * imported
    )
    report(as_json, {"queued": count}, f"On their way: {count:,}. Follow them with moodline fhir status.")


def summary(code: Code, as_json: JsonFlag = False) -> None:
    """Send a patient's visit summary now, as a DocumentReference."""
    from cli import wiring
    from clinic.operations import unfiled
    from clinic.people import patients

    with wiring.transaction() as tx:
        unfiled.send_summary(tx, patient := patients.find(tx, code))
        _warn_if_no_server(tx)
    report(as_json, {"patient": patient.code}, f"The summary of {patient.code} is on its way.")


def give_up(
    number: Annotated[int, typer.Argument(help="From moodline fhir status.")], as_json: JsonFlag = False
) -> None:
    """Stop counting one as missing: the record will never take it, or was put right by hand."""
    from cli import wiring
    from clinic.operations import unfiled

    with wiring.transaction() as tx:
        unfiled.give_up(tx, number)
    report(as_json, {"id": number}, f"Number {number} is no longer tried.")


def test(code: AnyCode = None, as_json: JsonFlag = False) -> None:
    """Sign in to the record and look a patient up. Nothing is written."""
    from cli import wiring
    from delivery.health_record import trial

    if not (settings := wiring.configuration().current).fhir_url:
        raise CommandError("No health record is set up. Set MOODLINE_FHIR_URL.")
    trial.check(settings, wiring.clock, code)
    report(as_json, {"ok": True}, f"The record lets Moodline in{f', and has {code}' if code else ''}.")


def key(as_json: JsonFlag = False) -> None:
    """Print the public key to register with the record, for signing in without a secret."""
    from cli import wiring
    from delivery.health_record import signing

    found = signing.public_keys(wiring.configuration().current)
    report(as_json, found, json.dumps(found, indent=2))


def _warn_if_no_server(tx: "Tx") -> None:
    from care.core import leases

    if not leases.living(tx):
        warn("Warning: no server is running. Nothing leaves until moodline serve runs.")
