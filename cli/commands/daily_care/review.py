"""`moodline review` and `moodline summary`: the facts for a treatment decision, and the decision."""

from typing import Annotated, Literal

import typer

from cli.commands.daily_care.treatment import Dose, IsMedicine
from cli.terminal.arguments import AnyReason, Author, Code, Day, NewEpisode, ask_about_episode, parse_date
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report, warn


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Reviews of treatment.", no_args_is_help=True)
    for command in (due, decide):
        group.command()(command)
    app.add_typer(group, name="review")
    app.command()(summary)


def summary(code: Code, as_json: JsonFlag = False) -> None:
    """Print a few plain lines for the health record."""
    from cli import wiring
    from clinic.views import visit_summary

    with wiring.reading_patient(code, "read summary") as (tx, patient):
        text = visit_summary.text(tx, patient, "en")
    report(as_json, {"patient": patient.code, "text": text}, text)


def due(as_json: JsonFlag = False) -> None:
    """List the reviews that wait for a decision, oldest first."""
    from care.treatment import due_reviews
    from cli import wiring

    with wiring.reading() as tx:
        found = [due_reviews.describe(one) for one in due_reviews.all_due(tx)]
    if as_json:
        print_json(found)
        return
    print_table(
        ("Patient", "Clinician", "Due since", "Why"),
        (list(one.values()) for one in found),
        "No review is due.",
    )


def decide(
    code: Code,
    decision: Annotated[
        Literal["continue", "change-dose", "switch", "add", "refer", "discharge"],
        typer.Argument(case_sensitive=False),
    ],
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")],
    by: Author,
    again: Annotated[
        str | None, typer.Option(metavar="DAY", help="When to look again, as 2027-01-31.")
    ] = None,
    present: Annotated[
        str | None,
        typer.Option("--treatment", metavar="NAME", help="Which is changed or stopped, if several run."),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--to", metavar="NAME", help="What is switched to, or added.")
    ] = None,
    dose: Dose = None,
    reason: AnyReason = None,
    is_medicine: IsMedicine = None,
    new_episode: NewEpisode = None,
    day: Day = None,
    as_json: JsonFlag = False,
) -> None:
    """Record what was decided. That closes the review."""
    from care.treatment import briefing, notes, rejudging, treatments
    from cli import wiring
    from clinic.people import clinicians, decisions, patients
    from db.models import Decision

    if (dose and decision not in ("change-dose", "switch", "add")) or (
        name and decision not in ("switch", "add")
    ):
        raise CommandError(
            f"{decision} does not fit {'--to' if name else '--dose'}, so nothing was recorded."
        )
    if decision == "switch" and new_episode is None and (new_episode := ask_about_episode()) is None:
        raise CommandError("Say whether the switch takes a new baseline: --new-episode or --same-episode.")
    days = parse_date(again, "--again"), parse_date(day, "--date")
    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            patient, tx.actor = patients.find(tx, code), clinicians.find(tx, by).name
            span = treatments.find(tx, patient, present) if present else None
            choice = decisions.Choice(
                Decision(decision), note, *days, span, reason, name, dose, is_medicine, new_episode
            )
            recorded, warning = decisions.record(tx, patient, choice)
            text = [
                f"The decision is saved, as note {recorded.id}.",
                *briefing.on_treatment(tx, patient, "en"),
            ]
        rejudging.finish(clinic, wiring.operator(), patient.id)
    if warning:
        warn(f"Warning: {warning}")
    report(as_json, notes.describe(recorded), "\n".join(text))
