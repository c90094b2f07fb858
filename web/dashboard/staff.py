"""A request from a clinician who has signed in, and whom they may see."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from typing import Annotated, Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from babel.dates import format_datetime, format_skeleton, format_timedelta
from fastapi import Depends, HTTPException, Request, Response
from sqlalchemy import func, select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from clinic.people import access
from db.models import Alert, Clinician, Patient, Token
from locales import dates
from locales.languages import babel_locale
from web.display import choices, translating
from web.visits import sessions
from web.visits.form_faults import as_whole, without_commands
from web.visits.visit import STAFF, PostedForm, Visit

PAGE_SIZE = 25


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
            untaken = (
                Alert.resolved_at.is_(None),
                Alert.follow_up_at.is_(None),
                access.has_reached(tx, clinician),
            )
            self.waiting = tx.session.scalar(select(func.count(Alert.id)).where(*untaken)) or 0
        self.protect(self.cookie(STAFF))
        self.clinician, self.session_id, self.now = clinician, token.id, tx.now
        self.actor, self.zone = clinician.name, clinician.timezone or "UTC"
        # Half a page in another language is harder to read than all of it in English.
        self.language = clinician.language if translating.is_translated(clinician.language) else self.language

    @property
    def waiting_text(self) -> str:
        ngettext = partial(translating.ngettext, self.language)
        text = ngettext(
            "{count} alert waits to be acknowledged.", "{count} alerts wait to be acknowledged.", self.waiting
        )
        return text.format(count=self.waiting)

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
        return super().redirect(path, done, *(without_commands(one) for one in warnings if one))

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
        return format_skeleton("MMMd", moment, ZoneInfo(self.zone), locale=babel_locale(self.language))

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
