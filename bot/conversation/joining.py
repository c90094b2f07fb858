"""From an invitation to consent: language and time zone, where the clinic left them out, and then agreement."""

import hashlib

from bot.conversation import forms, identity, preferences
from bot.conversation.chat import Chat
from care.core import audit, tokens
from care.messaging import destinations, notices
from care.messaging.messages import Action, Message, button, paragraphs
from care.safety.alerts import handing_over
from care.treatment import assessments
from clinic.people import connections, patients
from db.models import CONSENTED, Channel, Clinician, Connection, Consent, Ending, Patient, Token, TokenKind
from locales.phrases import clinician as say_to_clinician
from locales.phrases import patient as say
from scheduler import prompts


def accept_invitation(chat: Chat, secret: str) -> None:
    tx = chat.tx
    token = tokens.find(tx, secret, TokenKind.PATIENT_INVITATION, TokenKind.CLINICIAN_INVITATION)
    if token and (patient := tx.get(Patient, token.patient_id)):
        _link_patient(chat, token, tx.lock(patient))
    elif (
        token
        and chat.incoming.channel == Channel.TELEGRAM
        and (clinician := tx.get(Clinician, token.clinician_id))
    ):
        _link_clinician(chat, token, clinician)
    elif chat.newcomer:  # The link was tapped twice.
        go_on(chat)
    elif chat.clinician or (chat.patient and chat.patient.state in CONSENTED):
        identity.say_whose(chat, say.ALREADY_CONNECTED(chat.language))
    else:
        chat.say(say.INVITATION_USED(chat.language))


def go_on(chat: Chat) -> None:
    """Asks a chat that is joining for whatever comes next."""
    if (newcomer := chat.newcomer) is None:
        return
    chat.speak_as(newcomer)
    language, patient, newcomer.has_declined = chat.language, newcomer.patient, False
    if not (newcomer.language or patient.language):
        preferences.ask_language(chat)
    elif not (newcomer.timezone or patient.timezone):
        preferences.ask_zone(chat)
    else:
        chat.say(
            paragraphs(
                _consent_text(chat),
                identity.lines_for(chat.tx, patient, chat.language),
                say.CONSENT_QUESTION(language),
            ),
            button(say.AGREE(language), Action.AGREE, _version(_consent_text(chat))),
            button(say.DECLINE(language), Action.DECLINE),
            identity.not_me_button(newcomer, language),
        )


def prefer(chat: Chat, action: Action, value: str) -> None:
    if action == Action.ZONE:
        preferences.set_zone(chat, value)
        _after_zone(chat)
    elif preferences.set_language(chat, value) and chat.outsider:
        go_on(chat)


def takes_zone(chat: Chat, text: str) -> bool:
    if is_understood := preferences.type_zone(chat, text):
        _after_zone(chat)
    return is_understood


def _after_zone(chat: Chat) -> None:
    if chat.outsider and not preferences.awaits_zone(chat):
        go_on(chat)


def lacks_choice(newcomer: Connection) -> bool:
    patient = newcomer.patient
    return not ((newcomer.language or patient.language) and (newcomer.timezone or patient.timezone))


def agree(chat: Chat, newcomer: Connection, version: str) -> None:
    tx, patient, text = chat.tx, newcomer.patient, _consent_text(chat)
    lifetime = tokens.LIFETIMES[TokenKind.PATIENT_INVITATION]
    if patient.state in CONSENTED and lifetime and tx.now - newcomer.opened_at > lifetime:
        connections.end(tx, newcomer, Ending.LAPSED, tell=False)
        chat.say(say.INVITATION_USED(chat.language))
        return
    if version != _version(text) or lacks_choice(newcomer):  # What they read is not what stands now.
        go_on(chat)
        return
    if patient.joined_at and not patients.has_consent(tx, patient) and patient.address:
        notices.tell(tx, patient, "rejoined")
    tx.add(
        Consent(patient_id=patient.id, version=version, language=chat.language, text=text, given_at=tx.now)
    )
    connections.take_over(tx, newcomer)
    chat.patient, chat.outsider, patient.erasure_requested_at = patient, None, None
    audit.record(tx, "give consent", patient, f"version {version}")
    chat.retire(
        paragraphs(text, identity.lines_for(chat.tx, patient, chat.language), f"✓ {say.AGREE(chat.language)}")
    )
    chat.say(say.WELCOME(chat.language))
    if (form := assessments.in_progress(tx, patient)) and assessments.is_open(tx, form):
        form.shown_in, form.copies = None, 0  # Another chat numbers its messages its own way.
        form.connection_id = newcomer.id
        forms.repeat_question(chat, form)
    prompts.offer_next(tx, patient, again=True)


def decline(chat: Chat, newcomer: Connection) -> None:
    connections.decline(chat.tx, newcomer)
    goes_on = any(one.is_live and one.patient.state in CONSENTED for one in chat.connections)
    chat.say_instead((say.THAT_IS_FINE if goes_on else say.DECLINED)(chat.language))


def about_the_channel(chat: Chat) -> str:
    return (say.CONSENT_WEB if chat.incoming.channel == Channel.WEB else say.CONSENT_TELEGRAM)(chat.language)


def _link_patient(chat: Chat, token: Token, patient: Patient) -> None:
    """A chat leaves a patient who is taking part only if the clinic has invited that one anew, as after a swap."""
    tx, previous = chat.tx, chat.patient
    if (
        previous
        and previous is not patient
        and previous.state in CONSENTED
        and not connections.is_invited(tx, previous)
    ):
        identity.say_whose(chat, say.ALREADY_CONNECTED(chat.language))
    elif tokens.use(tx, token):
        added = connections.open_new(tx, patient, chat.incoming.channel, chat.incoming.address)
        token.connection_id = added.id
        chat.connections = connections.at(tx, added.channel, added.address)
        go_on(chat)
    else:
        chat.say(say.INVITATION_USED(chat.language))


def _link_clinician(chat: Chat, token: Token, clinician: Clinician) -> None:
    tx, incoming = chat.tx, chat.incoming
    if chat.clinician not in (None, clinician):
        assert chat.clinician
        chat.say(say_to_clinician.CHAT_TAKEN(clinician.language, name=chat.clinician.name))
        return
    if not tokens.use(tx, token):
        chat.say(say.INVITATION_USED(chat.language))
        return
    tx.actor = clinician.name
    for old in destinations.of(tx, clinician):
        if destinations.is_private_chat(old) and old.address != incoming.address:
            destinations.remove(tx, old)
    destination = destinations.add(tx, clinician, incoming.channel, incoming.address)
    commands = {**say_to_clinician.COMMANDS, **(say.COMMANDS if chat.patient else {})}
    menu = {name: phrase(clinician.language) for name, phrase in commands.items()}
    chat.send(Message(say_to_clinician.LINKED(clinician.language, name=clinician.name), menu=menu))
    handing_over.catch_up(tx, destination)


def _consent_text(chat: Chat) -> str:
    return say.CONSENT(chat.language, channel=about_the_channel(chat))


def _version(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
