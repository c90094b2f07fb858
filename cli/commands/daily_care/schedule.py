from typing import Annotated, Any

import typer

from cli.terminal.arguments import AnyCode, Code, parse_date
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report, warn

_WHEN_HELP = "Such as: daily 20:00 | weekly mon 9am | every 2 weeks mon 09:00 | 3x daily 09:00-21:00"
When = Annotated[list[str], typer.Argument(metavar="WHEN", help=_WHEN_HELP)]
Sitting = Annotated[
    str,
    typer.Argument(
        metavar="INSTRUMENT", help="Such as qids-sr16, or several in one sitting: qids-sr16+fibser."
    ),
]
Number = Annotated[int, typer.Argument(metavar="ID", help="From moodline schedule list.")]
Start = Annotated[
    str | None, typer.Option("--start", "--from", metavar="DATE", help="The first day, as 2027-01-31.")
]
End = Annotated[str | None, typer.Option("--end", "--until", metavar="DATE", help="The last day.")]
Count = Annotated[int | None, typer.Option(help="Stop after this many prompts.")]
_RECALL_HELP = "What the questions ask about: standard, today or since-last."
_TIME = "%a %Y-%m-%d %H:%M %Z"


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Repeat a questionnaire, in the patient's own time zone.", no_args_is_help=True)
    for command in (add, preview, edit, remove):
        group.command()(command)
    group.command("list")(list_schedules)
    app.add_typer(group, name="schedule")
    app.command()(send)
    app.command("protocols")(list_protocols)


def add(
    code: Code,
    instrument: Sitting,
    when: When,
    start: Start = None,
    end: End = None,
    count: Count = None,
    recall: Annotated[str, typer.Option(help=_RECALL_HELP)] = "standard",
    as_json: JsonFlag = False,
) -> None:
    """Add a schedule, and show its next three prompts."""
    from cli import wiring
    from clinic.people import patients
    from scheduler import schedules

    plan = schedules.Plan(
        instrument, " ".join(when), parse_date(start, "--start"), parse_date(end, "--end"), count, recall
    )
    with wiring.transaction() as tx:
        schedule, warning = schedules.add(tx, patients.find(tx, code), plan)
        described = schedules.describe(schedule)
    if warning:
        warn(f"Warning: {warning}")
    report(as_json, described, _summary(described))


def preview(
    when: When,
    timezone: Annotated[str, typer.Option(help="Such as Europe/Madrid.")] = "UTC",
    start: Start = None,
    end: End = None,
    count: Annotated[int, typer.Option(min=1, max=100_000, help="How many times to show.")] = 10,
    as_json: JsonFlag = False,
) -> None:
    """Show the times that WHEN gives. Random times are examples: each schedule draws its own."""
    from care.core.clock import system_clock
    from locales.places import parse_zone
    from scheduler import schedules

    plan = schedules.Plan("", " ".join(when), parse_date(start, "--from"), parse_date(end, "--end"))
    times = schedules.preview(plan, parse_zone(timezone), system_clock(), count)
    report(
        as_json, times, "\n".join(f"{time:{_TIME}}" for time in times) or "There is no prompt in that period."
    )


def list_schedules(code: AnyCode = None, as_json: JsonFlag = False) -> None:
    """List the schedules."""
    from cli import wiring
    from clinic.people import patients
    from scheduler import schedules

    with wiring.reading() as tx:
        found = [
            schedules.describe(one) for one in schedules.of(tx, patients.find(tx, code) if code else None)
        ]
    if as_json:
        print_json(found)
        return
    columns = ("id", "patient", "instrument", "when", "recall", "protocol")
    named = (one | {"instrument": "+".join(one["instruments"])} for one in found)
    rows = ([*(one[name] for name in columns), one["next"][:1]] for one in named)
    print_table([name.capitalize() for name in (*columns, "next")], rows, "There are no schedules.")


