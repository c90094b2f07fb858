"""A request from a clinician who has signed in, and whom they may see."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from typing import Annotated, Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from babel.dates import format_datetime, format_timedelta
from fastapi import Depends, HTTPException, Request, Response

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import visible
from clinic.people import access, passwords
from db.models import Clinician, Patient, Token, Urgency
from exchange.tables import InMemory
from locales import dates
from locales.languages import babel_locale
from web.display import carrying, choices, translating
from web.visits import sessions
from web.visits.form_faults import as_whole
from web.visits.visit import STAFF, PostedForm, Visit

PAGE_SIZE = 25
_CODES_NAMED = 3


@dataclass(frozen=True)
class Paging:
    number: int
    total: int
    size: int = PAGE_SIZE

    @property
    def last(self) -> int:
        return max(-(-self.total // self.size), 1)

    @property
    def skip(self) -> int:
        return (self.number - 1) * self.size


class Staff(Visit):
    def identify(self) -> None:
        with self.clinic.read() as tx:
            token = sessions.staff_token(tx, self)
            clinician = tx.get(Clinician, token.clinician_id) if token else None
            if token is None or clinician is None or clinician.removed_at:
                raise HTTPException(303, "/signin")
            self._waiting = access.untaken_alerts(tx, clinician)
        self.protect(self.cookie(STAFF))
        self.clinician, self.session_id, self.now = clinician, token.id, tx.now
        self.actor, self.zone = clinician.name, clinician.timezone or "UTC"
        self.has_just_signed_in = sessions.is_fresh(tx, token)
        self.speak(clinician.language)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    @property
    def waiting_tone(self) -> str:
        return "danger" if any(urgency == Urgency.URGENT for urgency, _ in self._waiting) else "warning"

    @property
    def waiting_text(self) -> str:
        """It names whose they are, lest they be taken for those of the patient on the page."""
        ngettext = partial(translating.ngettext, self.language)
        text = ngettext(
            "{count} alert waits to be acknowledged.", "{count} alerts wait to be acknowledged.", self.waiting
        ).format(count=self.waiting)
        codes = list(dict.fromkeys(code for _, code in self._waiting if code))
        named = ", ".join(codes[:_CODES_NAMED]) + ("…" if codes[_CODES_NAMED:] else "")
        return f"{named}: {text}" if named else text

    def prove_identity(self) -> None:
        """Before what someone who finds a browser signed in must not do. Never inside a transaction."""
        if self.has_just_signed_in:
            return
        if not (self.site.takes_passwords and self.clinician.password_hash):
            raise CareError("To be sure that it is you: sign out, sign in again, and then do this.")
        try:
            with self.site.guessing.attempt(self.clinician.id, self.client, self.session_id, self.now):
                if not passwords.matches(self.clinician.password_hash, self.exact("current")):
                    raise CareError("That is not your present password.")
        except CareError as error:
            raise CareError(str(error), "current") from None

    def address(self, field: str = "notify") -> str:
        """Any but a plain address has the server call a host that it names."""
        if "://" in (address := visible(self.field(field))) and not self.clinician.admin:
            raise CareError(
                "Write an e-mail address or a mobile number. Only an administrator can add another service.",
                field,
            )
        return address

    def file(self) -> InMemory:
        """One that was just chosen, or else the one that the form has carried."""
        found = next(iter(self.uploads()), None) or carrying.unpacked(
            self.field("carried-name")[:200], self.exact("carried")
        )
        if found is None:
            raise CareError("Choose a file.", "file")
        if len(found.data) > carrying.MAX_BYTES:
            raise CareError(
                f"The file is over {carrying.MAX_BYTES // 10**6} MB. Split it into smaller ones.", "file"
            )
        return found

    def ticked(self, prefix: str) -> list[str]:
        names = (name for name in self.form if name.startswith(prefix) and self.field(name))
        return [name.removeprefix(prefix) for name in names]

    def me(self, tx: Tx) -> Clinician:
        return tx.session.get_one(Clinician, self.clinician.id)

    def is_replay(self, tx: Tx) -> bool:
        """The very same form again, as after a double click."""
        return sessions.is_replay(tx, self, tx.session.get_one(Token, self.session_id))

    def admitted(self, tx: Tx, patient_id: int, action: str) -> Patient:
        """To read or to rate, with an audit entry. Someone else's patient looks the same as none at all."""
        patient = tx.get(Patient, patient_id)
        if patient is None or not access.admit(tx, self.clinician, patient, action):
            raise HTTPException(404)
        return patient

    def note_reading(self, action: str, patient_id: int | None = None) -> None:
        """A short write of its own, so that no page is drawn while holding the lock."""
        with self.clinic.write(self.actor) as tx:
            if patient_id is None:
                audit.record(tx, action)
            else:
                self.admitted(tx, patient_id, action)

    def own(self, tx: Tx, patient_id: int, or_as_administrator: bool = False) -> Patient:
        """To change their care, which an alert alone does not allow."""
        patient = tx.get(Patient, patient_id)
        is_administrator = or_as_administrator and self.clinician.admin
        if patient is None or not (is_administrator or access.is_own(self.clinician, patient)):
            raise HTTPException(404)
        return patient

    def chosen_clinician(self, tx: Tx, field: str) -> Clinician | None:
        chosen = tx.get(Clinician, as_whole(self.field(field), field))
        if self.field(field) and (chosen is None or chosen.removed_at):
            raise CareError(self.gettext("That clinician is no longer here. Choose another."), field)
        return chosen

    def page(self, template: str, status: int = 200, /, **context: Any) -> Response:
        return super().page(template, status, me=self.clinician, choices=choices, **context)

    def redirect(self, path: str, done: str | None = None, *warnings: str | None) -> Response:
        return super().redirect(path, done, *(self.remark(one) for one in warnings if one))

    def paging(self, total: int, size: int = PAGE_SIZE) -> Paging:
        wanted = int(self.query("page")) if self.query("page").isdecimal() else 1
        return Paging(min(max(wanted, 1), Paging(1, total, size).last), total, size)

    def here(self, **changes: object) -> str:
        """This page's address, with some of its query changed."""
        query = {name: value for name, value in (dict(self.request.query_params) | changes).items() if value}
        return f"?{urlencode(query)}"

    def day(self, moment: datetime) -> str:
        return dates.day(moment, self.zone, self.language)

    def calendar_day(self, day: date) -> str:
        return dates.calendar_day(day, self.language)

    def short_day(self, moment: datetime) -> str:
        return dates.day_of_month(moment.astimezone(ZoneInfo(self.zone)).date(), self.language)

    def time(self, moment: datetime) -> str:
        return dates.day_and_time(moment, self.zone, self.language)

    def local_time(self, moment: datetime) -> str:
        """In the moment's own zone, with the day of the week."""
        return (
            format_datetime(moment, "EEE d MMM y, HH:mm", locale=babel_locale(self.language))
            + f" {moment:%Z}"
        )

    def duration(self, span: timedelta) -> str:
        return format_timedelta(span, threshold=2, locale=babel_locale(self.language))


def _signed_in(request: Request, form: PostedForm) -> Staff:
    staff = Staff(request, form)
    staff.identify()
    return staff


SignedIn = Annotated[Staff, Depends(_signed_in)]


async def _administrator(staff: SignedIn) -> Staff:
    if not staff.clinician.admin:
        raise HTTPException(403)
    return staff


Administrator = Annotated[Staff, Depends(_administrator)]
