"""Protocols, instruments, thresholds and languages, made in the browser."""

import re
from pathlib import Path

import pytest

from locales import catalog, templates
from tests.support import pages
from tests.support.pages import upload

DAILY = {"instrument-0": "vqids-sr5", "when-0": "daily 8pm", "weeks-0": "2"}
THEN_WEEKLY = {
    "instrument-1": "phq-9",
    "when-1": "weekly fri 9am",
    "after_weeks-1": "2",
    "also-1-gad-7": "yes",
}
SLEEP = {
    "name": "Night check",
    "questions": "1. Did you sleep badly?\n2. Did you wake rested?\n3. Did you think about killing yourself?",
    "options": "Never\nSometimes\nOften",
    "reverse": "2",
    "bands": "0-2 low\n3+ high",
}


def schedules(site):
    return [(one["instruments"], one["when"]) for one in site.do("schedule", "list")]


@pytest.mark.both_databases
def test_a_protocol_is_previewed_saved_changed_and_applied(site, ada):
    form = ada.get("/admin/protocols/new").press("Add a schedule", name="After birth", **DAILY)
    assert "When: " in form.press("Preview", **THEN_WEEKLY | {"when-1": "now and then"})
    preview = form.press("Preview", **THEN_WEEKLY)
    assert (
        "Mon 4 Jan 2027, 20:00 UTC VQIDS-SR5" in preview
        and "Fri 22 Jan 2027, 09:00 UTC PHQ-9 + GAD-7" in preview
    )
    assert site.do("patient", "list") == [] and "after-birth" not in str(site.do("protocols"))

    saved = preview.press("Save the protocol")
    site.do(
        "patient", "add", "P001", "--clinician", "Dr Ada", "--timezone", "UTC", "--protocol", "After birth"
    )
    assert schedules(site) == [(["vqids-sr5"], "daily 20:00"), (["phq-9", "gad-7"], "weekly fri 09:00")]
    assert "already is a protocol" in preview.press("Save the protocol")

    changed = saved.press("Save the protocol", **{"when-0": "daily 7pm"})
    assert "keep their schedules" in changed and schedules(site)[0][1] == "daily 20:00"
    assert "as it stands: 1" in changed.press("Apply it") and schedules(site)[1][1] == "daily 19:00"
    assert "Patients are on this protocol" in changed.press("Remove the protocol")

    file = changed.press("Download").response.content
    opened = upload(ada.get("/admin/protocols"), "Open the file", "Copy.toml", file)
    assert (
        "19:00 UTC VQIDS-SR5" in opened and opened.press("Save the protocol").path == "/admin/protocols/copy"
    )


def test_a_shipped_protocol_is_changed_and_put_back_and_an_impossible_one_is_refused(site, ada):
    form = ada.get("/admin/protocols/frequent-sampling")
    assert "Mon 4 Jan 2027, 19:00 UTC QIDS-SR16 Tue 5 Jan 2027, 19:00 UTC VQIDS-SR5" in form
    assert "11 Jan 2027, 09:00 UTC QIDS-SR16 + FIBSER + Adherence + ASRM Mon 18" in ada.get(
        "/admin/protocols/medication"
    )
    assert "rated by a clinician" in form.press("Save the protocol", **{"instrument-1": "madrs"})
    before = site.do("protocols")
    assert form.press("Save the protocol").status == 200 and site.do("protocols") == before
    changed = form.press("Save the protocol", **{"when-0": "daily 7am"})
    assert site.do("protocols") != before
    changed.press("Undo your changes")
    assert site.do("protocols") == before
    assert "is not a TOML file" in upload(
        ada.get("/admin/protocols"), "Open", "notes.toml", b"weekly, please"
    )


def test_a_questionnaire_is_made_asked_and_changed(site, ada, phone):
    unguarded = ada.get("/admin/instruments/new").press("Preview", **SLEEP)
    assert "no answer to them would alert anyone: 3" in unguarded
    assert "from 1 to 3" in unguarded.press("Preview", suicide="4")
    preview = unguarded.press("It is right", suicide="3")  # What was changed is shown again first.
    assert "Nothing is saved yet" in preview and "would alert anyone" not in preview
    preview.press("It is right")

    pages.fill_in(site, phone, [2, 0, 2], "night-check")
    assert [(one["total"], one["severity"]) for one in site.do("results")] == [(6, "high")]
    assert [one["urgency"] for one in site.do("alerts")] == ["urgent"]

    again = (
        ada.get("/admin/instruments/new?from=night-check").press("Preview", reverse="").press("It is right")
    )
    assert "version 2" in again and site.do("results")[0]["total"] == 6
    assert "already is an instrument" in ada.get("/admin/instruments/new").press("Preview", **SLEEP)


