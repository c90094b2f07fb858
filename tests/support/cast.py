"""Simulated people, and the things that they do in the chat."""

# Answers by step. The QIDS has 14: appetite and weight are one step each, and the tenth is about suicide.
QIDS_SUICIDE_STEP = 9


def add_clinician(site, name="Dr Ada", *options):
    chat = site.api.user()
    chat.start(site.do("clinician", "add", name, *options)["start"])
    chat.wait_for("You are linked")
    return chat


def add_patient(site, code="P001", *options, clinician="Dr Ada", language="en", timezone="UTC"):
    chat = site.api.user()
    details = ("--clinician", clinician, "--language", language, "--timezone", timezone)
    return join(chat, site.do("patient", "add", code, *details, *options))


def join(chat, invitation):
    chat.start(invitation["start"])
    tap_first(chat, chat.wait_for(has_button("agree:")))
    chat.wait_for(lambda message: "/help" in message.text)
    return chat


def has_button(data_prefix):
    return lambda message: any((button.data or "").startswith(data_prefix) for button in message.buttons)


is_prompt = has_button("later:")
is_question = has_button("a:")
is_alert = has_button("ack:")
is_crisis = has_button(("call:", "now:"))
is_safety_question = has_button("q:")
is_asked_again = has_button("re:")


def tap_first(chat, message):
    return chat.tap_data(message.buttons[0].data, message)


def begin(site, chat, instrument="phq-9", code="P001", *options):
    """Send a form and start it. Returns its first question."""
    site.do("send", instrument, code, *options)
    tap_first(chat, chat.wait_for(is_prompt))
    return chat.wait_for(is_question)


def answer(chat, question, values):
    """Tap each value, or Skip for None. Returns the question that follows, or the closing message."""
    for value in values:
        if value is None:
            chat.tap_data(question.buttons[-1].data, question)
        else:
            chat.tap(str(value), question)
        question = chat.wait_for(lambda message: is_question(message) or _is_ending(message))
    return question


def fill_in(site, chat, values, instrument="phq-9", code="P001", *options):
    return answer(chat, begin(site, chat, instrument, code, *options), values)


def phq_totalling(total):
    """Up to 24, with no thoughts of suicide."""
    return [min(3, max(total - 3 * index, 0)) for index in range(8)] + [0]


def texts(chat):
    return [message.text for message in chat.history]


def _is_ending(message):
    from locales.catalog import languages
    from locales.phrases import patient as say

    return message.text.startswith(("The rating of", *(say.THANKS(language) for language in languages())))
