import itertools
import textwrap

import pytest

from exchange.errors import ExchangeError
from instruments import builtin_catalog
from locales.catalog import languages
from tests.support.wordings import built_in, cusin_section, pasted, read, swapped, with_item

QIDS, PHQ = built_in("qids-sr16"), built_in("phq-9")


def refusal(content, instrument="qids-sr16", language="en", **choices):
    with pytest.raises(ExchangeError) as raised:
        read(content, instrument, language, **choices)
    return str(raised.value)


def reordered(wording, item_id, order):
    options = wording.items[item_id].options
    return with_item(
        wording, item_id, options={new: options[old] for new, old in zip(options, order, strict=True)}
    )


@pytest.mark.parametrize("instrument", [one.id for one in builtin_catalog() if not one.id.startswith("bdi")])
def test_each_built_in_wording_is_read_back(instrument):
    found = read(pasted(built_in(instrument)), instrument)
    assert found.wording == built_in(instrument)
    assert not [warning for warning in found.warnings if "something else" in warning]


@pytest.mark.parametrize(
    ("heading", "instrument"),
    [
        ("QIDS-SR16", "qids-sr16"),
        ("Hamilton Depression Rating Scale (", "hamd-17"),
        ("Zung Self-Rating Depression Scale\n", "zung-sds"),
    ],
)
def test_the_published_forms_load_with_every_symptom_confirmed(heading, instrument):
    found = read(cusin_section(heading), instrument)
    assert all(one.is_confirmed for one in found.items) and not found.warnings
    assert not [
        text for text in found.wording.texts() if "*" in text or "Total" in text or "Complete Either" in text
    ]


def test_the_handbooks_madrs_loads_with_a_warning_about_its_sleep_item():
    found = read(cusin_section("Montgomery Asberg"), "madrs")
    [warning] = found.warnings
    assert all(one.is_confirmed for one in found.items)
    assert warning.startswith("Item 4 (Reduced sleep) has an option that seems to be about something else")


def test_an_option_from_another_scale_brings_a_warning():
    options = {0: "Sleeps well.", 1: "Sleep is a bit short.", 2: "Knees creak.", 3: "Hardly sleeps."}
    [warning] = read(pasted(with_item(PHQ, "3", options=options)), "phq-9").warnings
    assert warning.startswith("Item 3") and "Knees creak" in warning


@pytest.mark.parametrize("item", ["{}. {}", "{} {}", "{}) {}", "### **{}. {}**", "{}.\n{}"])
@pytest.mark.parametrize("option", ["{}. {}", "{}\t{}", "  {} = {}", "☐ {} {}", "({}) {}", "- {} – {}"])
def test_the_numbering_style_and_line_wrapping_do_not_matter(item, option):
    wording = with_item(
        QIDS, "4", options={**QIDS.items["4"].options, 3: "Over 12 hours in any one 24-hour day."}
    )
    for width in (33, 46, 500):
        lines = pasted(wording, item, option).splitlines()
        text = "\n".join(textwrap.fill(line, width, break_on_hyphens=False) for line in lines)
        assert read(text, "qids-sr16").wording == wording


def test_instructions_between_items_are_left_out_and_listed():
    text = (
        pasted(QIDS)
        .replace("\n6. ", "\nAnswer just one of the next two\n6. ")
        .replace("\n7. ", "\n- OR -\n7. ")
    )
    found = read(f"Our clinic's form\n{text}\nTotal: ___", "qids-sr16")
    assert found.wording == QIDS
    assert len(found.left_out) == 4 and '"Answer just one of the next two"' in found.left_out


@pytest.mark.parametrize(
    "heading",
    [
        "\t".join(["", *PHQ.items["1"].options.values()]),
        "; ".join(f"{value} = {text}" for value, text in PHQ.items["1"].options.items()),
        "\n".join(f"{value} - {text}" for value, text in PHQ.items["1"].options.items()),
    ],
)
def test_a_grid_shares_the_options_above_it(heading):
    rows = [f"{id}. {words.question}\t0\t1\t2\t3" for id, words in PHQ.items.items()]
    assert read("\n".join([heading, *rows]), "phq-9").wording == PHQ