def test_a_definition_is_uploaded_and_changed_as_text(site, ada):
    file = (Path(__file__).parents[3] / "docs" / "examples" / "gad-7.toml").read_text()
    preview = upload(ada.get("/admin/instruments"), "Open the file", "gad-7.toml", file.encode("utf-16"))
    assert "hard to unwind" in preview and preview.press("It is right").path == "/admin/instruments/gad-7"
    editor = ada.get("/admin/instruments/new?from=gad-7")
    assert "Give it a new version" in editor.press("Preview")
    assert "version 2" in editor.press("Preview", text=file.replace('"1"', '"2"')).press("It is right")
    assert "not valid TOML" in upload(ada.get("/admin/instruments"), "Open the file", "x.toml", b"= 1")


def test_thresholds_are_changed_for_what_follows_and_put_back(site, ada, phone):
    form = ada.get("/admin/instruments/phq-9")
    assert "Relapse: this total or over: The relapse threshold" in form.press("Save", remission="12")
    changed = form.press("Save", remission="7", response_fraction="60")
    assert site.do("thresholds", "phq-9") == {
        "remission": 7,
        "relapse": 10,
        "reliable_change": 6,
        "response_fraction": 0.6,
    }
    changed.press("Undo your changes")
    assert site.do("thresholds", "phq-9")["remission"] == 4


def boxes(page):
    return [name for name in page.button("Save this page").form.fields if re.fullmatch(r"t\w+-\d", name)]


def test_a_translation_is_corrected_and_a_faulty_one_keeps_what_was_typed(site, ada):
    chat = pages.add_patient(site)
    site.do("patient", "edit", "P001", "--language", "es")
    page = ada.get("/admin/languages/es?q=Your clinic: {contact}")
    (box,) = boxes(page)
    refused = page.press("Save this page", **{box: "Su centro: {contacto}"})
    assert (
        "must keep its placeholders" in refused
        and refused.typed("Save this page", box) == "Su centro: {contacto}"
    )
    saved = refused.press("Save this page", **{box: "Su centro: {contact}"})
    assert "Su centro: Simulated" in chat.get("/chat")
    saved.press("Remove", sure="yes")
    assert "Su centro" not in chat.get("/chat")


def test_a_new_language_is_a_draft_until_patients_can_read_all_of_it(site, ada):
    page = ada.get("/admin/languages").press("Begin translating", language="Polish")
    drafted = page.press("Save this page", **{boxes(page)[0]: "Tylko dla zaproszonych. /crisis"})
    assert "Saved as a draft" in drafted and "pl" not in catalog.languages()
    assert "Polish draft" in ada.get("/admin/languages") and "Tylko dla" in drafted.press("Download").html

    rest = templates.phrases("patient")[1:]
    forms = catalog.Messages({one.text: (one.text,) * (3 if one.plural else 1) for one in rest})
    done = upload(drafted, "Load the file", "patient.po", templates.template("pl", rest, forms, "").encode())
    assert "in effect now" in done and templates.phrases("patient")[0]("pl").startswith("Tylko")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada", "--language", "pl")
    assert "Give them another first" in done.press("Remove", sure="yes")


def test_a_translation_does_not_outlive_the_questions_that_it_was_of(site, ada, phone):
    own = SLEEP | {"suicide": "3", "about": "depression"}
    ada.get("/admin/instruments/new").press("Preview", **own).press("It is right")
    asked = ("¿Durmió mal?", "¿Descansó?", "¿Pensó en suicidarse?")
    Path("es.txt").write_text(
        "".join(f"{n}. {one}\n0 Nunca\n1 A veces\n2 Mucho\n" for n, one in enumerate(asked, 1))
    )
    site.do("wording", "load", "night-check", "es.txt", "--language", "es")
    pages.fill_in(site, phone, [2, 0, 0], "night-check")

    editor, questions = ada.get("/admin/instruments/new?from=night-check"), SLEEP["questions"].split("\n")
    assert "could not be compared" in editor.press(
        "Preview", questions="\n".join(questions[1:]), suicide="2", reverse="", bands=""
    )
    preview = editor.press("Preview", questions="\n".join(reversed(questions)), suicide="1")
    assert "will have no text in: Spanish" in preview
    preview.press("It is right")
    assert [one["in_use"] for one in site.do("wording", "list")] == [False]


def test_answers_that_are_pasted_with_their_numbers_keep_them(ada):
    preview = ada.get("/admin/instruments/new").press(
        "Preview", **SLEEP | {"options": "1 Never\n2 Often", "bands": ""}
    )
    assert "from 3 to 6" in preview and "badly? 1 Never 2 Often" in preview
