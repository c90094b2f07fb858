"""`moodline patient import`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.terminal.output import JsonFlag, print_json, print_table, warn
from cli.terminal.table_options import DateOrderOption, EncodingOption, SheetOption

if TYPE_CHECKING:
    from care.core.transactions import Tx


def import_roster(
    file: Annotated[
        Path,
        typer.Argument(
            help="CSV, TSV or XLSX: code, clinician, language, timezone, country, phone, protocol, email, mobile."
        ),
    ],
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    names: Annotated[bool, typer.Option("--names", help="Also read names and birth dates.")] = False,
    date_order: DateOrderOption = None,
    send: Annotated[
        bool, typer.Option("--send", help="Send each invitation to the patient's address.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Add every patient in a table, or none if a row is faulty, and print their invitations."""
    from care.core import steps
    from cli import wiring
    from clinic.people import invitations, patients
    from exchange import roster

    def send_some(tx: "Tx", codes: Sequence[str]) -> None:
        for patient in (patients.find(tx, code) for code in codes):
            if patient.notify_url:
                invitations.send(tx, tx.lock(patient), username)

    table = roster.read(file, roster.Reading(encoding, sheet, names, date_order))
    with wiring.open_clinic() as clinic:
        username = wiring.bot_username(clinic)
        enrolled, warnings = roster.enrol(clinic, wiring.operator(), table)
        if send:
            steps.through(clinic, wiring.operator(), [code for code, _ in enrolled], send_some)
    if table.ignored_columns:
        warn(f"Note: these columns were not read: {', '.join(table.ignored_columns)}.")
    for warning in warnings:
        warn(f"Warning: {warning}")
    described = [{"code": code, **invitation.describe(username)} for code, invitation in enrolled]
    if as_json:
        print_json(described)
        return
    print_table(
        ("Code", "Telegram", "Browser"), ((one["code"], one["telegram"], one["web"]) for one in described)
    )
    if not send:
        warn("Note: nothing was sent. The dashboard sends and prints them, under Not joined.")
