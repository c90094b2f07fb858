import json
import subprocess
import sys

import pytest

from instruments import InstrumentError, ItemWording, Wording, builtin_catalog
from tests.support.shared import shared_file

CATALOG = builtin_catalog()


@pytest.mark.parametrize(
    ("id", "totals", "bands", "thresholds"),
    [
        ("qids-sr16", (0, 27), [0, 6, 11, 16, 21], (5, 11, 7)),
        ("qids-c16", (0, 27), [0, 6, 11, 16, 21], (5, 11, 7)),
        ("vqids-sr5", (0, 15), [0, 2, 5, 9, 13], (1, 5, 5)),
        ("vqids-c5", (0, 15), [0, 3, 6, 9, 13], (2, 6, 5)),
        ("ids-sr30", (0, 84), [0, 14, 26, 39, 49], (13, 26, None)),
        ("ids-c30", (0, 84), [0, 12, 24, 37, 47], (11, 24, None)),
        ("phq-9", (0, 27), [0, 5, 10, 15, 20], (4, 10, 6)),
        ("phq-a", (0, 27), [0, 5, 10, 15, 20], (4, 10, 7)),
        ("hamd-17", (0, 52), [0, 8, 14, 20, 26], (7, 14, None)),
        ("madrs", (0, 60), [0, 7, 20, 35], (10, 20, None)),
        ("zung-sds", (20, 80), [20, 40, 48, 56], (None, None, None)),
        ("bdi", (0, 63), [0, 10, 19, 30], (None, None, None)),
        ("bdi-ii", (0, 63), [0, 14, 20, 29], (None, None, None)),
        ("gad-7", (0, 21), [0, 5, 10, 15], (None, None, None)),
        ("asrm", (0, 20), [0, 6], (None, None, None)),
        ("raskin", (3, 15), [], (None, None, None)),
        ("covi", (3, 15), [], (None, None, None)),
    ],
)
def test_ranges_bands_and_thresholds(id, totals, bands, thresholds):
    form = CATALOG.get(id)
    assert (form.min_total, form.max_total) == totals
    assert [band.start for band in form.bands] == bands
    assert (form.thresholds.remission, form.thresholds.relapse, form.thresholds.reliable_change) == thresholds


def test_every_suicide_item_alerts_at_its_levels_and_no_other_item_does():
    letters = {None: "-", "review": "r", "urgent": "U"}
    found = {
        f"{form.id} {item.id}": "".join(letters[item.level(value)] for value in item.options)
        for form in CATALOG
        for item in form.items
        if item.is_safety
    }
    four = ["qids-sr16 12", "qids-c16 12", "vqids-sr5 6", "vqids-c5 6", "ids-sr30 18", "ids-c30 18"]
    four += ["phq-9 9", "phq-a 9", "bdi 9", "bdi-ii 9", "star-d Q12", "hamd-ids I18"]
    assert found == {
        **dict.fromkeys([*four, "zung-sds 19"], "-rUU"),
        **dict.fromkeys(["hamd-17 3", "star-d H18", "hamd-ids H3"], "-rUUU"),
        "madrs 10": "-rrrUUU",
    }


def test_patients_rate_only_the_self_reports():
    beside = {form.id for form in CATALOG if not form.is_about_depression}
    assert beside == {"fibser", "adherence", "asrm", "gad-7"}
    patients = {form.id for form in CATALOG if form.rater == "patient"}
    assert patients == {
        "qids-sr16",
        "vqids-sr5",
        "ids-sr30",
        "phq-9",
        "phq-a",
        "zung-sds",
        "bdi",
        "bdi-ii",
        *beside,
    }


