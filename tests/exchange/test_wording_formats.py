import csv
import io
import json
import random

import pytest
from babel.messages.pofile import read_po, write_po

from exchange.errors import ExchangeError
from exchange.wording import TEMPLATE_FORMATS, write_template
from instruments import builtin_catalog
from tests.support.shared import shared_file
from tests.support.wordings import built_in, read, swapped, with_item

PHQ, SPANISH = built_in("phq-9"), built_in("phq-9", "es")
FORM = builtin_catalog().get("phq-9")
EXTENSION = "http://hl7.org/fhir/StructureDefinition/"
WORD_OF = {
    "interest": "interest",
    "sad-mood": "hopeless",
    "sleep": "asleep",
    "energy": "tired",
    "appetite": "appetite",
    "self-view": "failure",
    "concentration": "concentrating",
    "psychomotor": "fidgety",
    "suicide": "dead",
}


def refusal(content, instrument="phq-9", language="en", **choices):
    with pytest.raises(ExchangeError) as raised:
        read(json.dumps(content) if isinstance(content, dict) else content, instrument, language, **choices)
    return str(raised.value)


@pytest.mark.parametrize("instrument", ["phq-9", "phq-a"])
@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("phq-9-questionnaire.json", None),
        ("redcap-dictionary.csv", "q_generic_patient_health_questionnaire9"),
        ("redcap-dictionary.csv", "pediatric_q_generic_phqa"),
    ],
)
def test_the_public_phq_forms_land_on_the_right_symptoms(instrument, name, form):
    found = read(shared_file(f"samples/{name}").read_bytes(), instrument, form=form)
    for item in builtin_catalog().get(instrument).items:
        words = found.wording.items[item.id]
        assert WORD_OF[item.symptom] in words.question and "[" not in words.question
        assert [text.split()[0] for text in words.options.values()] == ["Not", "Several", "More", "Nearly"]
    assert not found.warnings


def test_a_dictionary_of_many_forms_suggests_those_that_fit():
    data = shared_file("samples/redcap-dictionary.csv").read_bytes()
    assert refusal(data).endswith("q_generic_patient_health_questionnaire9, pediatric_q_generic_phqa.")
    assert "Item 9 (" in refusal(data, form="q_generic_gad7_anxiety")


def dictionary(wording, codes=("0", "1", "2", "3"), extra=(), names="abcdefghi"):
    text = io.StringIO()
    rows = [("field_name", "form_name", "field_type", "field_label", "select_choices_or_calculations")]
    for name, words in zip(names, wording.items.values(), strict=True):
        choices = " | ".join(
            f"{code}, {label}" for code, label in zip(codes, words.options.values(), strict=True)
        )
        rows.append((f"mood_{name}", "mood", "radio", f"<p><b>{words.question}</b>&nbsp;</p>", choices))
    csv.writer(text).writerows([*rows, *extra])
    return text.getvalue()


@pytest.mark.parametrize("codes", [("0", "1", "2", "3"), ("1", "2", "3", "4"), ("w", "z", "x", "y")])
def test_redcap_fields_are_placed_by_their_words_whatever_the_codes(codes):
    assert read(dictionary(swapped(PHQ, "2", "9"), codes), "phq-9").wording == PHQ


def test_redcap_codes_that_run_backwards_are_refused():
    assert "reversed" in refusal(dictionary(PHQ, ("3", "2", "1", "0")))
    assert "Item 9 (" in refusal(dictionary(SPANISH, ("3", "2", "1", "0")), language="es")


def test_two_fields_about_one_symptom_are_ambiguous():
    another = ("naps", "mood", "radio", "How was your sleep by day?", "0, a | 1, b | 2, c | 3, d")
    assert "Item 3 (Sleep) could be" in refusal(dictionary(swapped(PHQ, "1", "2"), extra=[another]))


def test_in_another_language_fields_go_by_number_or_order_and_the_rest_is_left_out():
    extra = [("hard", "mood", "radio", "¿Le costó?", "0, Nada | 1, Algo | 2, Mucho | 3, Del todo")]
    found = read(dictionary(SPANISH, extra=extra), "phq-9", "es")
    assert found.wording == SPANISH and "field hard" in found.left_out[0]
    assert read(dictionary(swapped(SPANISH, "1", "9"), names="923456781"), "phq-9", "es").wording == SPANISH
    assert "Item 9 (" in refusal(dictionary(swapped(SPANISH, "1", "9")), language="es")


def translation(text):
    parts = [{"url": "lang", "valueCode": "es-MX"}, {"url": "content", "valueString": text}]
    return {"extension": [{"url": f"{EXTENSION}translation", "extension": parts}]}


