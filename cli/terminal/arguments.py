"""Arguments that several commands share."""

import sys
from datetime import date, time
from typing import Annotated

import typer

from cli.terminal.output import CommandError

Code = Annotated[
    str, typer.Argument(metavar="CODE", help="The clinic's code for the patient. Not their name.")
]
AnyCode = Annotated[str | None, typer.Argument(metavar="[CODE]", help="Only this patient.")]
Name = Annotated[str, typer.Argument(metavar="NAME", help="The clinician's name.")]
Author = Annotated[str, typer.Option("--by", metavar="NAME", help="The clinician who signs it.")]
InstrumentId = Annotated[
    str, typer.Argument(metavar="INSTRUMENT", help="Such as qids-sr16. See moodline instruments.")
]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It stays in the record.")]
AnyReason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why. It stays in the record.")]
Day = Annotated[str | None, typer.Option("--date", metavar="DAY", help="As 2027-01-31. By default, today.")]
NewEpisode = Annotated[
    bool | None,
    typer.Option("--new-episode/--same-episode", help="On a switch: whether a new baseline is taken."),
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]
Language = Annotated[str | None, typer.Option(help="Such as es or Spanish.")]
Zone = Annotated[str | None, typer.Option("--timezone", help="Such as Europe/Madrid.")]


def would_ask(yes: bool) -> bool:
    """A script is never asked."""
    return not yes and sys.stdin.isatty()


def ask_about_episode() -> bool | None:
    """None where nobody is there to ask."""
    question = "This is a switch. Begin a new episode, with a new baseline?"
    return typer.confirm(question, default=None, err=True) if would_ask(yes=False) else None


def confirm(question: str) -> None:
    typer.confirm(question, abort=True, err=True)


def parse_date(text: str | None, option: str) -> date | None:
    try:
        return date.fromisoformat(text.strip()) if text else None
    except ValueError:
        raise CommandError(
            f"{option} {text} is not a date. Write it as year-month-day, such as 2027-01-31."
        ) from None


def parse_time(text: str, option: str) -> time:
    try:
        return time.fromisoformat(text.strip().zfill(5)).replace(tzinfo=None)
    except ValueError:
        raise CommandError(f"{option} {text} is not a time of day. Write it like 08:00.") from None
