"""Single-use invitations. A new one takes the place of the last."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from dateutil.relativedelta import relativedelta
from sqlalchemy import select, update

from care.core import audit, installation, profile, tokens
from care.core.errors import CareError
from care.core.policy import is_local
from care.core.transactions import Tx
from care.messaging import addresses, notices, outbox, sms
from care.messaging.messages import Message, paragraphs
from care.treatment import restarts
from clinic.people import connections, personal
from db.models import Channel, Clinician, Delivery, Patient, PatientState, Priority, Token, TokenKind
from locales import dates
from locales.phrases import clinician as say_to_clinician
from locales.phrases import patient as say

_LEAST_LEFT = timedelta(days=3)
_USED_IN_A_BROWSER = "used in a browser"


@dataclass(frozen=True)
class Invitation:
    start: str
    web: str | None
    expires_at: datetime | None
    is_for_group: bool = False

    def telegram(self, bot_username: str | None) -> str | None:
        parameter = "startgroup" if self.is_for_group else "start"
        return f"https://t.me/{bot_username}?{parameter}={self.start}" if bot_username else None

    def describe(self, bot_username: str | None) -> dict[str, Any]:
        return {
            "start": self.start,
            "telegram": self.telegram(bot_username),
            "web": self.web,
            "expires_at": self.expires_at,
        }


def web_link(tx: Tx, secret: str) -> str:
    return f"{tx.policy.public_url}/join/{secret}"


def for_patient(tx: Tx, patient: Patient) -> Invitation:
    """Their present connection goes on until the new one agrees."""
    connections.withdraw_invitation(tx, patient)
    if patient.state in (PatientState.WITHDRAWN, PatientState.DISCHARGED):
        patient.state = PatientState.INVITED
        restarts.note_return(tx, patient)
    return first_for_patient(tx, patient)


def first_for_patient(tx: Tx, patient: Patient) -> Invitation:
    """Its secret is made from its label, so that it can be shown, printed and sent until it is used."""
    personal.check_may_be_invited(tx, patient)
    audit.record(tx, "invite patient", patient)
    label = secrets.token_hex(16)
    secret = installation.derived(tx, label)
    return _issue(tx, TokenKind.PATIENT_INVITATION, patient_id=patient.id, label=label, secret=secret)


def standing(tx: Tx, patient: Patient) -> Invitation | None:
    """Theirs that is unused. None too for one from the first release, which cannot be made again."""
    unused = select(Token).filter_by(
        patient_id=patient.id, kind=TokenKind.PATIENT_INVITATION, retired_at=None
    )
    token = tx.first(unused.where(Token.expires_at > tx.now, Token.label.is_not(None)))
    if token is None or personal.lacks_guardian(tx, patient):
        return None
    secret = installation.derived(tx, str(token.label))
    return Invitation(secret, web_link(tx, secret), token.expires_at)


def ready_for(tx: Tx, patient: Patient) -> Invitation:
    """The one that stands. Only someone who still waits gets a new one unasked, lest it cut off or bring back."""
    found, is_waiting = standing(tx, patient), patient.state == PatientState.INVITED
    if found and not (is_waiting and found.expires_at and found.expires_at - tx.now < _LEAST_LEFT):
        return found
    if not is_waiting:
        raise CareError(
            f"{patient.code} has opened their invitation, or has left. If they need a new one, make it."
        )
    return for_patient(tx, patient)


def withdraw_from_children(tx: Tx) -> None:
    """After the age of consent has risen."""
    youngest = tx.now.date() - relativedelta(years=profile.of(tx).age_of_consent)
    for patient in tx.all(select(Patient).where(Patient.born_on > youngest, Patient.guardian.is_(None))):
        connections.withdraw_invitation(tx, tx.lock(patient))


def send(tx: Tx, patient: Patient, bot_username: str | None) -> None:
    """To their address on record."""
    if not patient.notify_url:
        raise CareError(f"{patient.code} has no e-mail address or mobile number.", "notify")
    address = addresses.checked(tx.policy, patient.notify_url)
    issued, language = ready_for(tx, patient), patient.language or "en"
    outbox.drop(tx, Delivery.patient_id == patient.id, connections.CARRIES_INVITATION)
    link = (is_local(tx.policy.public_url) and issued.telegram(bot_username)) or str(issued.web)
    opening, steps = wording(tx, patient, issued)
    links = dict.fromkeys([link, str(issued.web)])
    text = paragraphs(opening, steps, connections.whose(patient, language), *links)
    brief = sms.in_two_segments(opening, [steps], link)
    message = Message(text, language=language, title=say.INVITATION_TITLE(language), brief=brief)
    outbox.queue(tx, Channel.APPRISE, address, message, Priority.PROMPT, patient_id=patient.id)
    patient.invitation_sent_at = tx.now
    audit.record(tx, "send invitation", patient)


def wording(tx: Tx, patient: Patient, issued: Invitation) -> tuple[str, str]:
    """Who invites them, and until when."""
    language, name = patient.language or "en", profile.of(tx).name
    day = dates.day(issued.expires_at or tx.now, patient.timezone or "UTC", language)
    opening = say.INVITED_BY(language, clinic=name) if name else say.WEB_INVITED(language)
    return opening, say.INVITATION_LINK(language, day=day)


def send_to_clinician(tx: Tx, clinician: Clinician, issued: Invitation) -> bool:
    """Where their alerts go, or else to their e-mail address. False if there is nowhere."""
    language = clinician.language
    day = dates.day(issued.expires_at or tx.now, clinician.timezone or "UTC", language)
    text = say_to_clinician.WAY_IN(language, name=tx.actor, day=day, link=issued.web)
    if notices.tell_clinician(tx, clinician, text, Priority.REPLY):
        return True
    if not (clinician.email and addresses.apprise_url(tx.policy, clinician.email)):
        return False
    message = Message(text, language=language, title=text.partition("\n")[0])
    outbox.queue(tx, Channel.APPRISE, clinician.email, message, Priority.REPLY)
    return True


def use_in_browser(tx: Tx, token: Token) -> Clinician | None:
    """A clinician's signs a browser in once and, where there is a bot, can still link Telegram once."""
    unused = update(Token).where(Token.id == token.id, Token.label.is_(None))
    if not tx.session.scalar(unused.values(label=_USED_IN_A_BROWSER).returning(Token.id)):
        return None
    clinician = tx.get(Clinician, token.clinician_id)
    if tx.policy.bot_id is None:
        tokens.use(tx, token)
    return clinician


