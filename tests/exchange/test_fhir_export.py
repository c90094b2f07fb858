"""Checked with fhir.resources, whose nearest models to R4 are those of R4B."""

import json
import re
from pathlib import Path

import pytest
from fhir.resources.R4B.bundle import Bundle

from care.catalog import definitions, wordings
from cli import wiring
from instruments import builtin_catalog
from tests.support import cast
from tests.support.records import PHQ_HEADER, enrol, live_through_everything, phq_row, saved
from tests.support.shared import shared_file

LOINC = "http://loinc.org"


def bundle(site, name="out.json", *options):
    site.do("export", "-o", name, *options)
    found = json.loads(Path(name).read_text(encoding="utf-8"))
    Bundle.model_validate(found)
    return found


def of_kind(found, kind):
    return [entry["resource"] for entry in found["entry"] if entry["resource"]["resourceType"] == kind]


def marks(resource):
    return {tag["code"] for tag in resource["meta"]["tag"]}


def loinc(codings):
    return [one["code"] for one in codings if one["system"] == LOINC]


def targets(found):
    return [entry["request"]["url"] for entry in found["entry"]]


def test_the_bundle_is_whole_and_says_what_each_total_is(site, doctor):
    live_through_everything(site)
    found = bundle(site)
    text = json.dumps(found)
    assert found["type"] == "transaction" and not re.search(r': (null|""|\[\]|\{\})', text)
    assert set(re.findall(r'"reference": "(.*?)"', text)) <= set(targets(found))
    forms = {one["url"]: one for one in of_kind(found, "Questionnaire")}
    for response in of_kind(found, "QuestionnaireResponse"):
        offered = {item["linkId"]: item["answerOption"] for item in forms[response["questionnaire"]]["item"]}
        assert all(item["answer"][0] in offered[item["linkId"]] for item in response["item"])
    assert [one["status"] for one in of_kind(found, "QuestionnaireResponse")].count("stopped") == 1

    totals = [
        (
            one["code"]["text"],
            one.get("valueQuantity", {}).get("value"),
            loinc(one["code"]["coding"]),
            marks(one),
        )
        for one in of_kind(bundle(site, "one.json", "P001"), "Observation")
    ]
    assert totals == [
        ("PHQ-9 total", 22, ["44261-6"], {"other-wording", "imported", "suicide-answer"}),
        ("PHQ-9 total", 3, ["44261-6"], {"built-in-wording"}),
        ("QIDS-SR16 total", 11, [], {"built-in-wording"}),
        ("VQIDS-SR5 total", 8, [], {"built-in-wording", "derived-total"}),
        ("PHQ-9 total", None, ["44261-6"], {"built-in-wording", "incomplete"}),
        ("PHQ-9 total (recall: today)", 9, [], {"built-in-wording", "non-standard-recall"}),
        ("Zung SDS total", None, [], {"built-in-wording", "incomplete"}),
    ]


def test_built_in_wording_is_not_passed_off_as_the_official_form(site, patient):
    cast.fill_in(site, patient, cast.phq_totalling(5))
    (form,) = of_kind(bundle(site), "Questionnaire")
    assert "built-in" in form["title"] and "not the official" in form["description"]
    assert LOINC not in json.dumps(form)


def test_a_loaded_wording_has_the_loinc_codes_of_the_published_example(site, patient):
    example = shared_file("samples/phq-9-questionnaire.json").read_text(encoding="utf-8")
    with wiring.transaction() as tx:
        held = builtin_catalog().wording("phq-9").translated(str.upper)
        wordings.load(tx, definitions.instrument(tx, "phq-9"), "en", held, "a simulated licence")
    cast.fill_in(site, patient, cast.phq_totalling(5))
    (form,) = of_kind(bundle(site), "Questionnaire")
    codes = [code for part in (form, *form["item"]) for code in loinc(part["code"])]
    assert marks(form) == {"loaded-wording"} and form["item"][0]["text"].isupper()
    assert len(codes) == 10 and all(f'"{code}"' in example for code in codes)


@pytest.fixture
def history(site):
    enrol(site, "P001")
    site.do("import", "phq-9", saved(PHQ_HEADER, phq_row("P001", "2026-01-05", 9)))


def test_sending_it_again_writes_to_the_same_places(site, history):
    first = bundle(site)
    site.do("import", "phq-9", saved(PHQ_HEADER, phq_row("P001", "2025-01-05", 20)))
    second = bundle(site, "again.json")
    assert {entry["request"]["method"] for entry in second["entry"]} == {"PUT"}
    assert (
        set(targets(first)) < set(targets(second)) and len(set(targets(second))) == len(second["entry"]) == 6
    )
    assert all(re.fullmatch(r"\w+/[A-Za-z0-9.-]{1,64}", target) for target in targets(second))


def test_another_installation_and_a_research_export_share_no_id(site, history):
    real, research = bundle(site), bundle(site, "research.json", "--research")
    source = of_kind(real, "Patient")[0]["id"].split("-")[0]
    assert not any(secret in json.dumps(research) for secret in ("P001", source, "2026-01-05", "127.0.0.1"))
    site.configure(home=site.folder / "other")
    enrol(site, "P001")
    site.do("import", "phq-9", "history.csv")
    assert len({*targets(real), *targets(research), *targets(bundle(site, "other.json"))}) == 3 * 4


def test_no_results_give_an_empty_bundle(site):
    assert bundle(site) == {"resourceType": "Bundle", "type": "transaction"}
