import tomllib
from importlib.resources import files

import pytest

from care.catalog import wordings
from cli import wiring
from exchange.errors import ExchangeError
from exchange.scoring import Hints
from instruments import ItemWording, Wording, builtin_catalog
from locales.catalog import languages
from tests.support.records import enrol
from tests.support.scoring import PHQ, scored, table

LISTED = tomllib.loads(files("exchange.scoring").joinpath("labels.toml").read_text(encoding="utf-8"))
BDI = [f"bdi{number}" for number in range(1, 22)]
OWN = ["Nil", "Low", "Mid, or so", "Top"]


@pytest.mark.parametrize("instrument", ["phq-9", "gad-7"])
def test_every_shipped_language_has_its_labels_and_none_contradicts_another(instrument):
    pairs = [(n, label) for steps in LISTED.values() for n, labels in enumerate(steps) for label in labels]
    headers = [f"{instrument} {item.id}" for item in builtin_catalog().get(instrument).items]
    ran = scored(instrument, table(headers, *([label] * len(headers) for _, label in pairs)))
    assert [total for total, _ in ran.results] == [str(n * len(headers)) for n, _ in pairs]
    assert set(LISTED) == set(languages())


@pytest.mark.parametrize(
    ("label", "encoding", "total"),
    [
        ("> half the days", "utf-8", "18"),
        ("< half the days", "utf-8", ""),
        ("More than half the d", "utf-8", "18"),
        ("Several days (1-7 days)", "utf-8", "9"),
        ("NINGUN DIA", "utf-8", "0"),
        ("好几天", "gbk", "9"),
        ("Bazı günler", "cp1254", "9"),
    ],
)
def test_labels_are_read_as_people_shorten_and_save_them(label, encoding, total):
    assert scored("phq-9", table(PHQ, [label] * 9, encoding=encoding)).results[0][0] == total


def test_unknown_labels_are_listed_once_and_settled_by_a_mapping(site):
    path = table(["patient", "date", *PHQ], *(["P001", f"2024-03-2{n}", *[OWN[n]] * 9] for n in (0, 2, 2)))
    ran = scored("phq-9", path)
    assert (ran.exit_code, ran.results, ran.stderr.count("Unknown answer")) == (1, [("", "urgent")] * 3, 2)
    mapping = ("--labels", "nil=0, Mid, or so=2")
    assert scored("phq-9", path, *mapping).results[:2] == [("0", ""), ("18", "urgent")]
    enrol(site, "P001")
    assert site.refused("import", "phq-9", path).count("Mid, or so") == 1
    assert site.do("import", "phq-9", path, *mapping)["imported"] == 2


@pytest.mark.parametrize("text", ["Nil", "Nil=zero, Low=1", "Nil=0, nil=1", "Nil=7"])
def test_a_faulty_mapping_is_refused(text):
    with pytest.raises(ExchangeError, match="--labels"):
        Hints(labels=text).check_labels(range(4))


def test_loaded_wording_gives_headers_and_answers(site):
    questions = [f"A made-up question about {letter}" for letter in "abcdefghi"]
    wording = Wording(
        {str(n): ItemWording(text, dict(enumerate(OWN))) for n, text in enumerate(questions, 1)}
    )
    with wiring.transaction() as tx:
        wordings.load(tx, builtin_catalog().get("phq-9"), "en", wording, "test")
    assert scored("phq-9", table(questions[::-1], ["Top", *["Nil"] * 8])).results == [("3", "urgent")]


def test_a_late_sign_that_letters_are_numbered_through_stops_the_file():
    path = table(BDI, *[[0] * 15 + [2] + [0] * 5] * 1200, [0] * 15 + [6] + [0] * 5)
    ran = scored("bdi-ii", path)
    assert not ran.results and "--lettered 0-6" in str(ran.exception)
    assert set(scored("bdi-ii", path, "--lettered", "0-6").results) == {("1", ""), ("3", "")}


def test_a_file_coded_too_low_does_not_look_safe():
    assert scored("zung-sds", table([f"sds{n}" for n in range(1, 21)], [0] * 18 + [2, 0])).results == [
        ("", "urgent")
    ]


@pytest.mark.parametrize("rows", [[], [["a", *[""] * 9]]])
def test_a_file_with_no_answers_fails(rows):
    assert "No row of the file could be scored" in str(scored("phq-9", table(["id", *PHQ], *rows)).exception)
