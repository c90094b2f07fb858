import csv
import io
import json
from pathlib import Path

import pytest

from instruments import Wording
from tests.support import cast
from tests.support.wordings import built_in, cusin_section, marked, pasted, swapped


def load(site, instrument, text, *options, language="en"):
    Path("form.txt").write_text(text, encoding="utf-8")
    return site.do("wording", "load", instrument, "form.txt", "--language", language, *options)


def shown(site, instrument, *options):
    return Wording.from_dict(site.do("wording", "show", instrument, *options)["items"])


def test_the_published_qids_is_what_the_patient_sees(site, doctor, patient):
    section = cusin_section("QIDS-SR16")
    load(site, "qids-sr16", section)
    values = [1] * 14
    values[cast.QIDS_SUICIDE_STEP] = 2
    question = cast.begin(site, patient, "qids-sr16")
    seen = []
    for step, value in enumerate(values):
        if step in (5, 6):
            seen.append(question.text)
            cast.tap_first(patient, question)
            question = patient.wait_for(cast.is_question)
        seen.append(question.text)
        question = cast.answer(patient, question, [value])
    published = [line.split(" - ", 1)[1] for line in section.splitlines() if line.startswith("- ")]
    options = [line.split(" · ", 1)[1] for text in seen for line in text.splitlines()[-4:]]
    assert len(options) == 64 and options == published
    assert "Thoughts of Death or Suicide" in seen[11]
    doctor.wait_for(cast.is_alert)
    (result,) = site.do("results")
    assert (result["wording"], result["total"]) == ("loaded qids-sr16 v1", 10)


@pytest.mark.both_databases
def test_a_form_in_progress_and_old_results_keep_their_wording(site, patient):
    cast.fill_in(site, patient, [0] * 9)
    load(site, "phq-9", pasted(marked("phq-9", "(first)")))
    question = cast.begin(site, patient)
    load(site, "phq-9", pasted(marked("phq-9", "(second)")))
    question = cast.answer(patient, question, [0])
    assert "(first)" in question.text
    site.do("wording", "remove", "phq-9", "--language", "en")
    question = cast.answer(patient, question, [0])
    assert "(first)" in question.text
    cast.answer(patient, question, [0] * 7)
    assert load(site, "phq-9", pasted(marked("phq-9", "(third)")))["version"] == 3
    assert "(third)" in cast.begin(site, patient).text
    assert [one["wording"] for one in site.do("results")] == [
        "built-in",
        "loaded phq-9 v1",
        "loaded phq-9 v3",
    ]
    assert [one["in_use"] for one in site.do("wording", "list")] == [False, False, True]
    assert shown(site, "phq-9", "--version", "1") == marked("phq-9", "(first)")


def test_qids_wording_serves_the_vqids(site, patient):
    wording = marked("qids-sr16", "(licensed)")
    assert load(site, "qids-sr16", pasted(wording))["serves"] == ["qids-sr16", "vqids-sr5"]
    question = cast.begin(site, patient, "vqids-sr5")
    for item in ("5", "11", "13", "14", "15", "12"):
        assert wording.items[item].question in question.text
        question = cast.answer(patient, question, [0])
    assert site.do("results")[0]["wording"] == "loaded qids-sr16 v1"


