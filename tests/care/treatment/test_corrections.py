"""A mistake in the record can be undone, and outcomes are then what they would have been without it."""

import io
import json
import zipfile

import pytest
from fhir.resources.R4B.bundle import Bundle

from care.treatment import rejudging
from tests.support import cast, pages
from tests.support.danger import alerts, is_watched, resolve
from tests.support.records import enrol, enter, enter_phq, outcomes, read_csv, saved, topics, totals

WHY = ("--reason", "Wrong patient")


@pytest.fixture
def records(site):
    enrol(site, "P001", "P002", timezone="UTC")


def standing(site, code="P001"):
    held = site.do("patient", "export", code)
    episodes = [(one["started_at"][:10], one["review_week"]) for one in held["episodes"]]
    return (*(held["patient"][name] for name in ("latest_total", "baseline_total", "standing")), episodes)


def last_notice(site, code="P001"):
    return site.do("notices", code)[-1]["text"]


@pytest.mark.both_databases
def test_voiding_takes_away_a_false_remission_and_relapse_and_restoring_brings_them_back(site, records):
    _, wrong, _ = (enter_phq(*one) for one in ((20, 14), (3, 7), (19, 0)))
    before = outcomes(site), standing(site)
    voided = site.do("result", "void", wrong, *WHY)
    assert (voided["status"], voided["flags"], voided["total"]) == ("void", [], 3)
    assert outcomes(site) == [(20,), (19,)] and topics(site)[3:] == ["correction"]
    assert "voided the result of Dec 28, 2026: PHQ-9 3" in last_notice(site)
    assert "Before this change: relapse" in last_notice(site) and "Baseline 20" in last_notice(site)
    assert "void already" in site.refused("result", "void", wrong, *WHY)

    changes = site.do("result", "restore", wrong)["changes"]
    assert [(one["change"], one["reason"]) for one in changes] == [("voided", WHY[1]), ("restored", None)]
    assert (outcomes(site), standing(site)) == before and "command line" in changes[0]["by"]


def test_a_mistyped_year_is_corrected_and_the_baseline_and_reviews_come_back(site, records):
    for days_ago in (14, 7):
        enter_phq(19, days_ago)
    right = standing(site)
    wrong = enter_phq(5, 365 + 10)
    assert outcomes(site)[1:] == [(19, "worsening")] * 2 and standing(site)[3] == [("2025-12-25", None)]
    corrected = site.do(
        "result", "correct", wrong, "--date", "2026-12-25", "--answer", "3=3", "--answer", "4=3", *WHY
    )
    assert outcomes(site) == [(19,), (11,), (19, "worsening")] and standing(site)[3] == right[3] == [
        ("2026-12-21", 4)
    ]
    assert corrected["changes"][0]["other_id"] == wrong
    site.do("result", "restore", wrong)
    assert totals(site) == [5, 19, 19]


def test_an_older_form_is_told_once_dated_with_where_the_patient_stands_now(site, records):
    enter_phq(20, 50)
    enter_phq(19)
    enter_phq(3, 35)
    assert topics(site) == ["severe", "correction relapse"]
    assert last_notice(site).splitlines()[1:5] == [
        f"{site.do('audit')[-1]['actor']} entered an older result, of Nov 30, 2026: PHQ-9 3.",
        "Now: relapse. Before this change: no flag.",
        "The last result is from Jan 4, 2027.",
        "PHQ-9: 19 of 27 (moderately severe)",
    ]
    enter_phq(4, 34)
    assert len(topics(site)) == 2


def test_the_latest_result_is_news_with_its_date_and_with_how_soon_it_came(site, records):
    enter_phq(19, 9)
    enter_phq(9, 2)
    assert "This result is from Jan 2, 2027." in last_notice(site) and "came only" not in last_notice(site)
    enter_phq(19, code="P002")
    site.clock.advance(minutes=1)
    enter_phq(4, code="P002")
    assert "only 1 minute after the result before" in last_notice(site, "P002")


def test_good_news_that_waits_for_the_digest_is_not_sent_after_its_correction(site, doctor, patient):
    site.do("clinician", "edit", "Dr Ada", "--digest", "13:00")
    enter_phq(20, 7)
    site.do("result", "void", enter_phq(3), *WHY)
    site.advance(hours=2)
    assert "P001 · correction" in doctor.last.text and "digest" not in doctor.transcript()


