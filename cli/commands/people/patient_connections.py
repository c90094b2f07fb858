"""The `patient` commands about phones and browsers."""

from typing import Annotated

import typer

from cli.terminal.arguments import Code, Reason, Yes, confirm, would_ask
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report


def connections(code: Code, as_json: JsonFlag = False) -> None:
    """List the Telegram chats and browsers that a patient has had, newest first."""
    from cli import wiring
    from clinic.people import connections, mix_ups

    with wiring.reading_patient(code, "read connections") as (tx, patient):
        found = [
            connections.describe(tx, one) | {"also": mix_ups.others_of(tx, one)}
            for one in connections.of(tx, patient)
        ]
    if as_json:
        print_json(found)
        return
    found = [one | {"channel": "web, by link"} if one["is_by_link"] else one for one in found]
    columns = ("id", "channel", "state", "opened_at", "ended_at", "ending", "results", "also")
    headers = ("Number", "Channel", "State", "Opened", "Ended", "Why", "Results", "Has also been")
    print_table(
        headers, ([one[name] for name in columns] for one in found), "No invitation has been opened yet."
    )


def disconnect(code: Code, as_json: JsonFlag = False) -> None:
    """Cut off every phone, browser, link and invitation of a patient. The record and schedules stay."""
    from cli import wiring
    from clinic.people import connections, patients

    with wiring.transaction() as tx:
        patient = patients.find(tx, code)
        had_any = connections.disconnect(tx, patient)
        described = patients.describe(patient)
    done = f"{patient.code} is disconnected." if had_any else f"{patient.code} had nothing connected."
    caution = (
        " If their e-mail or SMS is in other hands too, change --notify first." if patient.notify_url else ""
    )
    report(as_json, described, f"{done} To connect again: moodline patient invite {patient.code}.{caution}")


def swap(code: Code, other: Code, reason: Reason, yes: Yes = False, as_json: JsonFlag = False) -> None:
    """Two patients joined with each other's invitations: exchange their chats, results and messages."""
    from care.treatment import rejudging
    from cli import wiring
    from clinic.people import mix_ups, patients

    if would_ask(yes):
        confirm(f"Give the chat and answers of {code} to {other}, and the other way round?")
    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            first, second = patients.find(tx, code), patients.find(tx, other)
            count = mix_ups.swap(tx, first, second, reason)
        rejudging.finish(clinic, wiring.operator(), first.id, second.id)
    described = {"patients": [first.code, second.code], "results": count}
    report(
        as_json,
        described,
        f"{first.code} and {second.code} are swapped, with {count} result(s). The same command undoes it.",
    )


def reassign(
    connection: Annotated[int, typer.Argument(help="Its number in moodline patient connections.")],
    reason: Reason,
    code: Annotated[
        str | None, typer.Argument(metavar="[CODE]", help="The patient whose it really is.")
    ] = None,
    nobody: Annotated[bool, typer.Option("--nobody", help="It is no patient's: void its results.")] = False,
    both_ways: Annotated[
        bool, typer.Option("--both-ways", help="That patient's present connection is this one's, too.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Give one connection, with its results and messages, to the right patient."""
    from care.treatment import rejudging
    from cli import wiring
    from clinic.people import mix_ups, patients

    if nobody == (code is not None):
        raise CommandError("Give the right patient's code, or --nobody.")
    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            found, to = mix_ups.get(tx, connection), patients.find(tx, code) if code else None
            source, count = found.patient, mix_ups.reassign(tx, found, to, reason, both_ways)
        rejudging.finish(clinic, wiring.operator(), source.id, to.id if to else 0)
    described = {"from": source.code, "to": to.code if to else None, "results": count}
    report(
        as_json,
        described,
        f"{count} result(s) of {source.code} are {f'moved to {to.code}' if to else 'void'}.",
    )


COMMANDS = (connections, disconnect, swap, reassign)