def test_the_bdi_can_be_sent_once_its_template_is_filled_in(site, doctor, patient):
    assert "moodline wording load bdi" in site.refused("send", "bdi", "P001")
    site.do("wording", "template", "bdi", "--output", "bdi.csv")
    rows = list(csv.DictReader(io.StringIO(Path("bdi.csv").read_text(encoding="utf-8-sig"))))
    with Path("bdi.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=";")
        writer.writeheader()
        writer.writerows(row | {"text": f"Simulated: {row['guide']}"} for row in rows)
    assert "someone's work" in site.refused("wording", "template", "bdi", "--output", "bdi.csv")
    site.do("wording", "load", "bdi", "bdi.csv", "--language", "English")
    cast.fill_in(site, patient, [1] * 21, "bdi")
    assert "Item 9" in doctor.wait_for(cast.is_alert).text.title()
    assert site.do("results")[0]["total"] == 21


def test_with_built_in_wording_refused_only_loaded_text_is_sent(site, doctor):
    site.configure(builtin_wording="false")
    site.restart()
    patient = cast.add_patient(site, language="es")
    assert "built-in is refused" in site.refused("send", "phq-9", "P001")
    assert not any(one["languages"] for one in site.do("instruments"))
    load(site, "phq-9", pasted(marked("phq-9", "(licensed)")))
    assert "(licensed)" in cast.begin(site, patient).text


def test_the_matching_is_shown_before_saving_and_stays_out_of_the_json(site):
    Path("form.txt").write_text(pasted(built_in("phq-9", "es")), encoding="utf-8")
    command = ("wording", "load", "phq-9", "form.txt", "--language", "es")
    for_script, for_person = site.run(*command, "--dry-run", "--json"), site.run(*command, "--dry-run")
    assert json.loads(for_script.out)["saved"] is False
    for preview in (for_script.err, for_person.out):
        assert "Item 9 · Thoughts of death or self-harm · RAISES ALERTS\n  From line 41" in preview
        assert "cannot check symptoms in Spanish" in preview
    assert site.do("wording", "list") == []
    assert [site.do(*command)["version"] for _ in range(2)] == [1, 1]


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("typed", "options", "saved"),
    [("y\n", [], 1), ("n\n", [], 0), ("\n", [], 0), ("", [], 0), ("", ["--yes"], 1)],
)
def test_on_a_terminal_it_asks_first(site, monkeypatch, typed, options, saved):
    Path("form.txt").write_text(pasted(built_in("phq-9")))
    monkeypatch.setattr("sys.stdin", Terminal(typed))
    ran = site.run("wording", "load", "phq-9", "form.txt", "--language", "en", "--json", *options)
    assert (ran.code == 0) == bool(saved) and len(site.do("wording", "list")) == saved
    assert json.loads(ran.out)["saved"] if saved else not ran.out.strip()


def test_a_refused_file_leaves_the_wording_as_it_was(site):
    load(site, "phq-9", pasted(marked("phq-9", "(good)")))
    Path("bad.txt").write_text(pasted(swapped(built_in("phq-9"), "1", "9")))
    assert "Item 9 (" in site.refused("wording", "load", "phq-9", "bad.txt", "--language", "en", "--yes")
    assert "language template" in site.refused("wording", "load", "phq-9", "bad.txt", "--language", "pl")
    assert "No es wording is loaded" in site.refused("wording", "remove", "phq-9", "--language", "es")
    assert shown(site, "phq-9") == marked("phq-9", "(good)")


@pytest.mark.parametrize("draft", ["draft.csv", "draft.po", None])
def test_a_file_in_doubt_leaves_a_draft_that_loads_only_once_it_is_mended(site, draft):
    Path("form.txt").write_text(pasted(built_in("phq-9")).replace("if you were dead?", "if you were dead or"))
    load = ("wording", "load", "phq-9", "--language", "en")
    assert "add --draft" in site.refused(*load, "form.txt", "--dry-run") and not list(Path().glob("*draft*"))
    assert "breaks off" in site.refused(*load, "form.txt", *(["--draft", draft] if draft else []))
    assert (
        "Item 9" in site.refused(*load, draft or "phq-9-en-draft.xlsx")
        and len(list(Path().glob("*draft*"))) == 1
    )
    if draft == "draft.csv":
        rows = list(csv.reader(Path(draft).read_text("utf-8-sig").splitlines()))
        with Path(draft).open("w", newline="") as file:
            csv.writer(file).writerows([*row[:-2], row[-2].replace("dead or", "dead?")] for row in rows)
        assert site.do(*load, draft)["items"][8]["question"] == built_in("phq-9").items["9"].question