def test_each_result_keeps_the_thresholds_of_its_time(site, records):
    enter_phq(20, 9)
    enter_phq(6, 5)
    site.do("thresholds", "phq-9", "--remission", 7)
    enter_phq(7, 7)
    assert outcomes(site) == [(20,), (7, "response"), (6, "response")]
    enter_phq(7)
    site.do("thresholds", "phq-9", "--reset")
    enter_phq(19, 8)
    assert outcomes(site)[-2:] == [(6, "response"), (7, "response", "remission")]


@pytest.mark.both_databases
def test_a_moved_suicide_answer_alerts_the_right_clinician_and_the_first_alert_stands(site, doctor, patient):
    bo = cast.add_clinician(site, "Dr Bo")
    site.do("patient", "add", "P002", "--clinician", "Dr Bo")
    wrong = enter_phq(12, suicide=3)
    site.settle()
    moved = site.do("result", "move", wrong, "P002", "--reason", "It is Bob's")
    site.settle()
    notice, alert = sorted(cast.texts(bo)[1:])
    assert alert.startswith("URGENT · Alert #2 · P002") and "level 3 of 3" in alert
    assert "here from another patient: PHQ-9 12" in notice and notice.count("Caution") == 1
    assert "Bob" not in doctor.wait_for("belongs to another patient").text
    assert alerts(site, "patient", "acknowledged_at") == [("P001", None), ("P002", None)]
    assert (
        is_watched(site) and is_watched(site, "P002") and (totals(site), totals(site, "P002")) == ([], [12])
    )
    left = site.do("patient", "export", "P001")
    assert not left["patient"]["last_answers_suicidal"] and left["results"][0]["answers"] == {}
    assert "It is Bob's" in json.dumps(left["alerts"]) and moved["changes"][0]["other_patient"] == "P001"

    resolve(site, 1, "no-action")
    site.do("result", "restore", wrong)
    doctor.wait_for("counts again, and its alert #1 was closed")
    assert (totals(site), totals(site, "P002")) == ([12], []) and alerts(site, "resolved_at")[1:] == [
        (None,)
    ] * 2


def test_a_correction_alerts_only_for_a_higher_suicide_answer(site, records):
    number = enter_phq(10, suicide=1)
    site.do("alerts", "resolve", 1, "--outcome", "contacted")
    seen = []
    for answer in ("1=0", "9=3", "9=2", "9=0"):
        corrected = site.do("result", "correct", number, "--answer", answer, *WHY)
        number = corrected["id"]
        seen.append((len(site.do("alerts")), "suicidal-ideation" in corrected["flags"]))
    assert seen == [(1, True), (2, True), (2, True), (2, False)] and totals(site) == [6]
    assert site.do("alerts")[1]["resolved_at"] is None


def test_erasing_a_patient_reaches_the_answers_that_were_moved_to_them(site, records):
    site.do("result", "move", enter_phq(12), "P002")
    site.do("patient", "erase", "P002", "--yes")
    assert [(one["total"], one["answers"]) for one in site.do("results")] == [(None, {})]
    assert "was erased" in site.refused("result", "restore", 1)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (("void", 99, *WHY), "no result 99"),
        (("void", 1, "--reason", " "), "Say why"),
        (("void", 2, *WHY), "still open"),
        (("restore", 1), "not void"),
        (("move", 1, "p001"), "already in the record"),
        (("correct", 1, *WHY), "Nothing is different"),
        (("correct", 1, "--answer", "3=7", *WHY), "7"),
        (("correct", 1, "--answer", "three", *WHY), "ITEM=VALUE"),
        (("correct", 1, "--total", 5, *WHY), "comes from the answers"),
        (("correct", 1, "--date", "2031-01-01", *WHY), "in the future"),
    ],
)
def test_a_change_that_cannot_be_made_says_why_and_changes_nothing(site, records, command, cause):
    enter_phq(12)
    site.do("send", "phq-9", "P001")
    before = site.do("results")
    assert cause in site.refused("result", *command) and site.do("results") == before


