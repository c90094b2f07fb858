"""The page for a request that failed. Whoever reads it may be in danger, so it always says where help is."""

from contextlib import suppress

from fastapi import Request, Response
from starlette.exceptions import HTTPException

from care.core.transactions import Tx
from care.messaging.messages import lines
from care.safety import crisis
from clinic.people import connections
from db.models import Connection, Patient
from locales.crisis import shipped_lines
from locales.phrases import patient as say
from web.visits import sessions
from web.visits.visit import CHAT, STAFF, Visit

_FOR_PATIENTS = ("/chat", "/join", "/open", "/plan")
_FOR_CLINICIANS = ("/signin", "/setup", "/ack", "/sso", "/passkey")


def handle(request: Request, error: Exception) -> Response:
    """Anything but an HTTP error is an address that does not fit its route."""
    if not isinstance(error, HTTPException):
        return page(request, 404)
    if error.status_code == 303:
        return Visit(request).redirect(error.detail)
    response = page(request, error.status_code)
    response.headers.update(error.headers or {})
    return response


def page(request: Request, status: int) -> Response:
    visit = Visit(request)
    visit.language, numbers, own_chat = _language_and_help(visit)
    path = request.url.path
    if path.startswith(_FOR_CLINICIANS) or (visit.cookie(STAFF) and not path.startswith(_FOR_PATIENTS)):
        response = visit.page("entry/problem.html", status, status=status, help=numbers)
    else:
        phrase = {401: say.WEB_NOT_CONNECTED, 404: say.WEB_LINK_GONE}.get(status, say.WEB_TRY_AGAIN)
        visit.expect_visitor()
        response = visit.page(
            "chat/problem.html",
            status,
            phrase=phrase,
            help=numbers,
            own_chat=None if status == 401 else own_chat,
            asks_address=status in (401, 404),
        )
    if status == 429:
        response.headers["Retry-After"] = str(visit.site.wrong_secrets.window.seconds)
    return response


def language_of(visit: Visit, connection: Connection | None) -> str:
    chosen = connection and (None if connection.is_live else connection.language)
    return chosen or (connection and connection.patient.language) or visit.browser_language


def help_for(visit: Visit, tx: Tx, patient: Patient | None, language: str) -> str:
    text = crisis.help_text(tx, patient.country if patient else None, language)
    if patient is None or patient.country is None:
        visit.site.last_help[language] = text
    return text


def _language_and_help(visit: Visit) -> tuple[str, str, str | None]:
    """And whose chat this browser has open, if any. It may not be the reader's."""
    with suppress(Exception), visit.clinic.read() as tx:  # The database may be what failed.
        connection = sessions.connection_of(tx, sessions.chat_token(tx, visit))
        patient, language = connection.patient if connection else None, language_of(visit, connection)
        return (
            language,
            help_for(visit, tx, patient, language),
            connections.whose(patient, language) if patient else None,
        )
    language = visit.browser_language
    numbers = visit.site.last_help.get(language) or _help_from_settings(visit, language)
    return language, numbers, "" if visit.cookie(CHAT) else None


def _help_from_settings(visit: Visit, language: str) -> str:
    policy = visit.clinic.policy
    shipped = shipped_lines(policy.country, language)
    return lines(
        shipped.crisis and say.CRISIS_LINE(language, number=shipped.crisis),
        say.EMERGENCY_IN_WORDS(language),
        policy.contact and say.CLINIC_CONTACT(language, contact=policy.contact),
    )