def questionnaire(wording=PHQ, value_set="#often"):
    """In English with a Spanish translation, shuffled, and with its options listed downwards in a value set."""
    concepts = [
        {
            "code": "wxyz"[value],
            "display": text,
            "designation": [{"language": "es", "value": SPANISH.items["1"].options[value]}],
            "extension": [{"url": f"{EXTENSION}ordinalValue", "valueDecimal": float(value)}],
        }
        for value, text in reversed(PHQ.items["1"].options.items())
    ]
    items = [
        {
            "linkId": item.symptom,
            "type": "choice",
            "code": [{"system": "http://loinc.org", "code": item.loinc}],
            "text": wording.items[item.id].question,
            "_text": translation(SPANISH.items[item.id].question),
            "answerValueSet": value_set,
        }
        for item in FORM.items
    ]
    random.Random(1).shuffle(items)
    options = {"resourceType": "ValueSet", "id": "often", "url": "urn:often"}
    return {
        "resourceType": "Questionnaire",
        "language": "en-US",
        "contained": [options | {"compose": {"include": [{"concept": concepts}]}}],
        "item": [{"linkId": "all", "type": "group", "item": items}],
    }


def test_a_questionnaire_gives_each_of_its_languages():
    assert read(json.dumps(questionnaire()), "phq-9").wording == PHQ
    found = read(json.dumps(questionnaire()), "phq-9", "es")
    assert found.wording == SPANISH and all(one.is_confirmed for one in found.items)
    assert "no translation into de" in refusal(questionnaire(), language="de")


def test_without_codes_a_translation_is_placed_by_its_english():
    uncoded = questionnaire()
    for item in uncoded["item"][0]["item"]:
        del item["code"]
    assert read(json.dumps(uncoded), "phq-9", "es").wording == SPANISH


def test_a_value_set_may_come_in_a_bundle_and_is_never_fetched():
    alone = questionnaire(value_set="urn:often|1.0")
    (value_set,) = alone.pop("contained")
    bundle = {"resourceType": "Bundle", "entry": [{"resource": alone}, {"resource": value_set}]}
    assert read(json.dumps(bundle), "phq-9").wording == PHQ
    assert "value set urn:often|1.0, which the file does not spell out" in refusal(alone)


def test_a_partly_translated_questionnaire_is_refused():
    partial = questionnaire()
    del next(item for item in partial["item"][0]["item"] if item["linkId"] == "sleep")["_text"]
    assert "Item 3 (Sleep) at linkId sleep is not wholly translated" in refusal(partial, language="es")


def test_a_loinc_code_on_the_wrong_question_is_refused():
    assert "Item 9 (" in refusal(questionnaire(swapped(PHQ, "8", "9")))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('{"resourceType": "Patient"}', "0 FHIR Questionnaires"),
        (
            '{"resourceType": "Questionnaire", "item": [1, {"item": "x", "text": 5}]}',
            "No questions were found",
        ),
        ('{\n"resourceType": }', "Line 2 is not valid JSON"),
        ('{"a":' * 100_000, "nested too deeply"),
        ("<Questionnaire/>", "XML"),
        ('msgid "a"\nmsgstr "b"', "names no item"),
        ('msgid "a"\nnonsense', "Line 2 is not valid in a PO file"),
    ],
    ids=lambda value: value[:30],
)
def test_a_broken_file_is_explained(content, expected):
    assert expected in refusal(content)


@pytest.mark.parametrize("kind", TEMPLATE_FORMATS)
def test_a_template_of_loaded_wording_reads_back_the_same(kind):
    wording = with_item(SPANISH, "2", '=¿Triste, "sin ánimo"?\nSegunda línea')
    content = write_template(FORM, "es", kind, PHQ, wording)
    assert read(content, "phq-9", "es").wording == wording
    assert "its language is es, not de" in refusal(content, language="de")
    assert "is for phq-9, not phq-a" in refusal(content, "phq-a", "es")
    assert "not filled in" in refusal(write_template(FORM, "es", kind, PHQ, None), language="es")
    assert "Item 9 (" in refusal(
        write_template(FORM, "es", kind, PHQ, swapped(SPANISH, "1", "9")), language="es"
    )


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda entry: entry.flags.add("fuzzy"), "fuzzy"),
        (lambda entry: setattr(entry, "string", ""), "option 2"),
    ],
)
def test_an_unfinished_po_entry_is_refused(spoil, expected):
    catalog = read_po(io.BytesIO(write_template(FORM, "es", "po", PHQ, SPANISH)))
    spoil(next(entry for entry in catalog if entry.context == "phq-9:4:2"))
    saved = io.BytesIO()
    write_po(saved, catalog)
    message = refusal(saved.getvalue(), language="es")
    assert "Item 4 (Energy)" in message and expected in message
