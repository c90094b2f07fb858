from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments import InstrumentError, builtin_catalog, parse_definition

GAD = (Path(__file__).parents[2] / "docs/examples/gad-7.toml").read_text(encoding="utf-8")
SPANISH = """
[wording.es.options]
0 = "Nunca"
1 = "Algunos días"
2 = "Más de la mitad de los días"
3 = "Casi a diario"
[wording.es.items]
""" + "".join(f'{n}.question = "¿Cuántas veces le pasó, según usted, el año pasado?"\n' for n in range(1, 8))
DREAD = 'name = "Dread"'


def parse(text):
    return parse_definition(text, "gad-7.toml")


def test_a_clinic_adds_an_instrument_with_one_file():
    catalog = builtin_catalog().extended([parse(GAD + SPANISH)])
    result = catalog.get("GAD-7").score(dict.fromkeys(range(1, 8), 2))
    assert (result.total, result.severity, catalog.get("gad-7").loinc_total) == (14, "moderate", "70274-6")
    assert catalog.wording_languages("gad-7") == ("en", "es")
    assert catalog.wording("gad-7", "es").items["7"].options[1] == "Algunos días"
    assert not catalog.is_built_in("gad-7") and builtin_catalog().get("gad-7").thresholds.remission is None


def test_a_built_in_cannot_be_replaced():
    with pytest.raises(InstrumentError, match="built-in"):
        builtin_catalog().extended([parse(GAD.replace('id = "gad-7"', 'id = "phq-9"'))])


def test_a_definition_can_build_on_a_built_in_and_keeps_its_alert():
    mine = parse('id = "mine"\nname = "Mine"\nlike = "qids-sr16"\ncontains = ["qids-sr16"]')
    catalog = builtin_catalog().extended([mine])
    assert (mine.max_total, len(mine.steps()), mine.score({12: 2}).safety) == (27, 14, "urgent")
    assert catalog.derive("mine", dict.fromkeys(range(1, 17), 1))["vqids-sr5"].total == 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(encoding, newline):
    assert parse((GAD + SPANISH).replace("\n", newline).encode(encoding)) == parse(GAD + SPANISH)


@pytest.mark.parametrize("encoding", ["cp1251", "cp1254", "cp1250", "gbk"])
def test_a_code_page_that_would_garble_the_wording_is_refused(encoding):
    word = {"cp1251": "Никогда", "cp1254": "Hiç olmadı", "cp1250": "Vôbec, žiadny deň", "gbk": "从来没有"}
    with pytest.raises(InstrumentError, match=r"line \d+.*UTF-8"):
        parse(GAD.replace("Never", word[encoding]).replace("wording.en", "wording.xx").encode(encoding))


def test_one_stray_byte_does_not_garble_the_rest():
    with pytest.raises(InstrumentError, match="UTF-8"):
        parse((GAD + SPANISH).encode() + b"# \xe9")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('id = "gad-7"', "", "at id: this is missing"),
        ('id = "gad-7"', 'id = "GAD 7"', "at id: use up to 32 small letters"),
        ('id = "gad-7"', "id = gad-7", "not valid TOML.*line 4"),
        ('rater = "patient"', 'rater = "nurse"', "at rater: this must be"),
        ("recall_days = 14", 'recall_days = "14"', "at recall_days: this must be a whole number"),
        ("recall_days = 14", "recall_day = 14", r"at recall_day: .*Did you mean recall_days\?"),
        ("recall_days = 14", 'like = "phq9"', "at like: .*Did you mean phq-9"),
        ("recall_days = 14", 'contains = ["phq-9"]', "at contains: the PHQ-9 needs an item"),
        ("recall_days = 14", 'contains = ["madrs"]', "at contains: .*rated by the clinician"),
        ("recall_days = 14", "has_total = false", "at contains: list the instruments"),
        ("recall_days = 14", "highest_of.Worry = [2, 9]", "at highest_of.Worry: item 9 is not"),
        ("recall_days = 14", "highest_of.Worry = [2, 2]", "at highest_of.Worry: item 2 is listed twice"),
        ("[0, 1, 2, 3]", "[0, 2, 1, 3]", "at options: .*lowest first"),
        ("[0, 1, 2, 3]", "[0, 1, 2]", "at bands.severe: this must be from 0 to 14"),
        ("7 = {", "6 = {", "not valid TOML.*line 20"),
        ("7 = {", "seven = {", "at items.seven: an item's id"),
        (DREAD, 'name = "Tension"', "at items: two items or groups are named 'Tension'"),
        (DREAD, 'name = "Suicidal thoughts"', "at items.7: a suicide item must alert"),
        (DREAD, f"{DREAD}, urgnet = 2", "at items.7.urgnet: .*Did you mean urgent"),
        (DREAD, f"{DREAD}, urgent = 4", "at items.7.urgent: this must be from 1 to 3"),
        (DREAD, f"{DREAD}, review = 2, urgent = 1", "at items.7.urgent: .*higher answer than review"),
        (DREAD, f"{DREAD}, urgent = 2, reversed = true", "at items.7: .*reverse"),
        (DREAD, f"{DREAD}, urgent = 2, instead_of = 6", "at items.7.instead_of: .*always asked"),
        (DREAD, f"{DREAD}, instead_of = 2", "at items.7.instead_of: name the item just above"),
        (DREAD, f"{DREAD}, instead_of = 6", "at highest_of: only one of items 6 and 7"),
        (DREAD, f"{DREAD}, points = [0, 1]", "at items.7.points: .*each of the 4 options"),
        (DREAD, 'from = "phq-9:12"', "at items.7.from: The PHQ-9 has no item '12'"),
        ('"minimal" = 0', '"minimal" = 1', "at bands.minimal: the first band begins"),
        ('"severe" = 15', '"severe" = 9', "at bands.severe: this must begin above 'moderate'"),
        ("relapse = 10", "relapse = 4", r"at thresholds: relapse \(4\) must be above"),
        ("remission = 4", "", "at thresholds.relapse: .*Add remission"),
        ("wording.en.", "wording.English.", "at wording.English: name the language by its code"),
        ("7.question", "# ", "at wording.en: Item 7 .* has no wording"),
        ('3 = "Every', '4 = "Every', "at wording.en: Item 1 .* needs the options 0, 1, 2, 3"),
    ],
)
def test_a_faulty_definition_is_refused_with_the_place_and_the_reason(old, new, message):
    assert old in GAD
    with pytest.raises(InstrumentError, match=f"^gad-7.toml.*{message}"):
        parse(GAD.replace(old, new))


@pytest.mark.parametrize(
    "content",
    [b"", b"\x89PNG\r\n\x1a\n\0\0\xff", b"#" * 1_000_001, b"a = " + b"[" * 5000],
    ids=["empty", "picture", "huge", "nested"],
)
def test_what_is_no_definition_is_refused(content):
    with pytest.raises(InstrumentError, match=r"^gad-7\.toml"):
        parse(content)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.sampled_from([line for line in GAD.splitlines() if " = " in line]),
    st.sampled_from(["0", "-1", "99", "1.5", "nan", "true", '""', '"x"', "[]", "[[1]]", "{}", "{ a = 1 }"]),
)
def test_a_wrong_value_anywhere_is_explained_or_still_scores(line, value):
    with suppress(InstrumentError):
        form = parse(GAD.replace(line, f"{line.split(' = ')[0]} = {value}"))
        assert form.score({item.id: item.options[-1] for item in form.items}).total == form.max_total