def test_what_follows_a_grid_stays_out_of_its_last_item():
    rows = [f"{id}. {words.question} 0 1 2 3" for id, words in PHQ.items.items()]
    heading = "   ".join(PHQ.items["1"].options.values())
    found = read("\n".join([heading, *rows, "For the office", "10. How hard did this make life?"]), "phq-9")
    assert found.wording == PHQ and len(found.left_out) == 2


def test_the_qids_offered_as_the_vqids_points_to_the_right_command():
    assert "Load it as qids-sr16" in refusal(pasted(QIDS), "vqids-sr5")


def test_options_listed_downwards_or_counted_from_one_keep_their_meaning():
    downwards = with_item(QIDS, "12", options=dict(reversed(QIDS.items["12"].options.items())))
    assert read(pasted(downwards), "qids-sr16").wording == QIDS
    from_one = PHQ
    for id, words in PHQ.items.items():
        from_one = with_item(from_one, id, options=dict(enumerate(words.options.values(), 1)))
    found = read(pasted(from_one, option="{}. {}"), "phq-9")
    assert found.wording == PHQ and "counted from 1" in found.items[0].options_matched_by


def test_the_bdi_may_have_no_headings_and_split_options():
    items = [f"{n}.\n0 none of {n}\n1a less {n}\n1b more {n}\n2 much {n}\n3 most {n}" for n in range(1, 22)]
    found = read("\n".join(items), "bdi-ii")
    assert found.items[15].question == "16." and found.items[15].options[1] == "less 16 / more 16"
    assert "could NOT confirm that it asks about suicide" in found.warnings[-1]


def test_the_phq_a_and_phq_9_take_each_others_numbering():
    found = read(pasted(PHQ), "phq-a")
    assert found.wording == swapped(swapped(PHQ, "1", "2"), "4", "5")
    assert [one.item for one in found.items if "PHQ-9" in one.matched_by] == ["1", "2", "4", "5"]


def test_no_two_qids_items_can_change_places_unnoticed():
    for one, other in itertools.combinations(QIDS.items, 2):
        message = refusal(pasted(swapped(QIDS, one, other)))
        assert f"Item {one} (" in message or f"Item {other} (" in message


@pytest.mark.parametrize("language", languages())
@pytest.mark.parametrize(("instrument", "suicide", "other"), [("qids-sr16", "12", "13"), ("phq-9", "9", "8")])
def test_a_suicide_item_out_of_place_is_refused_in_every_language(language, instrument, suicide, other):
    wording = built_in(instrument, language)
    found = read(pasted(wording), instrument, language)
    assert found.wording == wording and all(one.is_confirmed for one in found.items if one.is_safety)
    assert ("cannot check symptoms" in " ".join(found.warnings)) == (language != "en")
    message = refusal(pasted(swapped(wording, suicide, other)), instrument, language, as_numbered=True)
    assert message.splitlines()[1].strip().startswith(f"Item {suicide} (")


def test_a_form_without_its_suicide_item_is_refused():
    wording = with_item(PHQ, "9", "How hard has all of this made your daily life?")
    assert "Item 9 (Thoughts of death or self-harm)" in refusal(pasted(wording), "phq-9")


def test_a_language_with_no_clues_says_that_nothing_was_checked():
    text = "\n".join(f"{n}. Kysymys {n}\n0 - ei\n1 - joskus\n2 - usein\n3 - aina" for n in range(1, 10))
    found = read(text, "phq-9", "fi")
    assert not any(one.is_confirmed for one in found.items)
    assert "cannot check symptoms in Finnish." in found.warnings[0] and "Item 9" in found.warnings[1]
    turned = (
        text.removesuffix("0 - ei\n1 - joskus\n2 - usein\n3 - aina")
        + "0 - aina\n1 - usein\n2 - joskus\n3 - ei"
    )
    assert "Item 9 (Thoughts of death or self-harm) has the options of item 1 reversed" in refusal(
        turned, "phq-9", "fi"
    )


