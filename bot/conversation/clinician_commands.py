"""What a clinician can ask for."""

import re
from collections.abc import Callable

from sqlalchemy import select

from bot.conversation import clinician_alerts, forms
from bot.conversation.chat import Chat
from bot.conversation.numbers import as_number
from care.catalog import definitions
from care.core import audit, names
from care.core.errors import CareError
from care.messaging.messages import Message, lines
from care.safety import watch
from care.treatment import assessments
from clinic.people import access, clinicians, patients, replies
from clinic.views import caseload, chat_summaries
from db.models import Assessment, Channel, Clinician, Origin, Patient
from locales.phrases import clinician as say
from scheduler import timing

_PATIENTS_A_PAGE = 30


def list_patients(chat: Chat, clinician: Clinician, argument: str) -> None:
    tx, language = chat.tx, clinician.language
    everyone = caseload.query(clinician)
    total = caseload.count(tx, everyone)
    page = min(as_number(argument) or 1, total // _PATIENTS_A_PAGE + 1)
    ordered = everyone.order_by(*caseload.attention_first(tx))
    shown = tx.all(ordered.offset((page - 1) * _PATIENTS_A_PAGE).limit(_PATIENTS_A_PAGE))
    urgencies, rest = caseload.open_urgencies(tx, shown), total - page * _PATIENTS_A_PAGE
    audit.record(tx, "read caseload")
    text = lines(
        say.CASELOAD(language, count=total),
        *(chat_summaries.one_line(tx, patient, urgencies.get(patient.id), language) for patient in shown),
        say.MORE_PATIENTS(language, count=rest, page=page + 1) if rest > 0 else None,
    )
    chat.say(text)


def show_patient(chat: Chat, clinician: Clinician, code: str) -> None:
    if not code:
        chat.say(say.PATIENT_USAGE(clinician.language))
    elif patient := _admitted(chat, clinician, code, "read patient"):
        chat.send(Message(chat_summaries.in_full(chat.tx, patient, clinician)), patient)
        if chat_summaries.has_results(chat.tx, patient):
            title = say.CHART_TITLE(clinician.language, code=patient.code)
            chart = {"patient_id": patient.id, "for_clinician": True}
            chat.send(Message(title, language=clinician.language, chart=chart), patient)


def rate(chat: Chat, clinician: Clinician, argument: str) -> None:
    tx = chat.tx
    code, _, name = argument.rpartition(" ")
    rated = {one.id: one for one in definitions.catalog(tx) if one.rater == "clinician"}
    if not code or name.lower() not in rated:
        chat.say(say.RATE_USAGE(clinician.language, instruments=", ".join(rated)))
    elif patient := _admitted(chat, clinician, code, "rate patient"):
        rating = open_rating(chat, clinician)
        if rating and (rating.patient, rating.instrument) != (patient, name.lower()):
            assessments.cancel(tx, rating)
            rating = None
        closes = tx.now + timing.SITTING
        forms.start(
            chat,
            rating
            or assessments.create(
                tx, tx.lock(patient), rated[name.lower()], Origin.RATING, closes, rater_id=clinician.id
            ),
        )


def open_rating(chat: Chat, clinician: Clinician) -> Assessment | None:
    query = select(Assessment).where(Assessment.rater_id == clinician.id, Assessment.expires_at.is_not(None))
    rating = chat.tx.first(query)
    return (
        rating
        if rating and forms.owned(chat, str(rating.id)) and assessments.is_open(chat.tx, rating)
        else None
    )


def reply(chat: Chat, clinician: Clinician, argument: str) -> None:
    """A code may hold spaces, so every way to cut the text in two is tried."""
    tx, language = chat.tx, clinician.language
    cuts = [
        (argument[: gap.start()], argument[gap.end() :])
        for gap in re.finditer(r"\s+", argument[: names.MAX_NAME + 1])
    ]
    found = [
        (patient, text)
        for code, text in cuts
        if (patient := patients.with_code(tx, code)) and access.may_see(tx, clinician, patient)
    ]
    if len(found) != 1:
        codes = ", ".join(patient.code for patient, _ in found)
        refusal = say.REPLY_AMBIGUOUS(language, codes=codes) if found else say.NO_SUCH_PATIENT(language)
        chat.say(refusal if found else lines(refusal if cuts else None, say.REPLY_USAGE(language)))
        return
    patient, text = found[0]
    try:
        replies.send(tx, patient, clinician, text)
        answer = (say.REPLY_WAITS if patient.channel == Channel.WEB else say.REPLY_QUEUED)(
            language, code=patient.code
        )
    except CareError as refused:
        answer = str(refused)
    chat.send(Message(answer), patient)


def end_watch(chat: Chat, clinician: Clinician, code: str) -> None:
    patient, language = patients.with_code(chat.tx, code), clinician.language
    if patient and access.is_own(clinician, patient):
        watch.end(chat.tx, patient)
        chat.send(Message(say.WATCH_ENDED(language, code=patient.code)), patient)
    else:
        chat.say((say.NO_SUCH_PATIENT if code else say.UNWATCH_USAGE)(language))


def go_away(chat: Chat, clinician: Clinician, _: str) -> None:
    clinicians.set_away(chat.tx, clinician, True)
    backup, language = clinician.backup, clinician.language
    chat.say(say.AWAY(language, name=backup.name if backup and not backup.away else say.EVERYONE(language)))


def come_back(chat: Chat, clinician: Clinician, _: str) -> None:
    clinicians.set_away(chat.tx, clinician, False)
    chat.say(say.BACK(clinician.language))


def dashboard(chat: Chat, clinician: Clinician, _: str) -> None:
    chat.say(clinicians.sign_in_text(clinician, clinicians.sign_in_link(chat.tx, clinician)))


def help_text(language: str) -> str:
    return lines(
        say.HELP(language), *(f"/{name} – {phrase(language)}" for name, phrase in say.COMMANDS.items())
    )


def _admitted(chat: Chat, clinician: Clinician, code: str, action: str) -> Patient | None:
    """Another clinician's patient looks the same as none at all."""
    patient = patients.with_code(chat.tx, code)
    if patient and access.admit(chat.tx, clinician, patient, action):
        return patient
    chat.say(say.NO_SUCH_PATIENT(clinician.language))
    return None


COMMANDS: dict[str, Callable[[Chat, Clinician, str], None]] = {
    "alerts": clinician_alerts.list_open,
    "resolve": clinician_alerts.resolve_with_note,
    "patients": list_patients,
    "patient": show_patient,
    "rate": rate,
    "note": clinician_alerts.add_note,
    "reopen": clinician_alerts.reopen,
    "reply": reply,
    "unwatch": end_watch,
    "away": go_away,
    "back": come_back,
    "dashboard": dashboard,
}
