"""The `patient` commands that act on a whole record."""

from pathlib import Path
from typing import Annotated

import typer

from cli.terminal.arguments import Code, Yes, confirm, would_ask
from cli.terminal.output import CommandError, JsonFlag, json_text, report


def pause(code: Code, as_json: JsonFlag = False) -> None:
    """Hold a patient's prompts, such as during a stay in hospital."""
    _set_paused(code, True, as_json)


def resume(code: Code, as_json: JsonFlag = False) -> None:
    """Let a paused patient's prompts go on."""
    _set_paused(code, False, as_json)


def discharge(code: Code, as_json: JsonFlag = False) -> None:
    """End a patient's schedules and keep their record."""
    from cli import wiring
    from clinic.people import patients

    with wiring.transaction() as tx:
        patient = patients.find(tx, code)
        patients.discharge(tx, patient)
        described = patients.describe(patient)
    report(
        as_json,
        described,
        f"{patient.code} is discharged. The record is kept; moodline patient erase deletes it.",
    )


def remove(code: Code, as_json: JsonFlag = False) -> None:
    """Delete a patient who never joined and has no results. Any other is discharged."""
    from cli import wiring
    from clinic.people import erasure, patients

    with wiring.open_clinic() as clinic:
        with clinic.read() as tx:
            patient = patients.find(tx, code)
        is_blank = erasure.erase(clinic, wiring.operator(), patient.id, only_if_blank=True)
    if is_blank:
        report(as_json, {"erased": patient.code}, f"{patient.code} is removed.")
    else:
        discharge(code, as_json)


def export(
    code: Code,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write to this new file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print everything that is held about a patient, as JSON."""
    from cli import wiring
    from clinic.people import patients, privacy

    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            privacy.note_export(tx, patients.find(tx, code))
        with clinic.read() as tx:
            text = json_text(privacy.export(tx, patients.find(tx, code)))
    if output is None:
        print(text)
        return
    if output.exists():
        raise CommandError(f"{output} is already there. Choose a new file name.")
    output.touch(mode=0o600)
    output.write_text(text + "\n", encoding="utf-8")
    report(as_json, {"file": str(output)}, f"Written to {output}. It is not encrypted.")


def erase(
    code: Code,
    yes: Yes = False,
    as_json: JsonFlag = False,
) -> None:
    """Delete everything that is held about a patient. Refused while an alert is open."""
    from care.core import batches
    from cli import wiring
    from clinic.people import erasure, patients

    if would_ask(yes):
        confirm(f"Erase everything about {code}? This cannot be undone")
    with wiring.open_clinic() as clinic:
        batches.sweep_all(clinic, wiring.operator())  # The rest of an erasure that was cut short.
        with clinic.read() as tx:
            patient = patients.find(tx, code)
        erasure.erase(clinic, wiring.operator(), patient.id)
    report(
        as_json,
        {"erased": patient.code},
        f"{patient.code} is erased. Earlier backups and chats on phones still hold copies.",
    )


def _set_paused(code: str, paused: bool, as_json: bool) -> None:
    from cli import wiring
    from clinic.people import patients

    with wiring.transaction() as tx:
        patient = patients.find(tx, code)
        patients.set_paused(tx, patient, paused)
        described = patients.describe(patient)
    report(as_json, described, f"{patient.code} is {patient.state}.")


COMMANDS = (pause, resume, discharge, remove, export, erase)
