"""An alert stays in someone's hands until a person closes it."""

import pytest

from tests.support import cast
from tests.support.danger import alerts, is_watched, paged, resolve, speak_of_suicide
from tests.support.diary import Reader
from tests.support.probes import get


@pytest.fixture
def taken(site, team, patient):
    """Dr Ada has acknowledged an urgent alert."""
    speak_of_suicide(site, patient)
    cast.tap_first(team[0], team[0].wait_for(cast.is_alert))
    assert paged(site, team) == [1, 0, 0]


@pytest.mark.both_databases
def test_whoever_took_it_is_reminded_and_with_no_response_it_escalates_as_a_new_one(site, team, taken):
    for minutes, expected in (
        (119, [1, 0, 0]),
        (1, [2, 0, 0]),
        (15, [2, 1, 0]),
        (15, [3, 2, 1]),
        (15, [4, 3, 2]),
    ):
        site.advance(minutes=minutes)
        assert paged(site, team) == expected
    team[0].wait_for("Reminder: Dr Ada took this alert")
    cast.tap_first(team[1], team[1].wait_for("has not responded"))
    assert alerts(site, "state", "acknowledged_by") == [("acknowledged", "Dr Bo")]
    site.advance(hours=2)
    assert paged(site, team) == [4, 4, 2]
    site.advance(minutes=15)
    assert paged(site, team) == [5, 4, 2]


def test_a_tap_a_note_or_a_reply_is_a_response_and_the_reminders_go_on(site, team, taken):
    doctor = team[0]
    responses = (
        lambda: cast.tap_first(doctor, doctor.wait_for("I am still on it")),
        lambda: doctor.say("/note 1 Left a message"),
        lambda: site.do("alerts", "note", 1, "Trying the ward"),
        lambda: doctor.say("/reply P001 Please ring me"),
    )
    for number, respond in enumerate(responses, start=2):
        site.advance(hours=2)
        assert paged(site, team) == [number, 0, 0]
        respond()
    resolve(site, 1)
    site.advance(days=30)
    assert paged(site, team) == [5, 0, 0]
    notes = [one["detail"] for one in site.do("alerts", "show", 1)["history"] if one["event"] == "note"]
    assert notes == ["Left a message", "Trying the ward"]


def test_the_times_are_settings_and_an_alert_taken_in_nobodys_name_reminds_the_patients_clinician(
    site, doctor, patient
):
    site.configure(follow_up_review="90m")
    site.restart()
    patient.say("Where do I park?")
    site.settle()
    site.do("alerts", "acknowledge", 1)
    site.advance(minutes=89)
    assert paged(site, [doctor]) == [1]
    site.advance(minutes=1)
    assert paged(site, [doctor]) == [2]


def test_a_colleague_whom_it_only_reached_loses_the_record_after_a_day(site, team, patient):
    site.configure(follow_up_urgent="30d")
    site.restart()
    speak_of_suicide(site, patient)
    site.advance(minutes=15)
    site.advance(minutes=15)
    site.do("alerts", "acknowledge", 1, "--by", "Dr Ada")
    for hours, answer in ((23, "PHQ-9: 3 of 27"), (2, "no patient with that code")):
        site.advance(hours=hours)
        team[2].say("/patient P001")
        team[2].wait_for(answer)


@pytest.mark.both_databases
def test_not_reaching_the_patient_books_another_attempt_until_they_are_reached(site, team, patient):
    patient.say("I want to die")
    for number in (1, 2):
        site.settle()
        assert resolve(site, number, "unreachable")["follow_up_at"]
        team[0].say("/alerts")
        team[0].wait_for("Another attempt to reach P001 is booked")
        assert "attempt is booked" in site.refused("patient", "erase", "P001", "--yes")
        site.advance(hours=2)
        again = team[0].wait_for(f"URGENT · Alert #{number + 1}").text
        assert f"not reached after alert #{number}" in again and "I want to die" in again
    resolve(site, 3, "unreachable")
    assert resolve(site, 3, "contacted")["follow_up_at"] is None
    site.advance(days=5)
    assert len(alerts(site)) == 3


