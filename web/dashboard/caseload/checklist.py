"""The steps from an empty clinic to a safe one. Each is read off the clinic as it stands."""

from typing import NamedTuple

from sqlalchemy import select

from care.core import audit, profile
from care.core.transactions import Tx
from care.messaging import destinations
from clinic.operations import key_copy, readiness, ways_in
from clinic.people import clinicians
from db.models import Alert, AlertKind, Patient
from web.dashboard.staff import Staff

HIDDEN, ALONE, NUMBERS_CONFIRMED = "hidden", "alone", "crisis numbers confirmed"
_KEY = "checklist"


class Step(NamedTuple):
    title: str
    advice: str
    path: str
    is_done: bool
    way_round: str | None = None  # A choice that also settles it.


def for_first_page(staff: Staff, tx: Tx) -> list[Step]:
    """Nothing, once all is done or it is hidden."""
    found = of(staff, tx) if staff.clinician.admin and not tx.option(_KEY).get(HIDDEN) else []
    return [] if all(step.is_done for step in found) else found


def choose(tx: Tx, choice: str) -> None:
    tx.set_option(_KEY, tx.option(_KEY) | {choice: True})
    audit.record(tx, "change checklist", detail=choice)


def of(staff: Staff, tx: Tx) -> list[Step]:
    if (settings := staff.site.settings) is None:
        return []
    me, _ = staff.me(tx), staff.gettext
    own, policy = f"/clinicians/{me.id}", tx.policy
    is_reached = any(readiness.works(tx, one) for one in destinations.of(tx, me))
    has_service = bool(policy.bot_id or policy.email_url or policy.sms_url)
    is_named = bool(profile.of(tx).name) and not any(readiness.in_crisis_help(tx))
    tested = select(Alert).where(Alert.kind == AlertKind.TEST, Alert.acknowledged_at.is_not(None))
    tested = tested.where(Alert.patient_id.is_(None))  # So that the index spares reading every other alert.
    return [
        Step(
            _("Name the clinic, and check its crisis numbers"),
            _("Dial each number, then press “Use these numbers”.")
            if is_named
            else _("Its name, its country and how patients reach it."),
            "/admin/crisis",
            is_named and bool(tx.option(_KEY).get(NUMBERS_CONFIRMED)),
        ),
        Step(
            _("Make sure that you can sign in again"),
            _("With a password, a passkey or your clinic's account."),
            f"{own}#signing-in",
            bool(ways_in.of(tx, me, settings)),
        ),
        Step(
            _("Save the key"),
            _("Without it, nobody can ever open your records or their backups."),
            "/admin/backups#key",
            key_copy.is_saved(tx, settings),
        ),
        Step(
            _("Let patients' phones reach the clinic"),
            _("Connect Telegram, or give the clinic a public address."),
            "/admin/settings",
            bool(policy.bot_id) or not staff.site.is_only_local,
        ),
        Step(
            _("Give alerts a way to reach someone"),
            _("Link Telegram or add an address on your own page.")
            if has_service
            else _("First set up Telegram, e-mail or SMS."),
            own if has_service else "/admin/settings",
            is_reached and not any(gap.is_grave for gap in readiness.in_cover(tx)),
        ),
        Step(
            _("Name a backup clinician"),
            _("They get an alert that you do not take in time."),
            own if clinicians.everyone(tx)[1:] else "/admin/clinicians",
            bool(tx.option(_KEY).get(ALONE)) or readiness.has_cover(tx, me),
            ALONE,
        ),
        Step(
            _("Send a test alert, and acknowledge it"),
            _("It goes down the same path as a real one."),
            own,
            tx.first(tested.where(Alert.delivered_at.is_not(None))) is not None,
        ),
        Step(
            _("Invite the first patient"),
            _("To try Moodline, invite yourself."),
            "/patients/new",
            tx.first(select(Patient)) is not None,
        ),
    ]