@pytest.mark.parametrize(
    ("id", "pairs"),
    [
        ("qids-sr16", ["6/7", "8/9"]),
        ("qids-c16", ["6/7", "8/9"]),
        ("ids-sr30", ["11/12", "13/14"]),
        ("ids-c30", ["11/12", "13/14"]),
        ("star-d", ["Q6/Q7", "Q8/Q9"]),
        ("hamd-ids", ["I11/I12", "I13/I14"]),
    ],
)
def test_appetite_and_weight_are_either_or_with_the_decrease_first(id, pairs):
    steps = [step for step in CATALOG.get(id).steps() if len(step) == 2]
    assert [f"{less.id}/{more.id}" for less, more in steps] == pairs
    assert all((less.alternative, more.alternative) == (more.id, less.id) for less, more in steps)
    described = [(less.symptom, more.recall_days) for less, more in steps]
    assert described == [("appetite-decrease", None), ("weight-decrease", 14)]


def test_an_unknown_instrument_names_the_nearest():
    assert CATALOG.get(" PHQ-9") is CATALOG.get("phq-9")
    with pytest.raises(InstrumentError, match=r"Did you mean phq-9\?"):
        CATALOG.get("phq9")


def test_item_maps_reach_through_to_the_shortest_form_and_never_across_raters():
    expected = {"1": "5", "2": "16", "3": "19", "4": "20", "5": "23", "6": "18"}
    assert CATALOG.item_map("ids-sr30", "vqids-sr5") == expected
    assert CATALOG.item_map("vqids-sr5", "qids-sr16") is None
    assert CATALOG.item_map("ids-c30", "qids-sr16") is None


def test_the_phq_codes_are_those_of_the_hl7_questionnaire():
    def leaves(node):
        return [leaf for item in node["item"] for leaf in (leaves(item) if "item" in item else [item])]

    items = leaves(json.loads(shared_file("samples/phq-9-questionnaire.json").read_bytes()))
    phq = CATALOG.get("phq-9")
    ours = [*(item.loinc for item in phq.items), phq.loinc_total]
    assert ours == [item["code"][0]["code"] for item in items[:10]]
    assert list(phq.loinc_answers) == [option["valueCoding"]["code"] for option in items[0]["answerOption"]]


def test_every_instrument_but_the_bdi_has_english_wording_that_fits():
    assert [form.id for form in CATALOG if CATALOG.wording(form.id) is None] == ["bdi", "bdi-ii"]
    for form in CATALOG:
        if wording := CATALOG.wording(form.id):
            wording.check(form)
            assert Wording.from_dict(json.loads(json.dumps(wording.to_dict()))) == wording
            assert CATALOG.wording(form.id, "es") is None


@pytest.mark.parametrize(("longer", "shorter"), [("qids-sr16", "vqids-sr5"), ("ids-sr30", "qids-sr16")])
def test_shared_items_read_the_same_on_both_forms(longer, shorter):
    assert CATALOG.wording(longer).through(CATALOG.item_map(longer, shorter)) == CATALOG.wording(shorter)


def test_a_wording_is_translated_wholly_or_not_at_all():
    madrs = CATALOG.wording("madrs")
    shouted = madrs.translated(str.upper)
    assert shouted.texts() == [text.upper() for text in madrs.texts()]
    assert shouted.items["1"].options[3] == ""
    assert madrs.translated(lambda text: None if "Suicidal" in text else text) is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"9": None}, "Item 9 .* has no wording"),
        ({"9": ItemWording(" ", dict.fromkeys(range(4), "x"))}, "Item 9 .* has no question"),
        ({"9": ItemWording("x", dict.fromkeys(range(1, 5), "x"))}, "Item 9 .* 0, 1, 2, 3, but .* 1, 2, 3, 4"),
        ({"10": ItemWording("x", {})}, "no item 10"),
    ],
)
def test_a_wording_that_does_not_fit_names_the_item(change, message):
    items = {id: item for id, item in (dict(CATALOG.wording("phq-9").items) | change).items() if item}
    with pytest.raises(InstrumentError, match=message):
        Wording(items).check(CATALOG.get("phq-9"))


def test_importing_the_package_loads_no_numpy():
    code = "import sys, instruments; list(instruments.builtin_catalog()); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
