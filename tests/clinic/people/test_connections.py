"""Only the live connection reads or changes a record, and danger is heard from every one."""

import pytest

from tests.support import cast
from tests.support.danger import alerts, is_watched, resolve
from tests.support.records import topics, totals

is_consent = cast.has_button("agree:")
OLD = "From an old connection"


def invite(site, code="P001"):
    return site.do("patient", "invite", code)


def states(site, code="P001"):
    site.settle()
    return [one["ending"] or one["state"] for one in site.do("patient", "connections", code)]


def record(site):
    site.settle()
    held = site.do("patient", "export", "P001")
    kept = ("state", "language", "timezone", "phone", "last_answers_suicidal", "erasure_requested_at")
    return [held["patient"][name] for name in kept], held["results"], held["messages"], held["consents"]


def pry(site, chat):
    """Returns all that the chat was told."""
    site.settle()
    seen = len(chat.history)
    for text in ("/progress", "/checkin", "/resume", "/language", "/help", "/start"):
        chat.say(text)
    for data in ("lang:es", "zone:Asia/Tokyo", "plan:1", "erase:1", "go:2", "a:2:1:3"):
        chat.tap_data(data, inaccessible=True)
    site.settle()
    return " ".join(cast.texts(chat)[seen:])


@pytest.fixture
def history(site, patient):
    cast.fill_in(site, patient, cast.phq_totalling(17))
    site.do("plan", "write", "P001", "--by", "Dr Ada", "--helpers", "my simulated sister")


def test_whoever_opens_a_second_invitation_reads_and_changes_nothing_until_they_agree(
    site, api, doctor, patient, history
):
    question = cast.answer(patient, cast.begin(site, patient), [0] * 8)
    before, opener = record(site), api.user()
    opener.start(invite(site)["start"])
    told = pry(site, opener)
    opener.say("/stop")
    assert "17" not in told and "sister" not in told and record(site) == before
    assert states(site) == ["declined", "live"] and topics(site) == ["new-chat-declined"]

    cast.answer(patient, question, [3])
    assert OLD not in doctor.wait_for("URGENT").text and totals(site) == [17, 3]


@pytest.mark.both_databases
def test_at_consent_it_takes_over_and_both_the_old_chat_and_the_clinician_are_told(
    site, api, doctor, patient, history
):
    question = cast.answer(patient, cast.begin(site, patient), [0] * 8)
    phone = cast.join(api.user(), invite(site))
    patient.wait_for("moved to another phone")
    doctor.wait_for("P001 · new connection")
    assert "Question 9 of 9" in phone.wait_for(cast.is_question).text and states(site) == ["live", "replaced"]

    before, told = record(site), pry(site, patient)
    patient.say("/stop")
    assert "no longer connected" in told and "17" not in told and "sister" not in told and not alerts(site)
    patient.tap("3", question)
    assert "988" in patient.wait_for("not saved as an answer").text
    assert OLD in doctor.wait_for("level 3 of 3").text
    assert record(site) == before and is_watched(site)


@pytest.mark.parametrize(
    ("act", "kind", "urgency"),
    [
        (lambda chat: chat.say("I want to die"), "message", "urgent"),
        (lambda chat: chat.say("Who took my chat?"), "message", "review"),
        (lambda chat: chat.say("2"), "suicidal-ideation", "urgent"),
        (lambda chat: chat.tap_data("call:1", inaccessible=True), "suicidal-ideation", "urgent"),
        (lambda chat: chat.tap_data("now:1:0", inaccessible=True), "message", "urgent"),
        (lambda chat: chat.tap_data("q:1:plan:2", inaccessible=True), "suicidal-ideation", "urgent"),
    ],
    ids=["words", "any message", "typed answer", "call", "need help", "safety answer"],
)
def test_a_disconnected_chat_is_still_heard_in_danger(site, doctor, patient, act, kind, urgency):
    cast.answer(patient, cast.begin(site, patient), [0] * 8)
    site.do("patient", "disconnect", "P001")
    before = record(site)
    act(patient)
    patient.wait_for("988")
    assert OLD in doctor.wait_for(cast.is_alert).text
    assert alerts(site) == [(kind, urgency)] and record(site) == before


def test_a_stolen_phone_is_cut_off_and_cannot_spoil_the_new_invitation(site, api, doctor, patient, history):
    site.do("patient", "pause", "P001")
    site.do("watch", "start", "P001")
    unused = invite(site)
    site.do("patient", "disconnect", "P001")
    assert alerts(site) == [("silence", "review")]
    doctor.say("/patients")
    doctor.wait_for("cannot be reached")

    fresh, phone = invite(site), api.user()
    patient.say("/stop")
    patient.tap_data("q:1:safe:0", inaccessible=True)
    assert "17" not in pry(site, patient) and len(site.do("alerts", "show", 1)["history"]) == 2
    phone.start(unused["start"])
    phone.wait_for("has been used")
    cast.join(phone, fresh)
    assert site.do("patient", "list")[0].items() >= {"state": "active", "blocked_at": None}.items()


