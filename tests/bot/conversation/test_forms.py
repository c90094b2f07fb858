import csv

import pytest

from instruments import builtin_catalog
from tests.support.cast import (
    add_patient,
    answer,
    begin,
    fill_in,
    is_alert,
    is_crisis,
    is_prompt,
    is_question,
    tap_first,
    texts,
)
from tests.support.shared import shared_file


def answers(site):
    site.settle()
    return site.do("results")[-1]["answers"]


@pytest.mark.both_databases
def test_a_spanish_speaking_patient_from_schedule_to_remission(site, doctor):
    chat = add_patient(site, "P001", "--country", "ES", language="es", timezone="Europe/Madrid")
    site.do("schedule", "add", "P001", "qids-sr16", "weekly mon 20:00")
    site.advance(hours=6, minutes=59)
    assert not any(map(is_prompt, chat.history))
    site.advance(minutes=1)
    tap_first(chat, chat.wait_for(is_prompt))
    first = chat.wait_for(is_question)
    assert first.text.startswith("Pregunta 1 de 14")
    after_suicide_item = answer(chat, first, [2] * 10)
    alert = doctor.wait_for(is_alert)
    assert (
        alert.text.startswith("URGENT · Alert #1 · P001") and "QIDS-SR16 item 12, level 2 of 3" in alert.text
    )
    assert "024" in next(filter(is_crisis, chat.history)).text
    tap_first(doctor, alert)
    answer(chat, after_suicide_item, [2] * 4)

    site.advance(weeks=1)
    tap_first(chat, chat.wait_for(is_prompt))
    answer(chat, chat.wait_for(is_question), [1, 0, 0, 0, 1] + [0] * 9)
    notice = doctor.wait_for("P001 · response, remission")
    assert (
        "2 of 27" in notice.text and "Baseline 18" in notice.text and "not the validated text" in notice.text
    )
    baseline, later = site.do("results", "P001")
    assert (baseline["total"], baseline["severity"], baseline["language"]) == (18, "severe", "es")
    assert "suicidal-ideation" in baseline["flags"] and {"response", "remission"} <= set(later["flags"])
    assert baseline["derived"] == {"vqids-sr5": 10} and baseline["wording"] == "built-in"


def test_a_question_shows_progress_recall_and_each_option_and_is_edited_in_place(site, patient):
    first = begin(site, patient, "qids-sr16")
    prompt = next(filter(is_prompt, patient.history))
    assert not any(word in prompt.text.lower() for word in ("qids", "depress", "mood"))
    options = builtin_catalog().wording("qids-sr16").items["1"].options
    assert first.text.startswith("Question 1 of 14\nOver the last 7 days")
    assert all(f"{value} · {text}" in first.text for value, text in options.items())
    second = answer(patient, first, [0])
    assert [button.label[0] for button in second.buttons[:4]] == list("0123")
    assert [button.label for button in second.buttons[4:]] == ["Back", "Skip"]
    assert second.id == first.id == prompt.id


def test_of_an_either_or_pair_only_one_is_answered(site, patient):
    decrease = answer(patient, begin(site, patient, "qids-sr16"), [0] * 5)
    assert decrease.buttons[0].label == "It went up instead"
    assert "smaller than normal?\nIf it went up instead, tap the first button." in decrease.text
    weight = answer(patient, decrease, [3])
    assert "Over the last 2 weeks" in weight.text
    patient.tap("Back", weight)
    again = patient.wait_for(is_question)
    assert again.buttons[4].label.endswith("✓")
    patient.tap("It went up", again)
    answer(patient, patient.wait_for(is_question), [1])
    assert answers(site).items() >= {"7": 1}.items() and "6" not in answers(site)


def test_typing_a_number_answers_and_one_out_of_range_asks_again(site, patient):
    begin(site, patient)
    for typed in ("2", " 1. ", "３", "3️⃣", "7"):
        patient.say(typed)
    patient.wait_for("type a number from 0 to 3")
    assert "Question 5 of 9" in patient.next().text
    assert answers(site) == {"1": 2, "2": 1, "3": 3, "4": 3} and site.do("alerts") == []


