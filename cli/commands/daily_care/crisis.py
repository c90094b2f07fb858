from typing import Annotated

import typer

from cli.terminal.output import CommandError, JsonFlag, report

Country = Annotated[str, typer.Argument(metavar="COUNTRY", help="Such as ES.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="The numbers in the crisis message. Dial them to confirm them.", no_args_is_help=True
    )
    group.command("show")(show)
    group.command("set")(set_numbers)
    group.command("reset")(reset)
    group.command("procedure")(procedure)
    app.add_typer(group, name="crisis")


def show(
    country: Annotated[
        str | None, typer.Argument(metavar="[COUNTRY]", help="By default, the clinic's.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what a patient in that country is told."""
    from dataclasses import asdict

    from care.safety import crisis
    from cli import wiring
    from locales.places import parse_country

    with wiring.reading() as tx:
        code = parse_country(country) if country else crisis.clinic_country(tx)
        described = {
            "country": code,
            **asdict(crisis.numbers(tx, code)),
            "contact": crisis.clinic_contact(tx),
        }
        report(as_json, described, crisis.help_text(tx, code, "en"))


def set_numbers(
    country: Country,
    line: Annotated[str | None, typer.Option("--line", "--crisis", help="The crisis line.")] = None,
    emergency: Annotated[str | None, typer.Option(help="The emergency number.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Use your own numbers for a country."""
    from care.safety import crisis
    from cli import wiring
    from locales.crisis import CrisisLines

    if not line and not emergency:
        raise CommandError("Give --line, --emergency or both.")
    with wiring.transaction() as tx:
        crisis.set_numbers(tx, country, CrisisLines(line, emergency))
    show(country, as_json)


def reset(country: Country, as_json: JsonFlag = False) -> None:
    """Go back to the numbers that ship for a country."""
    from care.safety import crisis
    from cli import wiring

    with wiring.transaction() as tx:
        crisis.set_numbers(tx, country, None)
    show(country, as_json)


def procedure(
    text: Annotated[str | None, typer.Argument(metavar="[TEXT]", help='The new text. "" removes it.')] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show or set what your clinicians should do about a sign of danger. It is shown with such alerts."""
    from care.safety import crisis
    from cli import wiring

    with wiring.transaction() as tx:
        if text is not None:
            crisis.set_procedure(tx, text)
        current = crisis.procedure(tx)
    report(as_json, {"procedure": current}, current or "No procedure is written yet.")
