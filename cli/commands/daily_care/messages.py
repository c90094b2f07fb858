"""`moodline reply` and `moodline messages`: the thread with a patient."""

from typing import Annotated

import typer

from cli.terminal.arguments import Author, Code
from cli.terminal.output import JsonFlag, print_json, print_table, report, warn


def register(app: typer.Typer) -> None:
    app.command()(reply)
    app.command("messages")(list_messages)


def reply(
    code: Code,
    text: Annotated[
        list[str], typer.Argument(metavar="TEXT", help="The message, in the patient's language.")
    ],
    by: Author,
    as_json: JsonFlag = False,
) -> None:
    """Write to a patient. The message is signed, and kept with theirs."""
    from care.core import leases
    from cli import wiring
    from clinic.people import clinicians, patients, replies

    with wiring.transaction() as tx:
        patient = patients.find(tx, code)
        described = replies.describe(tx, replies.send(tx, patient, clinicians.find(tx, by), " ".join(text)))
        is_served = bool(leases.living(tx))
    if not is_served:
        warn("Note: moodline serve is not running. The message leaves when it starts.")
    sentence = (
        f"The message to {patient.code} is queued. To see if it has arrived: moodline messages {patient.code}"
    )
    report(as_json, {"patient": patient.code} | described, sentence)


def list_messages(code: Code, as_json: JsonFlag = False) -> None:
    """Show what a patient wrote and what clinicians replied, oldest first."""
    from cli import wiring
    from clinic.people import replies

    with wiring.reading_patient(code, "read messages") as (tx, patient):
        found = [replies.describe(tx, one) for one in reversed(tx.all(replies.thread(patient)))]
    if as_json:
        print_json(found)
    else:
        rows = (
            (one["at"], one["by"] or patient.code, one["delivery"], one["text"] or one["medium"])
            for one in found
        )
        print_table(("When", "From", "Delivery", "Text"), rows, "There are no messages.")
