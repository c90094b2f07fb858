from typing import Annotated

import typer

from cli.terminal.output import JsonFlag, report


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="Where an alert goes when neither the clinician nor the backup takes it.", no_args_is_help=True
    )
    group.command("add")(add)
    group.command("group")(add_group)
    group.command("list")(show)
    group.command("remove")(remove)
    group.command("test")(send_test)
    app.add_typer(group, name="on-call")


def add(
    url: Annotated[str, typer.Argument(help="An e-mail address, +phone or Apprise address.")],
    as_json: JsonFlag = False,
) -> None:
    """Add an e-mail, SMS, Slack or webhook address."""
    from cli import wiring
    from clinic.people import clinicians

    with wiring.transaction() as tx:
        destination = clinicians.add_address(tx, None, url)
    report(
        as_json,
        {"id": destination.id},
        "The on-call destination is added. Try it with moodline on-call test.",
    )


def add_group(as_json: JsonFlag = False) -> None:
    """Make a link that adds the bot to the on-call Telegram group."""
    from cli.commands.people import alert_destinations

    alert_destinations.invite_group(None, as_json)


def show(as_json: JsonFlag = False) -> None:
    """List the on-call destinations."""
    from cli import wiring
    from cli.commands.people import alert_destinations
    from clinic.people import clinicians

    with wiring.reading() as tx:
        found = clinicians.describe_destinations(tx, None)
    report(
        as_json, found, "\n".join(map(alert_destinations.label, found)) or "There is no on-call destination."
    )


def remove(number: Annotated[int, typer.Argument(metavar="ID")], as_json: JsonFlag = False) -> None:
    """Remove an on-call destination."""
    from cli import wiring
    from cli.commands.people import alert_destinations

    with wiring.transaction() as tx:
        alert_destinations.remove(tx, None, number)
    report(as_json, {"removed": number}, "The on-call destination is removed.")


def send_test(as_json: JsonFlag = False) -> None:
    """Send a test alert to the on-call destinations."""
    from cli.commands.people import alert_destinations

    alert_destinations.send_test(None, as_json)
