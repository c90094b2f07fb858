"""Protocols by name, by file and by roster column. The clock stands at Monday 2027-01-04, noon UTC."""

import pytest

from tests.support.diary import moment

STUDY = """description = "Étude simulée"

[[schedule]]
instrument = "VQIDS-SR5"
when = "Daily 8pm"
recall = "Today"
weeks = 2

[[schedule]]
instrument = "phq-9"
when = "weekly mon 09:00"
after_weeks = 2
count = 4
"""
STUDY_PLANS = [
    ("vqids-sr5", "daily 20:00", "today", "2027-01-04", "2027-01-17", None),
    ("phq-9", "weekly mon 09:00", "standard", "2027-01-18", None, 4),
]


@pytest.fixture
def enrol(site):
    site.do("clinician", "add", "Dr Ada")
    return lambda code: ("patient", "add", code, "--clinician", "Dr Ada", "--timezone", "UTC", "--protocol")


def plans(site, code, keys=("instrument", "when", "recall", "start", "end", "count")):
    return [tuple(one[key] for key in keys) for one in site.do("schedule", "list", code)]


def test_a_roster_column_applies_each_shipped_protocol(site, enrol, tmp_path):
    rows = ["A,Acute treatment", "B,frequent-sampling", "C,primary_care", "D,maintenance", "E,"]
    roster = tmp_path / "roster.csv"
    roster.write_text("\n".join(["code,protocol,clinician", *(f"{row},Dr Ada" for row in [*rows, "F,acut"])]))
    assert "line 7: There is no protocol 'acut'" in site.refused("patient", "import", roster)
    assert site.do("schedule", "list") == []
    roster.write_text(roster.read_text().removesuffix("F,acut,Dr Ada"))
    site.do("patient", "import", roster)
    assert [plans(site, code, ("instrument", "when")) for code in "ABCDE"] == [
        [("qids-sr16", "weekly mon 09:00")],
        [("vqids-sr5", "daily 19:00"), ("qids-sr16", "weekly mon 19:00")],
        [("phq-9", "every 2 weeks mon 09:00")],
        [("qids-sr16", "monthly 1 09:00")],
        [],
    ]


def test_a_file_gives_the_same_schedules_however_it_was_saved(site, enrol, tmp_path):
    curly = STUDY.replace('= "', "= “").replace('"\n', "”\n")
    saved = [(STUDY, "utf-8-sig"), (STUDY, "utf-16"), (STUDY, "utf-32"), (STUDY, "cp1252"), (curly, "utf-8")]
    for number, (text, encoding) in enumerate(saved):
        (tmp_path / "study.toml").write_text(text, encoding, newline="\r\n")
        site.do(*enrol(f"S{number}"), tmp_path / "study.toml")
        assert plans(site, f"S{number}") == STUDY_PLANS


def test_a_faulty_file_is_named_with_its_fault_and_enrols_nobody(site, enrol, tmp_path):
    for text, fault in [
        (STUDY.replace("when", "wen", 1), "schedule 1 wen: this key is not known"),
        (STUDY.replace("weekly mon", "weekly"), "schedule 2: Cannot read the schedule"),
        (STUDY.replace("count = 4", 'replaces = "bdi"'), "schedule 2: replaces must name"),
        (STUDY.replace("phq-9", "phq9"), "Did you mean"),
        (STUDY.replace('"Today"', "today"), "line 6"),
        ('[schedule]\ninstrument = "phq-9"', "double brackets"),
        ("", "schedule: this is missing"),
        ("a = " + "[" * 50_000, "not a TOML file"),
        ("#" * 200_000, "too long"),
    ]:
        (tmp_path / "study.toml").write_text(text)
        assert fault in site.refused(*enrol("P001"), tmp_path / "study.toml")
    assert site.do("patient", "list") == []


def test_a_clinics_own_protocol_can_be_edited_applied_again_and_replaced(site, enrol):
    folder = site.folder / "data" / "protocols"
    folder.mkdir(exist_ok=True)
    (folder / "study.toml").write_text(STUDY, "utf-8")
    (folder / "broken.toml").write_text("when")
    listed = site.run("protocols")
    assert "study" in listed.out and "broken.toml" in listed.err
    site.do(*enrol("P001"), "study")
    site.do("schedule", "add", "P001", "qids-sr16", "monthly 15 10:00")

    site.clock.set(moment("01-12 12:00"))
    site.do("patient", "edit", "P001", "--protocol", "study")
    assert plans(site, "P001", ["id"]) == [(1,), (2,), (3,)]
    (folder / "study.toml").write_text(STUDY.replace("count = 4", "count = 6"), "utf-8")
    site.do("patient", "edit", "P001", "--protocol", "study")
    assert plans(site, "P001", ["id", "start", "count"])[::2] == [
        (1, "2027-01-04", None),
        (4, "2027-01-18", 6),
    ]

    site.do("patient", "edit", "P001", "--protocol", "maintenance")
    assert plans(site, "P001", ["when"]) == [("monthly 15 10:00",), ("monthly 1 09:00",)]
    site.do("patient", "edit", "P001", "--protocol", "none")
    assert plans(site, "P001", ["id"]) == [(3,)]
