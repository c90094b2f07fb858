"""`moodline watch` and `moodline plan`: what follows a sign of danger."""

from typing import Annotated

import typer

from cli.terminal.arguments import Author, Code
from cli.terminal.output import CommandError, JsonFlag, report


def register(app: typer.Typer) -> None:
    watch = typer.Typer(help="On watch, every prompt that a patient misses alerts.", no_args_is_help=True)
    watch.command("start")(start_watch)
    watch.command("end")(end_watch)
    app.add_typer(watch, name="watch")
    plan = typer.Typer(help="A patient's safety plan.", no_args_is_help=True)
    plan.command("show")(show_plan)
    plan.command("write")(write_plan)
    app.add_typer(plan, name="plan")


def start_watch(code: Code, as_json: JsonFlag = False) -> None:
    """Put a patient on watch, as an urgent suicide alert does."""
    _set_watch(code, True, as_json)


def end_watch(code: Code, as_json: JsonFlag = False) -> None:
    """End a patient's watch."""
    _set_watch(code, False, as_json)


def show_plan(
    code: Code,
    version: Annotated[int | None, typer.Option(min=1, help="An earlier version.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a patient's safety plan."""
    from care.safety import plans
    from cli import wiring

    with wiring.reading_patient(code, "read safety plan") as (tx, patient):
        plan = next((one for one in plans.versions(tx, patient) if version in (None, one.version)), None)
    if plan is None:
        raise CommandError(f"{patient.code} has no such safety plan. See moodline plan write --help.")
    report(as_json, plans.describe(plan), f"Version {plan.version}\n{plans.as_text(plan, patient, 'en')}")


def write_plan(
    code: Code,
    by: Author,
    signs: Annotated[str | None, typer.Option(help="How they notice that things are getting worse.")] = None,
    coping: Annotated[str | None, typer.Option(help="What helps when they are on their own.")] = None,
    company: Annotated[str | None, typer.Option(help="Who and where takes their mind off it.")] = None,
    helpers: Annotated[str | None, typer.Option(help="Whom they can tell, and ask for help.")] = None,
    services: Annotated[str | None, typer.Option(help="Doctors and services to call.")] = None,
    means: Annotated[str | None, typer.Option(help="How dangerous things are kept out of reach.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Save a new version, in the patient's own words. A part that you leave out stays; "" empties one."""
    from care.safety import plans
    from cli import wiring
    from clinic.people import clinicians, patients

    parts = dict(zip(plans.PARTS, (signs, coping, company, helpers, services, means), strict=True))
    with wiring.transaction() as tx:
        patient = patients.find(tx, code)
        plan = plans.write(tx, patient, parts, clinicians.find(tx, by).name)
    report(as_json, plans.describe(plan), f"The safety plan of {patient.code} is at version {plan.version}.")


def _set_watch(code: str, is_on: bool, as_json: bool) -> None:
    from care.safety import watch
    from cli import wiring
    from clinic.people import patients

    with wiring.transaction() as tx:
        patient = tx.lock(patients.find(tx, code))
        (watch.begin if is_on else watch.end)(tx, patient)
        described = patients.describe(patient)
    report(as_json, described, f"{patient.code} is {'on' if is_on else 'not on'} watch.")
