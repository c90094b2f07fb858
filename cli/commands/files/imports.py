"""`moodline imports`: what has been imported, and taking it back."""

from typing import Annotated

import typer

from cli.terminal.arguments import Reason, Yes, confirm, would_ask
from cli.terminal.output import JsonFlag, print_json, print_table, report


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Past imports of results, treatments and rosters.", no_args_is_help=True)
    group.command("list")(list_imports)
    group.command()(undo)
    app.add_typer(group, name="imports")


def list_imports(as_json: JsonFlag = False) -> None:
    """List the imports, newest first."""
    from cli import wiring
    from clinic.people import taking_back

    with wiring.reading() as tx:
        found = [taking_back.describe(one) for one in taking_back.imports(tx)]
    if as_json:
        print_json(found)
        return
    headers = ("Number", "Kind", "File", "Rows", "When", "By", "Taken back", "By", "Why")
    print_table(headers, (list(one.values()) for one in found), "Nothing has been imported.")


def undo(
    number: Annotated[int, typer.Argument(help="From moodline imports list.")],
    reason: Reason,
    yes: Yes = False,
    as_json: JsonFlag = False,
) -> None:
    """Void every result or treatment of an import. Of a roster, remove the patients of whom nothing is recorded yet."""
    from cli import wiring
    from clinic.people import taking_back

    if would_ask(yes):
        confirm(f"Take back all of import {number}?")
    with wiring.open_clinic() as clinic:
        kept = taking_back.take_back(clinic, wiring.operator(), number, reason)
    stay = f" More has been recorded of these since, so their part stays: {', '.join(kept)}." if kept else ""
    report(as_json, {"id": number, "patients_kept": kept}, f"Import {number} is taken back.{stay}")
