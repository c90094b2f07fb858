"""Gaps through which an alert or a patient in crisis could fall: `moodline doctor`'s findings, said plainly."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import func, select

from care.core import leases
from care.core.transactions import Tx
from care.messaging import destinations
from clinic.operations import nightly_backups, readiness, unfiled
from clinic.operations.readiness import Lack
from db.models import Patient
from delivery import health_checks
from web.dashboard.staff import Staff


class Risk(NamedTuple):
    text: str
    remedy: str
    path: str


def of(staff: Staff, tx: Tx) -> list[Risk]:
    everyones = (*_of_the_clinic(staff, tx), *_of_the_server(staff, tx)) if staff.clinician.admin else ()
    return [*_own(staff, tx), *everyones]


def _own(staff: Staff, tx: Tx) -> Iterator[Risk]:
    me, _ = staff.me(tx), staff.gettext
    own, mine = f"/clinicians/{me.id}", destinations.of(tx, me)
    if not any(readiness.works(tx, one) for one in mine):
        text = _("Alerts cannot reach you. You see them only while this dashboard is open.")
        yield Risk(text, _("Add a destination"), own)
    elif any(one.failure for one in mine):
        yield Risk(_("One of your alert destinations is failing."), _("Check it"), own)
    if me.away:
        yield Risk(_("You are marked away, so your alerts go to others."), _("Change this"), own)


def _of_the_clinic(staff: Staff, tx: Tx) -> Iterator[Risk]:
    _ = staff.gettext
    cover = [gap for gap in readiness.in_cover(tx) if gap.is_grave]
    texts = {
        Lack.UNREACHABLE: _("Alerts cannot reach these clinicians, who have patients: {names}."),
        Lack.AWAY: _("These clinicians are away, and no backup can be reached: {names}."),
        Lack.FAILING: _("A destination of these clinicians is failing: {names}."),
    }
    for lack, text in texts.items():
        whose = (gap.clinician for gap in cover if gap.lack == lack)
        if names := [one.name for one in whose if one and one.id != staff.clinician.id]:
            yield Risk(text.format(names=", ".join(names)), _("See clinicians"), "/admin/clinicians")
    if any(gap.clinician is None for gap in cover):
        yield Risk(_("An on-call destination is failing."), _("Check it"), "/admin/clinicians")
    in_help = list(readiness.in_crisis_help(tx))
    if any(gap.lack != Lack.NUMBERS for gap in in_help):
        text = _("The crisis message lacks your clinic's country or phone number.")
        yield Risk(text, _("Complete it"), "/admin/crisis")
    for country in (gap.country for gap in in_help if gap.country):
        text = _("Patients in {country} would get no crisis line or no emergency number.").format(
            country=country
        )
        yield Risk(text, _("Complete it"), f"/admin/crisis?for={country}")
    if asking := tx.session.scalar(select(func.count()).where(Patient.erasure_requested_at.is_not(None))):
        text = _("Patients who have asked for erasure: {count}.").format(count=asking)
        yield Risk(text, _("See requests"), "/admin/patients")


def _of_the_server(staff: Staff, tx: Tx) -> Iterator[Risk]:
    if (configuration := staff.site.configuration) is None:
        return
    _, telegram = staff.gettext, "/admin/settings/telegram"
    for group in configuration.unreadable:
        text = _("This server's key does not open a stored password or token. Type it again.")
        yield Risk(text, _("Check it"), f"/admin/settings/{group}")
    fetched_at = leases.last_held(tx, health_checks.INTAKE)
    if tx.policy.bot_id and fetched_at and tx.now - fetched_at > health_checks.STALLED_AFTER:
        yield Risk(
            _("Nothing is arriving from Telegram, so patients' answers wait."), _("Check it"), telegram
        )
    if health_checks.has_rival(tx):
        text = _("Another program uses this bot's token, and takes some of its messages.")
        yield Risk(text, _("Check it"), telegram)
    if tx.policy.fhir_url and tx.first(unfiled.lasting(tx)):
        yield Risk(_("The health record has not taken everything."), _("Check it"), "/admin/record")
    backups = nightly_backups.state(tx, configuration.current)
    if backups.is_stale or (backups.is_on and backups.error):
        text = _("The last backup failed.") if backups.error else _("There is no recent backup.")
        yield Risk(text, _("Check it"), "/admin/backups")
