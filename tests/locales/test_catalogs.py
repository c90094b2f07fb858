import pytest
from babel.messages.catalog import Catalog

from instruments import builtin_catalog
from locales import catalog, templates
from locales.languages import babel_locale, match_language, parse_language
from locales.phrases import patient as say
from tests.support import pages
from tests.support.cast import add_patient, fill_in, is_alert, texts
from web.display import translating

TRANSLATED = ("da", "de", "es", "fr", "it", "nb", "nl", "pt-BR", "ru", "sk", "tr", "zh-Hans", "zh-Hant")
IN_EVERY_LANGUAGE = ("qids-sr16", "vqids-sr5", "phq-9", "phq-a", "fibser", "adherence", "asrm", "gad-7")


def test_these_are_the_languages():
    assert catalog.languages() == ("en", *TRANSLATED)


@pytest.mark.parametrize("language", TRANSLATED)
def test_every_patient_message_is_translated_with_its_placeholders_commands_and_plurals(language):
    phrases, translated = templates.phrases("patient"), catalog.messages(language, "patient")
    assert templates.faults(phrases, translated) == []
    assert set(translated.forms) == {phrase.text for phrase in phrases}
    for phrase in phrases:
        forms = translated.forms[phrase.text]
        assert len(forms) == (Catalog(babel_locale(language)).num_plurals if phrase.plural else 1)
        for command in (*say.COMMANDS, "start"):
            assert all((f"/{command}" in form) == (f"/{command}" in phrase.text) for form in forms), (
                phrase.text
            )


@pytest.mark.parametrize("language", TRANSLATED)
def test_every_wording_is_translated_and_keeps_its_options_apart(language):
    for name in IN_EVERY_LANGUAGE + (("ids-sr30", "zung-sds") if language == "es" else ()):
        wording = builtin_catalog().wording(name).translated(catalog.messages(language, "wording").lookup)
        assert wording, name
        assert all(len(set(item.options.values())) == len(item.options) for item in wording.items.values())


@pytest.mark.long
def test_a_patient_completes_the_qids_in_each_language_with_no_english_in_it(site, api, doctor):
    english = add_patient(site, "en")
    fill_in(site, english, [1] * 14, "qids-sr16", "en")
    english_lines = {line for text in texts(english) for line in text.splitlines() if line}
    for language in TRANSLATED:
        chat = add_patient(site, language, language=language)
        fill_in(site, chat, [1] * 14, "qids-sr16", language)
        for command in ("/help", "/privacy", "/crisis", "/pause", "/resume", "/timezone", "/stop"):
            chat.say(command)
        site.settle()
        assert not english_lines & {line for text in texts(chat) for line in text.splitlines()}, language
        assert api.commands["default", language[:2]].keys() == say.COMMANDS.keys()
    assert [(one["language"], one["total"]) for one in site.do("results")] == [
        (tag, 9) for tag in ("en", *TRANSLATED)
    ]
    assert sum(map(is_alert, doctor.history)) == 1 + len(TRANSLATED)


def test_a_form_that_lacks_the_patients_language_is_wholly_english_and_the_clinic_is_told(site, doctor):
    chat = add_patient(site, language="de")
    ran = site.run("schedule", "add", "P001", "zung-sds", "weekly fri 9am")
    assert ran.code == 0 and "no wording in German" in ran.err
    chat.say("/checkin")
    assert [button.label for button in chat.wait_for("Question 1 of 20").buttons][-1] == "Skip"


def test_plurals_follow_the_language():
    assert len({say.PROMPT("ru", count=count).replace(str(count), "") for count in (1, 3, 5)}) >= 2
    assert say.PROMPT("ru", count=21).replace("21", "1") == say.PROMPT("ru", count=1)
    assert say.PROMPT("en", count=1).endswith("1 minute.")


@pytest.mark.parametrize(
    ("tag", "language"),
    [
        ("pt-br", "pt-BR"),
        ("pt", "pt-BR"),
        ("es_MX", "es"),
        ("no", "nb"),
        ("zh-hans", "zh-Hans"),
        ("zh", "zh-Hans"),
        ("zh-TW", "zh-Hant"),
        ("zh-hans-hk", "zh-Hans"),
        ("EN-gb", "en"),
        ("ja", None),
        ("", None),
        (None, None),
    ],
)
def test_a_phones_language_is_matched(tag, language):
    assert match_language(tag) == language


@pytest.mark.parametrize(
    ("name", "language"),
    [("Spanish", "es"), ("español", "es"), (" Norwegian ", "nb"), ("Portuguese", "pt-BR")],
)
def test_a_language_can_be_named_in_words(name, language):
    assert parse_language(name) == language


@pytest.mark.parametrize("language", ("de", "es", "fr", "pt-BR", "ru"))
@pytest.mark.parametrize("domain", ["clinician", "dashboard"])
def test_all_that_a_clinician_reads_is_translated(language, domain):
    phrases, translated = translating.sources()[domain], catalog.messages(language, domain)
    assert templates.faults(phrases, translated) == []
    assert set(translated.forms) == {phrase.text for phrase in phrases}


def test_a_clinician_reads_an_alert_the_dashboard_and_a_refusal_in_their_language(site, doctor, patient):
    site.do("clinician", "edit", "Dr Ada", "--language", "es")
    fill_in(site, patient, [0] * 8 + [3])
    assert "URGENTE" in doctor.wait_for(is_alert).text
    form = pages.sign_in(site).get("/patients/new")
    refused = form.browser.post("/patients/new", {"csrf": form.csrf, "code": "p001"})
    expected = translating.gettext("es", "There already is a patient {0}.").format("P001")
    assert expected in refused and "already" not in refused and "moodline patient" not in refused
    assert '<html lang="es"' in refused.html