def test_english_loaded_as_another_language_is_pointed_out():
    assert "reads as English" in read(pasted(PHQ), "phq-9", "es").warnings[0]


def test_each_published_qids_item_is_refused_when_reversed():
    published = read(cusin_section("QIDS-SR16"), "qids-sr16").wording
    for item_id in published.items:
        message = refusal(pasted(reordered(published, item_id, (3, 2, 1, 0))))
        assert f"Item {item_id} (" in message and "reversed" in message


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[1:])
def test_any_other_order_of_the_suicide_options_is_refused_even_on_trust(order):
    for instrument, item_id in (("qids-sr16", "12"), ("phq-9", "9")):
        text = pasted(reordered(built_in(instrument), item_id, order))
        assert f"Item {item_id} (" in refusal(text, instrument, as_numbered=True)


def test_a_doubt_can_be_overruled_and_is_then_a_warning():
    wording = swapped(QIDS, "14", "15")
    assert "--as-numbered" in refusal(pasted(wording))
    found = read(pasted(wording), "qids-sr16", as_numbered=True)
    assert found.wording == wording and "Taken on trust: Item 14" in found.warnings[0]


def without(text, start, end):
    return text[: text.index(start)] + text[text.index(end, text.index(start) + 1) :]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (without(pasted(QIDS), "\n3. ", "\n4. "), "Item 3 (Waking early) is missing"),
        (
            without(pasted(QIDS), "\n2 - Thoughts of", "\n3 - "),
            "Item 12 (Thoughts of death or suicide) needs",
        ),
        (pasted(QIDS).replace("\n13. ", "\n4 - Worse yet.\n13. "), "has 0, 1, 2, 3, 4"),
        (pasted(QIDS).replace("\n14. ", "\n13. "), "Item 13 (Interest) is there twice"),
        (pasted(QIDS) + "\n17. One more\n0 - a\n1 - b\n2 - c\n3 - d", "There is no item 17"),
        (
            pasted(with_item(QIDS, "5", options={0: "No.", 1: "Some.", 2: "some.", 3: "All."})),
            "the same words",
        ),
        (
            pasted(with_item(QIDS, "5", options={0: "No.", 1: "", 2: "Some.", 3: "All."})),
            "no words for option 1",
        ),
        (pasted(with_item(QIDS, "5", "Sad? " + "😢" * 2000)), "Item 5 (Sad mood) would pass the 4,096"),
        (pasted(with_item(QIDS, "5", "Were you sad\ufffd")), "lost in copying"),
        (pasted(PHQ), "Item 12 (Thoughts of death or suicide) is missing"),
        ("Dear colleague,\nhere is the form.", "No questions were found"),
        (" \n", "empty"),
        ("1. a\n" * 6000, "over 5,000 lines"),
        ("%PDF-1.7", "damaged"),
        (b"a" * 20_000_001, "over 20 MB"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_what_does_not_fit_is_refused_by_name(text, expected):
    assert expected in refusal(text)


@pytest.mark.parametrize(
    ("language", "encoding"),
    [
        ("es", "cp1252"),
        ("tr", "cp1254"),
        ("sk", "cp1250"),
        ("ru", "cp1251"),
        ("zh-Hans", "gb18030"),
        ("fr", "utf-16"),
    ],
)
def test_a_file_saved_on_windows_reads_the_same(language, encoding):
    wording = built_in("phq-9", language)
    assert read(pasted(wording).replace("\n", "\r\n").encode(encoding), "phq-9", language).wording == wording


@pytest.mark.parametrize("ending", ["\r", "\r\n", "\r\r\n"])
def test_line_numbers_do_not_depend_on_line_ends(ending):
    text = "\n\n\n" + pasted(QIDS)
    assert read(text.replace("\n", ending), "qids-sr16").items == read(text, "qids-sr16").items