def edit(
    number: Number,
    when: Annotated[list[str] | None, typer.Argument(metavar="[WHEN]", help=_WHEN_HELP)] = None,
    start: Start = None,
    end: End = None,
    count: Count = None,
    endless: Annotated[bool, typer.Option("--endless", help="Drop the end date and the count.")] = False,
    recall: Annotated[str | None, typer.Option(help=_RECALL_HELP)] = None,
    as_json: JsonFlag = False,
) -> None:
    """Change a schedule. No prompt is repeated or skipped."""
    from dataclasses import replace

    from cli import wiring
    from scheduler import schedules

    given: dict[str, Any] = {
        "when": " ".join(when) if when else None,
        "start": parse_date(start, "--start"),
        "end": parse_date(end, "--end"),
        "count": count,
        "recall": recall,
    }
    changes: dict[str, Any] = dict.fromkeys(("end", "count") if endless else ()) | {
        name: value for name, value in given.items() if value is not None
    }
    if not changes:
        raise CommandError("Nothing to change was given. See moodline schedule edit --help.")
    with wiring.transaction() as tx:
        schedule = schedules.get(tx, number)
        schedules.edit(tx, schedule, replace(schedules.plan_of(schedule), **changes))
        described = schedules.describe(schedule)
    report(as_json, described, _summary(described))


def remove(number: Number, as_json: JsonFlag = False) -> None:
    """End a schedule. Its results are kept."""
    from cli import wiring
    from scheduler import schedules

    with wiring.transaction() as tx:
        schedules.remove(tx, schedules.get(tx, number))
    report(as_json, {"removed": number}, f"Schedule {number} is removed.")


def send(
    instrument: Sitting,
    codes: Annotated[list[str] | None, typer.Argument(metavar="[CODE]...")] = None,
    everyone: Annotated[bool, typer.Option("--all", help="Every active patient.")] = False,
    recall: Annotated[str, typer.Option(help=_RECALL_HELP)] = "standard",
    as_json: JsonFlag = False,
) -> None:
    """Prompt patients now, quiet hours or not."""
    from care.core import leases
    from cli import wiring
    from clinic.people import patients
    from scheduler import bulk_sending, prompts

    if bool(codes) == everyone:
        raise CommandError("Name the patients' codes, or give --all, but not both.")
    with wiring.open_clinic() as clinic:
        with clinic.read() as tx:
            named = [patients.find(tx, code) for code in codes or ()]
            targets = list(dict.fromkeys(named)) or list(filter(prompts.is_reachable, patients.everyone(tx)))
            bulk_sending.check(tx, targets, instrument, recall)
            is_served = bool(leases.living(tx))
        sent, warnings = bulk_sending.send(
            clinic, wiring.operator(), [one.id for one in targets], instrument, recall
        )
    for warning in warnings:
        warn(f"Warning: {warning}")
    if sent and not is_served:
        warn("Note: moodline serve is not running. The prompts leave when it starts.")
    report(as_json, sent, f"Queued for {len(sent)} patient{'s' * (len(sent) != 1)}.")


def list_protocols(as_json: JsonFlag = False) -> None:
    """List the protocols: ready-made sets of schedules, for patient add --protocol."""
    from care.core.errors import CareError
    from cli import wiring
    from cli.settings import load_settings
    from scheduler.protocols import finding

    policy = load_settings().policy("")
    with wiring.reading_if_there() as tx:
        readers = finding.everyone(tx) if tx else finding.in_files(policy)
    found = []
    for read in readers.values():
        try:
            found.append(read())
        except CareError as error:
            warn(f"Warning: {error}")
    if as_json:
        print_json(
            [
                {
                    "name": one.name,
                    "description": one.description,
                    "schedules": [part.model_dump() for part in one.parts],
                }
                for one in found
            ]
        )
        return
    print_table(
        ("Name", "Schedules"),
        ((one.name, [f"{part.instrument} {part.when}" for part in one.parts]) for one in found),
    )
    print(f"\nMake your own in the dashboard, or as files in {policy.protocol_folder}")


def _summary(schedule: dict[str, Any]) -> str:
    count, end, recall = schedule["count"], schedule["end"], schedule["recall"]
    terms = (
        f"{'+'.join(schedule['instruments'])} for {schedule['patient']}",
        schedule["when"],
        end and f"until {end}",
        count and f"{count} prompt{'s' * (count != 1)} in all",
        recall != "standard" and f"recall {recall}",
    )
    heading = f"Schedule {schedule['id']}: {', '.join(filter(None, terms))}."
    if not schedule["timezone"]:
        return f"{heading} It starts when the patient has chosen a time zone."
    times = "".join(f"\n  {time:{_TIME}}" for time in schedule["next"])
    return f"{heading} Next:{times}" if times else f"{heading} It has no more prompts."
