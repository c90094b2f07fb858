from pathlib import Path

import pytest

from tests.support import cast

GAD_7 = Path(__file__).parents[4] / "docs" / "examples" / "gad-7.toml"


def edited(old, new, encoding="utf-8"):
    Path("own.toml").write_bytes(GAD_7.read_text(encoding="utf-8").replace(old, new).encode(encoding))
    return "own.toml"


def test_the_list_gives_raters_and_the_wording_in_each_language(site):
    listed = {one["id"]: one for one in site.do("instruments")}
    assert listed["madrs"]["rater"] == "clinician" and listed["bdi"]["wordings"] == {}
    assert listed["zung-sds"]["wordings"] == {"en": "built-in", "es": "built-in"}
    assert "none: load yours" in site.run("instruments").out


def test_each_instrument_can_be_shown(site):
    for one in site.do("instruments"):
        assert one["title"] in site.run("instruments", "show", one["id"]).out
    site.do("thresholds", "phq-9", "--remission", "3")
    assert site.do("instruments", "show", "phq-9")["thresholds"]["remission"] == 3
    assert "Did you mean" in site.refused("instruments", "show", "phq9x")


def test_an_added_instrument_goes_from_its_file_to_a_result(site, patient):
    assert site.do("instruments", "add", GAD_7)["wordings"] == {"en": "definition file"}
    cast.fill_in(site, patient, [3, 2, 1, 0, 3, 2, 1], "gad-7")
    (result,) = site.do("results")
    assert (result["instrument"], result["total"], result["severity"]) == ("gad-7", 12, "moderate")
    patient.say("/progress")
    assert "GAD-7" in patient.wait_for(lambda message: message.photo, timeout=30).text


def test_score_knows_an_added_instrument_and_makes_no_database_to_look(site):
    Path("answers.csv").write_text("a,b,c,d,e,f,g\n1,1,1,1,1,1,2\n")
    Path("own.toml").write_text(Path(GAD_7).read_text().replace('"mild"', '"slight"'))
    command = ("score", "gad-7", "answers.csv", "--items", "a..g")
    assert "no instrument 'gad-8'" in site.refused("score", "gad-8", "answers.csv")
    assert site.run(*command, "--output", "built-in.csv").code == 0
    assert ",8,mild," in Path("built-in.csv").read_text(encoding="utf-8")
    assert not (site.folder / "data").exists() and not (site.folder / "keys").exists()
    site.do("instruments", "add", "own.toml")
    assert site.run(*command, "--output", "scored.csv").code == 0
    assert ",8,slight," in Path("scored.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_definition_keeps_its_letters_however_it_was_saved(site, encoding):
    site.do("instruments", "add", edited("to unwind?", "to unwind in a café?", encoding))
    assert site.do("wording", "show", "gad-7")["items"]["4"]["question"].endswith("café?")


@pytest.mark.parametrize(
    ("old", "new", "encoding", "expected"),
    [
        ('id = "gad-7"', 'id = "phq-9"', "utf-8", "built-in"),
        ("to unwind?", "расслабиться?", "cp1251", "Save it as UTF-8"),
        ("On ", "😢" * 960, "utf-8", "Item 1 (Nervousness) of the GAD-7 would pass the 4,096"),
        ('"mild" = 5', '"mild" = 50', "utf-8", "bands"),
    ],
    ids=["built-in id", "code page", "too long", "bands"],
)
def test_a_faulty_definition_is_refused_and_not_kept(site, old, new, encoding, expected):
    assert expected in site.refused("instruments", "add", edited(old, new, encoding))
    assert all(one["built_in"] for one in site.do("instruments"))


def test_a_change_needs_a_new_version(site):
    site.do("instruments", "add", GAD_7)
    assert "new version" in site.refused("instruments", "add", edited("Dread", "Fear"))
    assert site.do("instruments", "add", edited('version = "1"', 'version = "2"'))["version"] == "2"
    assert "was added before" in site.run("instruments", "add", GAD_7).err