def test_after_a_discharge_the_old_phone_needs_the_new_link(site, patient, history):
    site.do("patient", "discharge", "P001")
    invitation = invite(site)
    agree = next(one for one in patient.history if is_consent(one)).buttons[0].data
    patient.say("/progress")
    patient.tap_data(agree, inaccessible=True)
    site.settle()
    assert "ask your clinic for a new link" in patient.last.text
    assert site.do("patient", "list")[0]["state"] == "invited"
    cast.join(patient, invitation)
    assert states(site) == ["live", "replaced"] and "moved to another" not in patient.transcript()


def test_an_opened_invitation_gives_way_to_the_next_and_runs_out(site, api, patient):
    first, second = api.user(), api.user()
    for chat in (first, second):
        chat.start(invite(site)["start"])
        chat.wait_for(is_consent)
    site.advance(days=15)
    for chat in (first, second):
        cast.tap_first(chat, chat.last)
    assert states(site) == ["lapsed", "lapsed", "live"]


def test_the_chat_says_whose_it_is_and_someone_else_can_say_so(site, api, doctor):
    stranger = api.user(language_code="es")
    stranger.start(
        site.do("patient", "add", "MRN-4471", "--clinician", "Dr Ada", "--timezone", "UTC")["start"]
    )
    stranger.tap("English", stranger.wait_for(cast.has_button("lang:")))
    consent = stranger.wait_for(is_consent)
    assert "ends in 4471" in consent.text and "Simulated Clinic" in consent.text and "MRN" not in consent.text
    cast.tap_first(stranger, consent)
    cast.fill_in(site, stranger, cast.phq_totalling(9), "phq-9", "MRN-4471")

    stranger.say("/help")
    stranger.tap("This is not me", stranger.wait_for("ends in 4471"))
    stranger.tap("It is mine", stranger.wait_for("meant for someone else"))
    assert states(site, "MRN-4471") == ["live"]
    stranger.tap_data("notme:1:yes", inaccessible=True)
    assert "Results from that chat: 1" in doctor.wait_for("wrong person").text
    held = site.do("patient", "export", "MRN-4471")
    assert held["patient"]["language"] is None and held["consents"][0]["withdrawn_at"]

    stranger.say("Please stop writing")
    assert not alerts(site)
    site.do("patient", "reassign", 1, "--nobody", "--reason", "A stranger")
    assert totals(site, "MRN-4471") == []


@pytest.fixture
def swapped(site, api, doctor):
    """Ann should be A, and Bob B. Each has answered as the other, and Ann has spoken of suicide."""
    bo = cast.add_clinician(site, "Dr Bo")
    bob, ann = cast.add_patient(site, "A"), cast.add_patient(site, "B", clinician="Dr Bo")
    cast.fill_in(site, bob, cast.phq_totalling(4), "phq-9", "A")
    cast.fill_in(site, ann, [2] * 9, "phq-9", "B")
    ann.tap("2", ann.wait_for(cast.is_safety_question))
    ann.say("The tablets are in my bag")
    bo.wait_for("in my bag")
    return ann, bob, bo


def assert_mended(site, doctor, swapped):
    ann, bob, bo = swapped
    assert (totals(site, "A"), totals(site, "B")) == ([18], [4])
    assert [len(site.do("messages", code)) for code in "AB"] == [1, 0]
    assert "right now: YES" in doctor.wait_for("by mistake, as alert #1").text
    bo.wait_for("belongs to another patient")
    assert [
        code
        for code, urgency, closed in alerts(site, "patient", "urgency", "resolved_at")
        if urgency == "urgent" and not closed
    ] == list("BBAA")
    assert is_watched(site, "A")
    assert [site.do("patient", "export", code)["patient"]["last_answers_suicidal"] for code in "AB"] == [
        True,
        False,
    ]
    cast.fill_in(site, bob, cast.phq_totalling(3), "phq-9", "B")
    ann.tap_data("call:2", inaccessible=True)  # A button from when she was B.
    assert " · A\n" in doctor.wait_for("asks for a call").text and totals(site, "B") == [4, 3]


@pytest.mark.both_databases
def test_a_swap_exchanges_chats_results_messages_and_alerts(site, doctor, swapped):
    assert site.do("patient", "swap", "A", "B", "--reason", "Wrong envelopes")["results"] == 2
    assert "ends in A" in swapped[0].wait_for("mix-up").text
    assert_mended(site, doctor, swapped)
    assert "B" not in [
        one["patient"] for one in site.do("results") if one["total"] == 18 and one["status"] != "void"
    ]
    assert site.do("patient", "export", "B")["results"][1]["answers"] == {}

    site.do("patient", "swap", "B", "A", "--reason", "It was right after all")
    assert (totals(site, "A"), totals(site, "B")) == ([4, 3], [18])


