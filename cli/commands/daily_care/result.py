from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.terminal.arguments import AnyReason, Code, Reason, Yes, confirm, parse_date, would_ask
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report, warn

if TYPE_CHECKING:
    from care.core.transactions import Tx
    from db.models import Assessment

ResultId = Annotated[int, typer.Argument(metavar="ID", help="From moodline results.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Put one result right. Nothing is deleted.", no_args_is_help=True)
    for command in (show, void, restore, correct, move):
        group.command()(command)
    app.add_typer(group, name="result")


def show(result_id: ResultId, as_json: JsonFlag = False) -> None:
    """Show a result's answers, and who has changed it and why."""
    from care.core import audit
    from care.treatment import corrections
    from cli import wiring

    with wiring.transaction() as tx:
        result = corrections.get(tx, result_id)
        audit.record(tx, "read answers", result.patient)
        described = _describe(tx, result)
    if as_json:
        print_json(described)
        return
    print(f"{_name(described)}: {described['status']}")
    print("Answers:", " ".join(f"{item}={value}" for item, value in described["answers"].items()) or "none")
    headers = ("Change", "When", "By", "Why", "Other result", "Of")
    print_table(headers, (list(one.values()) for one in described["changes"]), "It has never been changed.")


def void(result_id: ResultId, reason: Reason, as_json: JsonFlag = False) -> None:
    """Stop a result from counting. An alert that it raised stays."""
    from care.treatment import corrections

    def change(tx: "Tx", _: bool) -> "Assessment":
        corrections.void(tx, result := corrections.get(tx, result_id), reason)
        return result

    _change(change, True, as_json, "is void. To undo this: moodline result restore {id}")


def restore(
    result_id: ResultId, reason: AnyReason = None, yes: Yes = False, as_json: JsonFlag = False
) -> None:
    """Count a void result again. This also undoes moving or correcting it."""
    from care.treatment import corrections

    def change(tx: "Tx", is_confirmed: bool) -> "Assessment":
        corrections.restore(tx, result := corrections.get(tx, result_id), reason, is_confirmed)
        return result

    _change(change, yes, as_json, "counts again.")


def move(
    result_id: ResultId, code: Code, reason: AnyReason = None, yes: Yes = False, as_json: JsonFlag = False
) -> None:
    """Give a result to the right patient, under a new id. If it had raised an alert, their clinician gets one."""
    from care.treatment import corrections
    from clinic.people import patients

    def change(tx: "Tx", is_confirmed: bool) -> "Assessment":
        to = patients.find(tx, code)
        return corrections.move(tx, corrections.get(tx, result_id, to), to, reason, is_confirmed)

    _change(
        change,
        yes,
        as_json,
        f"takes the place of result {result_id}. To undo this: moodline result restore {result_id}",
    )


def correct(
    result_id: ResultId,
    reason: Reason,
    answer: Annotated[
        list[str] | None,
        typer.Option(metavar="ITEM=VALUE", help="Such as 3=2, or 3= for a blank. Repeat it for more."),
    ] = None,
    date: Annotated[str | None, typer.Option(metavar="DAY", help="Of a sheet or an imported result.")] = None,
    total: Annotated[
        int | None, typer.Option(help="Of a result that was imported without its answers.")
    ] = None,
    yes: Yes = False,
    as_json: JsonFlag = False,
) -> None:
    """Change a result's answers or date, under a new id."""
    from care.core.clock import zone_of
    from care.treatment import corrections, results

    day, given = parse_date(date, "--date"), dict(map(_parse_answer, answer or []))

    def change(tx: "Tx", is_confirmed: bool) -> "Assessment":
        result = corrections.get(tx, result_id)
        answers = {item: value for item, value in (result.answers | given).items() if value is not None}
        at = results.new_time(tx, result, day, zone_of(result.patient))
        return corrections.correct(tx, result, reason, answers, at, total, is_confirmed)

    _change(
        change,
        yes,
        as_json,
        f"takes the place of result {result_id}. To undo this: moodline result restore {result_id}",
    )


def _parse_answer(text: str) -> tuple[str, int | None]:
    item, sign, value = (part.strip() for part in text.partition("="))
    if not (item and sign) or (value and not (value.isdecimal() and len(value) < 10)):
        raise CommandError(f"--answer {text[:40]} is not ITEM=VALUE. Write it like 3=2.")
    return item, int(value) if value else None


def _change(change: Callable[["Tx", bool], "Assessment"], yes: bool, as_json: bool, done: str) -> None:
    from care.treatment import baselines, copies, rejudging
    from cli import wiring

    with wiring.open_clinic() as clinic:
        try:
            with clinic.write(wiring.operator()) as tx:
                result = change(tx, not would_ask(yes))
        except baselines.Unconfirmed as doubt:
            confirm(f"{doubt} Go on?")
            with clinic.write(wiring.operator()) as tx:
                result = change(tx, True)
        with clinic.read() as tx:
            owners = copies.owners(tx, result)
        rejudging.finish(clinic, wiring.operator(), *owners)
        with clinic.read() as tx:
            described = _describe(tx, result := tx.session.get_one(type(result), result.id))
            if other := copies.partner(tx, result):
                warn(
                    f"Result {other.id} shares answers with this one, by a step-up, and may need the same change."
                )
    report(as_json, described, f"{_name(described)} {done.format(id=result.id)}")


def _describe(tx: "Tx", result: "Assessment") -> dict[str, Any]:
    from care.treatment import copies, results

    return results.describe(result) | {"changes": copies.describe_history(tx, result)}


def _name(one: dict[str, Any]) -> str:
    total, when = "no total" if one["total"] is None else one["total"], one["completed_at"] or one["due_at"]
    return f"Result {one['id']} ({one['patient']}, {one['instrument']} {total}, {when:%Y-%m-%d})"
