from typing import Annotated

import typer

from cli.terminal.output import JsonFlag, print_json, print_table, report

Number = Annotated[int, typer.Argument(metavar="NUMBER", help="The alert's number.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="The clinician for whom you do this.")]
_OUTCOME_HELP = "contacted, safety-plan, emergency, unreachable, no-action or other."


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="List the alerts; or show, acknowledge, add a note to, resolve or reopen one.")
    group.callback(invoke_without_command=True)(list_alerts)
    for command in (show, acknowledge, note, resolve, reopen):
        group.command()(command)
    app.add_typer(group, name="alerts")


def list_alerts(
    context: typer.Context,
    only_open: Annotated[bool, typer.Option("--open", help="Only those that are not resolved.")] = False,
    as_json: JsonFlag = False,
) -> None:
    if context.invoked_subcommand:
        return
    from care.core import audit
    from care.safety.alerts import handling
    from cli import wiring

    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            audit.record(tx, "list alerts")
        with clinic.read() as tx:
            found = [handling.describe(alert) for alert in handling.listed(tx, only_open)]
    if as_json:
        print_json(found)
        return
    columns = (
        "id",
        "patient",
        "kind",
        "urgency",
        "state",
        "raised_at",
        "acknowledged_by",
        "outcome",
        "follow_up_at",
    )
    headers = [name.replace("_", " ").capitalize() for name in columns]
    print_table(headers, ([one[name] for name in columns] for one in found), "There are no alerts.")


def show(number: Number, as_json: JsonFlag = False) -> None:
    """Show an alert's whole history: who and when, at each step."""
    from care.core import audit
    from care.safety.alerts import handling, texts
    from cli import wiring

    with wiring.transaction() as tx:
        alert = handling.get(tx, number)
        audit.record(tx, "read alert", alert.patient, f"#{alert.id}")
        described, history = handling.describe(alert), handling.describe_history(tx, alert)
    if as_json:
        print_json(described | {"history": history})
        return
    print(f"{texts.heading(alert, 'en')} · {alert.state}\n")
    rows = (
        (
            one["at"],
            one["event"],
            one["who"],
            " ".join(filter(None, (one["cause"], one["detail"], one["option"]))),
        )
        for one in history
    )
    print_table(("When", "What", "Who", "Detail"), rows)


def acknowledge(number: Number, by: By = None, as_json: JsonFlag = False) -> None:
    """Say that a person has taken the alert, which stops its escalation."""
    from care.safety.alerts import handling
    from cli import wiring
    from clinic.people import clinicians

    with wiring.transaction() as tx:
        alert = handling.get(tx, number)
        handling.acknowledge(tx, alert, clinicians.find(tx, by) if by else None)
        described = handling.describe(alert)
    report(as_json, described, f"Alert {number} is acknowledged, by {alert.acknowledged_by}.")


def note(
    number: Number,
    text: Annotated[list[str], typer.Argument(metavar="TEXT", help="What was done, or what comes next.")],
    by: By = None,
    as_json: JsonFlag = False,
) -> None:
    """Add a note and keep the alert open. It counts as a response to a reminder."""
    from care.safety.alerts import handling
    from cli import wiring
    from clinic.people import clinicians

    with wiring.transaction() as tx:
        alert = handling.get(tx, number)
        handling.add_note(tx, alert, clinicians.find(tx, by) if by else None, " ".join(text))
        described = handling.describe(alert)
    report(as_json, described, f"The note is added to alert {number}.")


def resolve(
    number: Number,
    outcome: Annotated[str, typer.Option(help=_OUTCOME_HELP)],
    note: Annotated[str | None, typer.Option(help="What was done.")] = None,
    by: By = None,
    as_json: JsonFlag = False,
) -> None:
    """Close an alert, with its outcome."""
    from care.safety.alerts import handling
    from cli import wiring
    from clinic.people import clinicians

    with wiring.transaction() as tx:
        alert = handling.get(tx, number)
        handling.resolve(tx, alert, clinicians.find(tx, by) if by else None, outcome, note)
        described = handling.describe(alert)
    booked = (
        f" Another attempt is booked: {alert.follow_up_at:%Y-%m-%d %H:%M %Z}." if alert.follow_up_at else ""
    )
    report(as_json, described, f"Alert {number} is resolved.{booked}")


def reopen(number: Number, by: By = None, as_json: JsonFlag = False) -> None:
    """Open an alert again that was resolved by mistake."""
    from care.safety.alerts import handling
    from cli import wiring
    from clinic.people import clinicians

    with wiring.transaction() as tx:
        alert = handling.get(tx, number)
        handling.reopen(tx, alert, clinicians.find(tx, by) if by else None)
        described = handling.describe(alert)
    report(as_json, described, f"Alert {number} is open again.")
