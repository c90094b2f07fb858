from typing import TYPE_CHECKING, Annotated

import typer

from cli.terminal.arguments import AnyCode
from cli.terminal.output import JsonFlag, print_json, print_json_list, print_table, report

if TYPE_CHECKING:
    from care.core.transactions import Clinic
    from db.models import Patient

Limit = Annotated[int, typer.Option(min=1, max=10**9, help="How many of the newest to show.")]


def register(app: typer.Typer) -> None:
    app.command("results")(list_results)
    app.command("notices")(list_notices)
    app.command("audit")(list_audit)


def list_results(code: AnyCode = None, as_json: JsonFlag = False) -> None:
    """List the assessments and their results, oldest first."""
    from care.treatment import result_texts, results
    from cli import wiring

    with wiring.open_clinic() as clinic:
        patient = _read_by_operator(clinic, code, "read results")
        with clinic.read() as tx:
            found = map(
                results.describe,
                tx.session.scalars(results.history(patient).execution_options(yield_per=500)),
            )
            if as_json:
                print_json_list(found)
                return
            rows = [
                (
                    one["id"],
                    one["patient"],
                    one["completed_at"] or one["due_at"],
                    one["instrument"] + (f" ({one['recall']})" if one["recall"] != "standard" else ""),
                    one["status"],
                    f"none ({result_texts.span(one['low'], one['high'])})"
                    if one["total"] is None and one["low"] is not None
                    else one["total"],
                    one["severity"],
                    one["flags"],
                    one["wording"] and f"{one['wording']} {one['language'] or ''}",
                )
                for one in found
            ]
    headers = ("Id", "Patient", "When", "Instrument", "Status", "Total", "Severity", "Flags", "Wording")
    print_table(headers, rows, "There are no results yet.")


def list_notices(code: AnyCode = None, limit: Limit = 100, as_json: JsonFlag = False) -> None:
    """List what clinicians were told of response, remission, relapse and the like."""
    from care.messaging import notices
    from cli import wiring

    with wiring.open_clinic() as clinic:
        patient = _read_by_operator(clinic, code, "read notices")
        with clinic.read() as tx:
            found = [
                {
                    "patient": one.patient.code,
                    "kinds": one.kinds,
                    "text": one.text,
                    "created_at": one.created_at,
                }
                for one in reversed(notices.newest(tx, patient, limit))
            ]
    text = "\n\n".join(f"{one['created_at']:%Y-%m-%d %H:%M %Z}\n{one['text']}" for one in found)
    report(as_json, found, text or "There are no notices yet.")


def list_audit(code: AnyCode = None, limit: Limit = 100, as_json: JsonFlag = False) -> None:
    """Show who read or changed what, newest first."""
    from care.core import audit
    from cli import wiring
    from clinic.people import patients

    with wiring.reading() as tx:
        found = audit.entries(tx, patients.find(tx, code) if code else None, limit)
    if as_json:
        print_json(found)
    else:
        print_table(("When", "Who", "What", "Patient", "Detail"), (list(entry.values()) for entry in found))


def _read_by_operator(clinic: "Clinic", code: str | None, action: str) -> "Patient | None":
    from care.core import audit
    from cli import wiring
    from clinic.people import patients

    with clinic.write(wiring.operator()) as tx:
        patient = patients.find(tx, code) if code else None
        audit.record(tx, action, patient)
    return patient