@pytest.mark.both_databases
def test_double_stale_foreign_and_made_up_taps_change_no_answer(site, api, patient):
    other = add_patient(site, "P002")
    first = begin(site, patient)
    patient.tap("1", first)
    patient.tap("1", first)
    patient.tap("3", first)
    second = patient.wait_for("Question 2")
    other.tap_data(second.buttons[3].data, other.last)
    for data in (
        "a:1:2:9",
        "a:1:2",
        "a:1:99:1",
        "a:1:2:-1",
        f"a:{10**40}:2:1",
        "a",
        "?",
        "go:x",
        "ack:1",
        "call:2",
    ):
        patient.tap_data(data, second)
    assert answers(site) == {"1": 1} and site.do("alerts") == []


def test_any_copy_of_the_open_question_works_and_an_old_one_brings_it_back(site, patient):
    first = begin(site, patient)
    patient.say("/checkin")
    copy = patient.wait_for(is_question)
    assert copy.id != first.id
    following = answer(patient, first, [2])
    assert following.id > copy.id  # Or a typed number would seem to answer the copy below it.
    assert answer(patient, following, [None]).id == following.id
    site.advance(minutes=1)
    patient.tap("0", copy)
    assert "Question 3 of 9" in patient.wait_for(is_question).text
    assert answers(site) == {"1": 2}


def test_a_skipped_domain_gives_no_total_but_its_range(site, doctor, patient):
    ending = fill_in(site, patient, [None] + [1] * 7 + [0])
    (result,) = site.do("results")
    assert (result["status"], result["total"], result["low"], result["high"]) == ("incomplete", None, 7, 10)
    assert "no score" in ending.text
    doctor.say("/patient P001")
    doctor.wait_for("would lie between 7 and 10")


def test_the_score_is_shown_unless_the_clinic_turns_it_off(site, patient):
    assert "Your score is 8 out of 27" in fill_in(site, patient, [1] * 8 + [0]).text
    site.configure(show_scores="false")
    site.restart()
    assert "score" not in fill_in(site, patient, [1] * 8 + [0]).text
    patient.say("/progress")
    patient.wait_for("does not show scores")


def test_the_vqids_asks_its_safety_question_and_does_not_score_it(site, doctor, patient):
    fill_in(site, patient, [1, 1, 1, 1, 1, 3], "vqids-sr5")
    assert "URGENT" in doctor.wait_for(is_alert).text
    assert site.do("results")[0]["total"] == 5


@pytest.mark.both_databases
def test_restarting_between_any_two_taps_changes_nothing(site, doctor, patient):
    values = [1, 2, None, 3, 0, 1, 2, 1, 1]
    steady = add_patient(site, "P002")
    fill_in(site, steady, values, "phq-9", "P002")
    question = begin(site, patient)
    for value in values:
        site.settle()
        site.restart()
        question = answer(patient, question, [value])
    site.settle()
    without, restarted = site.do("results")
    assert texts(patient)[2:] == texts(steady)[2:]  # Each consent names its own code.
    assert all(without[name] == restarted[name] for name in ("answers", "status", "low", "high"))
    assert len(list(filter(is_alert, doctor.history))) == 2


@pytest.mark.long
def test_the_published_sample_tapped_in_gives_its_authors_totals(site, patient):
    rows = list(
        csv.DictReader(shared_file("samples/qids-sr16.tsv").read_text().splitlines()[1:], delimiter="\t")
    )
    columns = list(rows[0])[list(rows[0]).index("vsoin") :][:16]
    qids, published = builtin_catalog().get("qids-sr16"), []
    for row in rows:
        given = {
            str(number): int(row[name])
            for number, name in enumerate(columns, 1)
            if row[name] in tuple("0123")
        }
        if not all(given.keys() & set(domain.items) for domain in qids.domains):
            continue
        published.append(int(row["qvtot"]))
        question = begin(site, patient, "qids-sr16")
        for step in qids.steps():
            # Where a row has both of a pair, the chat takes one: the higher, which is the one that counts.
            item = max(step, key=lambda item, given=given: given.get(item.id, -1))
            if item is not step[0]:
                patient.tap("It went up", question)
                question = patient.wait_for(is_question)
            question = answer(patient, question, [given.get(item.id)])
    assert len(published) == 69
    assert [result["total"] for result in site.do("results")] == published
