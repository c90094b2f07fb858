import subprocess
import sys
from pathlib import Path

import pytest
from babel.messages.pofile import read_po, write_po

from locales import catalog, templates
from locales.phrases import patient as say
from tests.support import cast
from tests.support.site import eventually


def edit(path, change):
    with Path(path).open("rb") as file:
        entries = read_po(file)
    for entry in entries:
        if entry.id:
            change(entry, entries.num_plurals)
    with Path(path).open("wb") as file:
        write_po(file, entries)


def simulate_translation(entry, plurals):
    entry.string = (
        tuple(f"ż{n} {entry.id[0]}" for n in range(plurals)) if entry.pluralizable else f"ż {entry.id}"
    )


def set_entry(path, text, translation):
    edit(path, lambda entry, _: setattr(entry, "string", translation) if entry.id == text else None)


@pytest.fixture
def polish(site):
    site.do("language", "template", "Polish", "--output", "pl")
    for name in ("patient", "wording"):
        edit(f"pl/{name}.po", simulate_translation)


def listed(site):
    return {one["language"]: one for one in site.do("language", "list")}


@pytest.mark.both_databases
def test_a_running_server_speaks_a_language_that_another_process_added(site, doctor, polish):
    assert "pl" not in catalog.languages()
    subprocess.run(
        [sys.executable, "-m", "cli", "language", "add", "pl", "pl"], check=True, capture_output=True
    )
    eventually(lambda: "pl" in catalog.languages())
    patient = cast.add_patient(site, language="pl")
    first = cast.begin(site, patient)
    assert say.RECALL_WEEKS("pl", count=2).startswith("ż1 ") and say.RECALL_WEEKS("pl", count=2) in first.text
    assert all("ż" in line for line in first.text.splitlines() if line)
    assert cast.answer(patient, first, cast.phq_totalling(7)).text.startswith("ż ")
    (result,) = site.do("results")
    assert (result["language"], result["total"]) == ("pl", 7)
    assert "1 of your patients" in site.refused("language", "remove", "pl")


def test_wording_can_follow_later_and_the_language_can_be_removed(site, polish):
    assert site.do("language", "add", "pl", "pl/patient.po")["instruments"] == []
    assert "qids-sr16" in site.do("language", "add", "pl", "pl/wording.po")["instruments"]
    assert listed(site)["pl"]["origin"] == "added"
    site.do("language", "remove", "pl")
    assert "pl" not in listed(site)


@pytest.mark.parametrize(
    ("phrase", "translation", "expected"),
    [
        (say.THANKS, "", "is not translated"),
        (say.THANKS, "  ", "is not translated"),
        (say.CHART_ESTIMATE, "Z {nazwa}", "placeholders"),
        (say.CHART_ESTIMATE, "Z {name.__class__}", "placeholders"),
        (say.OLD_BUTTON, "ż" * 201, "more than 200 characters"),
    ],
    ids=["empty", "blank", "renamed", "attribute", "long"],
)
def test_a_faulty_patient_catalog_adds_nothing(site, polish, phrase, translation, expected):
    set_entry("pl/patient.po", phrase.text, translation)
    message = site.refused("language", "add", "pl", "pl")
    assert expected in message and phrase.text[:20] in message
    assert "pl" not in listed(site)


def test_the_wrong_file_is_refused(site, polish):
    assert "must be complete" in site.refused("language", "add", "pl", "pl/wording.po")
    assert "its language is pl, not sv" in site.refused("language", "add", "sv", "pl")
    assert "someone's work" in site.refused("language", "template", "pl", "--output", "pl")
    site.do("wording", "template", "phq-9", "--language", "pl", "--output", "phq.po")
    assert "moodline wording load" in site.refused("language", "add", "pl", "phq.po")
    file = Path("pl/patient.po")
    file.write_text(file.read_text(encoding="utf-8").replace("plural=n", "plural=n/0"), encoding="utf-8")
    assert "plural rule" in site.refused("language", "add", "pl", "pl")


def test_a_shipped_translation_can_be_corrected_and_put_back(site):
    shipped, other = say.THANKS("es"), say.BACK("es")
    site.do("language", "template", "es", "--output", "es")
    set_entry("es/patient.po", say.THANKS.text, "Mil gracias.")
    assert site.do("language", "add", "es", "es/patient.po")["changed"] == {"patient": 1}
    Path("fix.po").write_text(f'msgid "{say.SKIP.text}"\nmsgstr "Pasar de largo"\n')
    assert site.do("language", "add", "Spanish", "fix.po")["origin"] == "shipped, corrected"
    assert (say.THANKS("es"), say.SKIP("es"), say.BACK("es")) == ("Mil gracias.", "Pasar de largo", other)
    site.do("language", "remove", "es")
    assert listed(site)["es"]["origin"] == "shipped" and say.THANKS("es") == shipped


def test_the_clinicians_text_and_the_dashboard_can_be_translated(site):
    site.do("language", "template", "es", "--output", "es")
    for name in ("clinician", "dashboard"):
        edit(f"es/{name}.po", simulate_translation)
    added = site.do("language", "add", "es", "es")["translated"]
    assert added["dashboard"] == listed(site)["en"]["translated"]["dashboard"] > 0
    assert all(
        phrase.text in catalog.messages("es", "clinician").forms for phrase in templates.phrases("clinician")
    )


@pytest.mark.parametrize(
    ("text", "tag"),
    [
        ("PL", "pl"),
        ("swedish", "sv"),
        ("pt", "pt-BR"),
        ("pt_pt", "pt-PT"),
        ("zh-TW", "zh-Hant"),
        ("no", "nb"),
    ],
)
def test_a_language_is_named_by_tag_or_name(text, tag):
    assert templates.language_tag(text) == tag


def test_an_unknown_language_is_refused(site):
    assert "such as pl or Polish" in site.refused("language", "template", "../elvish")