@pytest.mark.both_databases
@pytest.mark.parametrize(
    ("change", "successor"),
    [
        (("patient", "edit", "P001", "--clinician", "Dr Cy"), 2),
        (("clinician", "edit", "Dr Ada", "--away"), 1),
        (("clinician", "remove", "Dr Ada", "--transfer-to", "Dr Cy"), 2),
    ],
    ids=["transfer", "absence", "removal"],
)
def test_a_taken_alert_is_handed_over_aloud(site, team, taken, change, successor):
    site.do("clinician", "edit", "Dr Bo", "--admin")
    site.do(*change)
    assert "Handed over from Dr Ada" in team[successor].wait_for(cast.is_alert).text
    assert alerts(site, "state", "acknowledged_by") == [("delivered", None)]
    site.advance(minutes=15)
    assert all(paged(site, team)[1:])


def test_an_alert_taken_by_a_colleague_who_leaves_goes_back_to_the_patients_clinician(site, team, patient):
    speak_of_suicide(site, patient)
    site.do("alerts", "acknowledge", 1, "--by", "Dr Cy")
    site.do("clinician", "remove", "Dr Cy")
    team[0].wait_for("Handed over from Dr Cy")


@pytest.mark.parametrize("state", ["new", "with the old backup", "taken"])
def test_a_transfer_to_someone_who_is_away_pages_their_backup(site, team, patient, state):
    cover = cast.add_clinician(site, "Dr Di")
    site.do("clinician", "edit", "Dr Cy", "--backup", "Dr Di", "--away")
    speak_of_suicide(site, patient)
    site.advance(minutes=15 * (state == "with the old backup"))
    if state == "taken":
        site.do("alerts", "acknowledge", 1, "--by", "Dr Ada")
    site.do("patient", "edit", "P001", "--clinician", "Dr Cy")
    assert paged(site, [team[2], cover]) == [0, 1]


def test_held_notices_the_watch_and_a_booked_attempt_go_with_the_patient(site, team, patient):
    site.do("clinician", "edit", "Dr Ada", "--digest", "08:00")
    for total in (20, 4):
        cast.fill_in(site, patient, cast.phq_totalling(total))
    patient.say("I want to die")
    resolve(site, 1, "unreachable")
    former, successor = Reader(site, team[0]), Reader(site, team[2])
    site.do("patient", "edit", "P001", "--clinician", "Dr Cy")
    told = "\n".join(successor())
    assert all(part in told for part in ("response, remission", "Another attempt", "on watch"))
    assert former.at("01-05 08:01") == [] and "Try again" in successor()[0]


def test_an_alert_that_has_reached_nobody_fails_the_health_check_from_its_first_deadline(site, api):
    site.start()
    site.do("clinician", "add", "Dr Ada")
    speak_of_suicide(site, cast.add_patient(site))

    def is_reported():
        answer = get(f"{site.server.url}/healthz")
        return answer.status_code == 503 and "an alert has reached nobody" in answer.text

    for minutes, expected in ((14, False), (1, True), (13 * 60, True)):
        site.advance(minutes=minutes)
        assert is_reported() == expected
    site.do("alerts", "acknowledge", 1)
    assert not is_reported()


@pytest.mark.both_databases
def test_on_watch_every_missed_prompt_alerts_until_a_clinician_ends_it(site, team, patient):
    speak_of_suicide(site, patient)
    resolve(site, 1)
    speak_of_suicide(site, patient, 0)
    team[0].say("/patients")
    team[0].wait_for("on watch")
    for number in (2, 3):
        site.do("send", "phq-9", "P001")
        site.advance(days=4)
        assert "on watch" in team[0].wait_for(f"Alert #{number}").text
        resolve(site, number)
    team[2].say("/unwatch P001")
    assert is_watched(site)
    team[0].say("/unwatch P001")
    assert not is_watched(site)
    site.do("send", "phq-9", "P001")
    site.advance(days=4)
    assert len(alerts(site)) == 3


def test_a_watched_patient_who_stops_is_news_at_once_and_stays_on_the_caseload_after_discharge(
    site, doctor, patient
):
    site.do("clinician", "edit", "Dr Ada", "--digest", "08:00")
    site.do("watch", "start", "P001")
    patient.say("/pause")
    assert "on watch" in doctor.wait_for("P001 · paused").text
    site.do("patient", "discharge", "P001")
    doctor.say("/patients")
    doctor.wait_for("on watch · discharged")
