"""What a change of settings would break. It is refused, or done only once the administrator has read why not."""

from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import func, select

from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import addresses
from clinic.operations import groups, nightly_backups, ways_in
from clinic.operations.settings import Settings
from clinic.people import clinicians
from db.models import Channel, Destination, Patient
from web.dashboard.admin.settings import trials
from web.dashboard.staff import Staff

_SLOW_FOR_URGENT = timedelta(hours=1)
_LONGEST_USUAL = {
    "escalate_review": timedelta(days=3),
    "follow_up_urgent": timedelta(days=1),
    "follow_up_review": timedelta(days=14),
}


def refuse_the_unsafe(staff: Staff, before: Settings, after: Settings) -> None:
    for urgent, review in (("escalate_urgent", "escalate_review"), ("follow_up_urgent", "follow_up_review")):
        has_changed = any(getattr(before, name) != getattr(after, name) for name in (urgent, review))
        if has_changed and getattr(after, urgent) > getattr(after, review):
            raise CareError("An urgent alert must not wait longer than one for review.", urgent)
    if after.backup_folder != before.backup_folder:
        nightly_backups.check_folder(after)
    with staff.clinic.read() as tx:
        is_losing_one = ways_in.of(tx, staff.me(tx), before) or before.passwords > after.passwords
        if is_losing_one and not ways_in.of(tx, staff.me(tx), after):
            raise CareError("You could then not sign in again. First add another way, on your own page.")


def about(staff: Staff, before: Settings, after: Settings) -> list[str]:
    _ = staff.gettext
    with staff.clinic.read() as tx:
        found = [*_who_is_cut_off(staff, tx, before, after), *_who_is_shut_out(staff, tx, before, after)]
    if after.token and after.token != before.token and trials.webhook_is_in_the_way(after):
        found.append(_("This bot's messages go to another program, which will no longer get them."))
    if after.public_url and after.public_url != before.public_url:
        if not trials.leads_here(staff, after.public_url):
            if not (after.passwords and staff.clinician.password_hash) and _depends_on_links(staff, before):
                raise CareError(
                    "The server did not find this clinic at that address. "
                    "If it is wrong, you could not sign in again. First set a password, on your own page.",
                    "public_url",
                )
            found.append(
                _(
                    "The server did not find this clinic at that address. "
                    "If it is wrong, no link in an alert or an invitation will work."
                )
            )
        if not groups.is_protected(after.public_url):
            found.append(_("Without https, passwords and patients' answers cross the network unprotected."))
    if after.email_url and after.email_url != before.email_url:
        try:
            trials.try_mail_server(after)
        except CareError as error:
            found += [staff.remark(str(error)), _("No alert would arrive by e-mail.")]
    if any(
        getattr(before, name) != getattr(after, name) > longest for name, longest in _LONGEST_USUAL.items()
    ):
        found.append(_("That is a long time for an alert to be left alone."))
    if after.backups is False and before.backups is not False and not after.database_url:
        found.append(_("Without backups, a failed disk loses every record."))
    if before.escalate_urgent != after.escalate_urgent > _SLOW_FOR_URGENT:
        text = _("An urgent alert could wait {time} before anyone else hears of it.")
        found.append(text.format(time=staff.duration(after.escalate_urgent)))
    if before.builtin_wording > after.builtin_wording:
        found.append(_("A questionnaire whose wording you have not loaded will no longer be sent."))
    return found


def _who_is_cut_off(staff: Staff, tx: Tx, before: Settings, after: Settings) -> Iterator[str]:
    text = staff.gettext("This cuts off {patients} patient(s), and {destinations} place(s) where alerts go.")
    counts = []
    if before.bot_id and after.bot_id != before.bot_id:
        on_telegram = (
            select(func.count()).where(model.channel == Channel.TELEGRAM) for model in (Patient, Destination)
        )
        counts = [tx.session.scalar(query) or 0 for query in on_telegram]
    for kind, setting in (("e-mail", "email_url"), ("SMS", "sms_url")):
        if getattr(before, setting) and not getattr(after, setting):
            used = (
                tx.session.scalars(select(column)) for column in (Patient.notify_url, Destination.address)
            )
            counts = [sum(addresses.kind(one or "") == kind for one in theirs) for theirs in used]
    if any(counts):
        yield text.format(patients=counts[0], destinations=counts[1])


def _who_is_shut_out(staff: Staff, tx: Tx, before: Settings, after: Settings) -> Iterator[str]:
    _, everyone = staff.gettext, clinicians.everyone(tx)
    if names := [
        one.name for one in everyone if ways_in.of(tx, one, before) and not ways_in.of(tx, one, after)
    ]:
        yield _("These could no longer sign in by themselves: {names}.").format(names=", ".join(names))
    if before.public_url and after.public_url != before.public_url:
        yield _(
            "Links already sent, patients' browser chats and passkeys work only while the old address does."
        )


def _depends_on_links(staff: Staff, settings: Settings) -> bool:
    """Every way in but a password goes by the public address."""
    with staff.clinic.read() as tx:
        return bool(ways_in.of(tx, staff.me(tx), settings))