def test_exports_charts_and_statistics_leave_a_void_result_out(site, records):
    enter_phq(20, 7)
    wrong = enter_phq(3)

    def observations(name):
        site.do("export", "--output", name)
        bundle = Bundle.model_validate_json((site.folder / name).read_bytes())
        return {
            one.resource.id: one.resource.status for one in bundle.entry if hasattr(one.resource, "subject")
        }

    before = observations(site.folder / "before.json")
    site.do("result", "void", wrong, *WHY)
    after = observations(site.folder / "after.json")
    assert after.keys() == before.keys() and list(after.values())[2:] == ["entered-in-error"] * 2
    assert '"value": 3,' not in (site.folder / "after.json").read_text()
    site.do("export", "--output", "all.csv")
    assert [row["total"] for row in read_csv("all.csv")] == ["20"]
    site.do("export", "--output", "all.zip")
    zipfile.ZipFile("all.zip").extractall()
    assert [(row["phq_9_status"], row["phq_9_total"]) for row in read_csv("records.csv")[1:]] == [
        ("complete", "20"),
        ("void", ""),
    ]
    site.start()
    ada = pages.sign_in(site)
    assert (
        "Latest PHQ-9 20 of 27" in ada.get("/patients/1") and "/results/2" not in ada.get("/patients/1").html
    )
    assert "100%" not in ada.get("/outcomes") and "void" in ada.get("/patients/1/results")


@pytest.mark.both_databases
def test_an_import_is_taken_back_whole_and_can_be_imported_again(site, records, monkeypatch):
    monkeypatch.setattr(rejudging, "RESULTS_A_STEP", 7)
    enter_phq(9)
    before = outcomes(site), standing(site)
    rows = [
        f"{code},2026-{month}-{day:02},20"
        for code in ("P001", "P002")
        for month in (10, 11)
        for day in range(1, 29)
    ]
    site.do("import", "phq-9", name := saved("patient,date,total", *rows))
    site.do("result", "correct", 2, "--total", 22, *WHY)
    assert site.do("import", "phq-9", name)["imported"] == 0 and totals(site)[0] == 22

    (listed,) = site.do("imports", "list")
    site.do("imports", "undo", listed["id"], "--reason", "Last year's file")
    assert (outcomes(site), standing(site)) == before and standing(site, "P002") == (None, None, None, [])
    assert topics(site) == ["correction response", "correction"] and topics(site, "P002") == []
    assert site.do("result", "show", 5)["changes"][0]["reason"] == "Last year's file"
    assert "already" in site.refused("imports", "undo", listed["id"], *WHY)
    assert "as a whole" in site.refused("result", "restore", 5)
    assert site.do("import", "phq-9", name)["imported"] == listed["rows"] == 112


def test_taking_back_a_roster_removes_only_those_of_whom_nothing_is_recorded(site, records):
    site.do(
        "patient",
        "import",
        saved("code,clinician,protocol", *(f"R{n},Dr Ada,primary-care" for n in range(3))),
    )
    enter_phq(9, code="R1")
    assert site.do("imports", "undo", 1, *WHY)["patients_kept"] == ["R1"]
    assert [one["code"] for one in site.do("patient", "list")] == ["P001", "P002", "R1"]


def test_a_restart_is_taken_back_and_put_back(site, records):
    enter_phq(20, 7)
    site.do("episode", "restart", "P001")
    enter_phq(4)
    restarted = standing(site)
    site.do("episode", "undo", "P001", *WHY)
    assert standing(site) == (4, 20, "remission", [("2026-12-28", 4)]) and topics(site) == [
        "severe",
        "correction remission",
    ]
    assert site.do("episode", "list", "P001")[0]["undo_reason"] == WHY[1]
    assert "no new episode" in site.refused("episode", "undo", "P001", *WHY)
    site.do("episode", "restore", "P001")
    assert standing(site) == restarted


def test_a_return_after_discharge_begins_a_new_episode_with_its_own_reviews(site, doctor, patient):
    enter_phq(20, 7)
    site.do("patient", "discharge", "P001")
    enter_phq(18)  # The last visit's form.
    assert standing(site)[:2] == (18, 20)
    site.advance(days=500)
    cast.join(patient, site.do("patient", "invite", "P001"))
    assert standing(site)[:2] == (18, None)
    cast.fill_in(site, patient, cast.phq_totalling(9))
    assert outcomes(site)[-1] == (9,) and standing(site)[3][1] == ("2028-05-18", 4)
    site.advance(days=32)
    assert "Baseline 9" in doctor.wait_for("Week 4").text


