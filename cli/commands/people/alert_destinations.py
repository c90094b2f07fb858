"""What the `clinician` and `on-call` commands share. No name means the clinic's on-call destinations."""

import time
from typing import Any

from sqlalchemy import select

from care.core import leases
from care.core.transactions import Tx
from care.messaging import destinations
from care.safety.alerts import raising
from cli import wiring
from cli.terminal import invitation_display as terminal
from cli.terminal.output import CommandError, report
from clinic.people import clinicians, invitations
from db.models import Clinician, Delivery, DeliveryOutcome, Destination

TEST_WAIT_SECONDS = 15


def label(destination: dict[str, Any]) -> str:
    failing = f" FAILING: {destination['failure']}" if destination["failure"] else ""
    return f"{destination['kind']} (id {destination['id']}){failing}"


def remove(tx: Tx, clinician: Clinician | None, destination_id: int) -> None:
    known = {one.id: one for one in destinations.of(tx, clinician)}
    if destination_id not in known:
        raise CommandError(
            f"There is no destination {destination_id} here. Choose from: {', '.join(map(str, known)) or 'none'}."
        )
    clinicians.remove_destination(tx, known[destination_id])


def invite_group(name: str | None, as_json: bool) -> None:
    with wiring.open_clinic() as clinic:
        username = wiring.bot_username(clinic)
        with clinic.write(wiring.operator()) as tx:
            invitation = invitations.for_group(tx, clinicians.find(tx, name) if name else None)
    terminal.show(as_json, "Open this link and choose the group.", invitation, username)


def send_test(name: str | None, as_json: bool) -> None:
    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            alert = raising.for_test(tx, clinicians.find(tx, name) if name else None)
        deadline = time.monotonic() + TEST_WAIT_SECONDS
        while True:
            with clinic.read() as tx:
                outcomes, is_served = _outcomes(tx, alert.id), bool(leases.living(tx))
            if (
                not is_served
                or time.monotonic() > deadline
                or all(one["delivered"] or one["error"] for one in outcomes)
            ):
                break
            time.sleep(0.1)
    undelivered = [
        f"{one['destination']} ({one['error'] or 'no answer yet'})"
        for one in outcomes
        if not one["delivered"]
    ]
    if is_served and undelivered:
        raise CommandError(
            f"Test alert #{alert.id} did not arrive by {', '.join(undelivered)}. Check that destination."
        )
    arrived = (
        f"arrived by {', '.join(one['destination'] for one in outcomes)}. Acknowledge it to finish the test."
    )
    waits = "is queued. It leaves when moodline serve runs."
    report(
        as_json,
        {"id": alert.id, "deliveries": outcomes},
        f"Test alert #{alert.id} {arrived if is_served else waits}",
    )


def _outcomes(tx: Tx, alert_id: int) -> list[dict[str, Any]]:
    query = select(Delivery, Destination).join(Destination, Destination.id == Delivery.destination_id)
    return [
        {
            "destination": destinations.describe(destination),
            "delivered": delivery.outcome == DeliveryOutcome.SENT,
            "error": delivery.error,
        }
        for delivery, destination in tx.session.execute(
            query.where(Delivery.alert_id == alert_id).order_by(Delivery.id)
        )
    ]