def test_inviting_both_again_mends_the_chats_and_the_results_follow(site, doctor, swapped):
    ann, bob, _ = swapped
    for_a, for_b = invite(site, "A"), invite(site, "B")
    cast.join(ann, for_a)
    cast.join(bob, for_b)
    doctor.wait_for("If invitations were swapped")
    assert site.do("patient", "connections", "A")[1]["also"] == ["B"]
    assert "earlier connection" in site.refused("patient", "swap", "A", "B", "--reason", "x")
    for number, code in ((1, "B"), (2, "A")):
        site.do("patient", "reassign", number, code, "--reason", "Wrong envelopes")
    assert "already" in site.refused("patient", "reassign", 1, "B", "--reason", "Twice")
    assert_mended(site, doctor, swapped)


def test_a_link_that_went_to_the_wrong_patient_is_mended_with_the_other_not_joined(
    site, api, doctor, patient
):
    unused = site.do("patient", "add", "P002", "--clinician", "Dr Ada", "--timezone", "UTC")
    cast.fill_in(site, patient, [0] * 8 + [1])
    resolve(site, 1, "no-action")
    site.do("patient", "swap", "P002", "P001", "--reason", "Wrong link")
    assert [one["state"] for one in site.do("patient", "list")] == ["invited", "active"]
    assert alerts(site, "patient", "state")[1] == ("P002", "delivered") and totals(site, "P002") == [1]
    other = api.user()
    other.start(unused["start"])
    other.wait_for("has been used")


def test_each_person_keeps_their_own_zone_pause_and_request_for_erasure_through_a_swap(site, api, doctor):
    bob, ann = cast.add_patient(site, "A"), cast.add_patient(site, "B")
    site.do("schedule", "add", "B", "phq-9", "daily 13:00")
    for text in ("/timezone Tokyo", "/stop"):
        ann.say(text)
    cast.tap_first(ann, ann.wait_for(cast.has_button("erase:")))
    site.settle()
    site.do("patient", "swap", "A", "B", "--reason", "Wrong envelopes")
    listed = [
        (one["state"], one["timezone"], bool(one["erasure_requested_at"]))
        for one in site.do("patient", "list")
    ]
    assert listed == [("withdrawn", "Asia/Tokyo", True), ("active", "UTC", False)]
    assert topics(site, "A") == ["withdrawn", "erasure"]
    site.advance(hours=25)
    assert any(map(cast.is_prompt, bob.history)) and not any(map(cast.is_prompt, ann.history))


def test_after_a_swap_and_an_erasure_nothing_of_the_erased_is_in_the_others_record(site, doctor, swapped):
    site.do("patient", "swap", "A", "B", "--reason", "Wrong envelopes")
    assert "in my bag" not in str(site.do("patient", "export", "B"))
    for number in range(1, 5):
        resolve(site, number)
    site.do("patient", "erase", "A", "--yes")
    swapped[0].say("I want to die")
    assert len(alerts(site)) == 2 and "in my bag" not in str(site.do("alerts", "show", 2))


def test_half_a_swap_lets_the_other_agree_as_the_right_patient(site, api, doctor, patient):
    other = api.user()
    other.start(
        site.do("patient", "add", "P002", "--clinician", "Dr Ada", "--language", "en", "--timezone", "UTC")[
            "start"
        ]
    )
    consent = other.wait_for(is_consent)
    site.do("patient", "swap", "P001", "P002", "--reason", "Wrong envelopes")
    cast.tap_first(other, consent)
    assert "ends in P001" in other.wait_for("✓").text


def test_reassigning_a_chat_leaves_what_the_one_before_it_said(site, api, doctor, patient):
    site.do("patient", "add", "P002", "--clinician", "Dr Ada")
    wrong = api.user()
    wrong.start(invite(site)["start"])
    consent = wrong.wait_for(is_consent)
    patient.say("I want to die")
    site.settle()
    cast.tap_first(wrong, consent)
    wrong.wait_for("all set")
    site.do("patient", "reassign", 2, "P002", "--reason", "Wrong link")
    assert ("P002",) not in alerts(site, "patient") and "another patient" not in doctor.transcript()


def test_a_chat_between_two_patients_alerts_for_both_and_then_for_the_one_that_it_was(site, doctor, patient):
    question = cast.answer(patient, cast.begin(site, patient), [0] * 8)
    site.do("patient", "disconnect", "P001")
    patient.start(site.do("patient", "add", "P002", "--clinician", "Dr Ada")["start"])
    patient.say("I want to die")
    patient.tap("3", question)
    assert alerts(site, "patient", "kind") == [
        ("P002", "message"),
        ("P001", "message"),
        ("P001", "suicidal-ideation"),
    ]
    for number in (1, 2):
        resolve(site, number)
    patient.tap_data("notme:2:yes", inaccessible=True)
    patient.say("I want to die")
    assert alerts(site, "patient")[3:] == [("P001",)]