def for_clinician(tx: Tx, clinician: Clinician) -> Invitation:
    tokens.revoke(tx, Token.kind == TokenKind.CLINICIAN_INVITATION, Token.clinician_id == clinician.id)
    audit.record(tx, "invite clinician", detail=clinician.name)
    return _issue(tx, TokenKind.CLINICIAN_INVITATION, clinician_id=clinician.id)


def for_group(tx: Tx, clinician: Clinician | None) -> Invitation:
    """For a Telegram group that gets one clinician's alerts or, with None, the on-call ones."""
    owner = clinician.id if clinician else None
    tokens.revoke(tx, Token.kind == TokenKind.GROUP_INVITATION, Token.clinician_id == owner)
    audit.record(tx, "invite group", detail=clinician.name if clinician else "on-call")
    return _issue(tx, TokenKind.GROUP_INVITATION, clinician_id=owner)


def _issue(tx: Tx, kind: TokenKind, **about: Any) -> Invitation:
    secret = tokens.issue(tx, kind, **about)
    lifetime, is_for_group = tokens.LIFETIMES[kind], kind == TokenKind.GROUP_INVITATION
    web = None if is_for_group else web_link(tx, secret)
    return Invitation(secret, web, tx.now + lifetime if lifetime else None, is_for_group)