def test_in_the_dashboard_a_baseline_moves_only_once_confirmed_and_a_result_is_put_right(site, records):
    enter_phq(19)
    site.start()
    ada, answers = pages.sign_in(site), {f"item-{number}": 1 for number in range(1, 10)}
    doubt = ada.get("/patients/1/enter/phq-9").press("Save", date="2026-01-03", **answers)
    assert (
        "would become the PHQ-9 baseline of P001" in doubt and totals(site) == [19] and not site.do("alerts")
    )
    page = doubt.press("Save", confirmed="yes")
    assert totals(site) == [9, 19]

    sheet = ada.get(page.link("/correct"))
    page = sheet.press("Save", reason="Misread", **{"item-1": 3})
    assert "already saved" in sheet.press("Save", reason="Misread", **{"item-1": 3})
    assert "Corrects an earlier entry · Dr Ada" in page and totals(site) == [11, 19]
    later = ada.get(page.link("/correct")).press("Save", reason="The year", date="2027-01-04")
    assert "This result is a baseline" in later and totals(site) == [11, 19]
    enter_phq(15, code="P002")
    doubt = page.press("Move", code="P002")
    assert "baseline of P002" in doubt and totals(site, "P002") == [15]
    page = doubt.press("Move", confirmed="yes")
    assert "Moved to P002" in page and totals(site, "P002") == [11, 15]
    page = page.press("Restore").press("Restore", confirmed="yes").press("Void", reason="Not ours")
    assert "Not ours" in page and (totals(site), totals(site, "P002")) == ([19], [15])

    ada.get("/patients/1/manage").press("Restart the episode")
    assert "baseline 19" in ada.get("/patients/1/manage").press("Take it back", reason="A slip")
    site.do("import", "phq-9", saved("patient,date,total", "P001,2026-12-01,4"))
    assert "Taken back by Dr Ada" in ada.get("/admin/imports").press("Take it back", reason="A slip")
    assert totals(site) == [19]


def test_at_a_terminal_a_moved_baseline_is_asked_about(site, records, monkeypatch):
    enter_phq(19)
    other = enter_phq(9, 30, "P002")
    for command in (
        ("result", "move", other, "P001"),
        ("import", "phq-9", saved("patient,date,total", "P001,2026-01-01,4")),
    ):
        for typed, expected in (("n", False), ("y", True)):
            before = totals(site)
            monkeypatch.setattr("sys.stdin", terminal := io.StringIO(f"{typed}\n"))
            terminal.isatty = lambda: True
            assert "baseline" in site.run(*command).err and (totals(site) != before) == expected


def test_a_change_is_told_though_the_newest_result_is_on_another_instrument(site, records):
    enter_phq(20, 50)
    enter_phq(19, 1)
    enter("P001", "madrs", dict.fromkeys(map(str, range(1, 10)), 2) | {"10": 0})
    wrong = enter_phq(3, 35)
    assert topics(site) == [
        "severe",
        "correction relapse",
    ] and "PHQ-9 19 of Jan 3, 2027. Now: relapse" in last_notice(site)
    site.do("result", "void", wrong, *WHY)
    assert topics(site)[2:] == ["correction"]


def test_a_corrected_result_brings_its_review_once_and_a_worse_total_is_told(site, records):
    enter_phq(12, 28)
    number = site.do("result", "correct", enter_phq(4), "--answer", "3=3", "--answer", "4=3", *WHY)["id"]
    assert topics(site)[1:] == ["correction", "treatment-review"]
    for item in "5678":
        number = site.do("result", "correct", number, "--answer", f"{item}=3", *WHY)["id"]
    assert topics(site)[3:] == ["correction worsening"] * 2 and "PHQ-9: 22" in last_notice(site)


def test_a_sheet_of_the_day_of_a_restart_is_its_baseline_whenever_it_is_typed_in(site, records):
    enter_phq(20, 7)
    site.clock.advance(hours=3)
    site.do("episode", "restart", "P001")
    site.clock.advance(days=2)
    number = enter_phq(9, 1)
    site.do("result", "correct", number, "--date", "2027-01-04", *WHY)
    assert outcomes(site) == [(20,), (9,)] and standing(site)[1] == 9


def test_a_step_up_is_named_when_its_short_form_is_changed(site, patient):
    cast.fill_in(site, patient, [3] * 5 + [0], "vqids-sr5")
    patient.tap("Start", patient.wait_for("8 more questions"))
    cast.answer(patient, patient.wait_for("Question 1 of 8"), [0] * 8)
    assert "Result 2 shares answers" in site.run("result", "void", 1, *WHY).err
    assert "shares answers" in pages.sign_in(site).get("/patients/1/results/1")
