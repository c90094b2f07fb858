"""Simulated histories for the tests of import and export."""

import csv
from datetime import timedelta
from pathlib import Path

from care.catalog import definitions
from care.treatment import results
from cli import wiring
from clinic.people import clinicians, patients
from tests.support import cast

PHQ_HEADER = "patient,date," + ",".join(f"phq{number}" for number in range(1, 10))
FORMULA = "=1+1"


def enrol(site, *codes, timezone="America/New_York"):
    site.do("clinician", "add", "Dr Ada")
    for code in codes:
        site.do("patient", "add", code, "--clinician", "Dr Ada", "--timezone", timezone)


def saved(*lines, name="history.csv"):
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def phq_row(code, day, total):
    return ",".join(map(str, [code, day, *cast.phq_totalling(total)]))


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def enter(code, instrument, answers, days_ago=0):
    """A sheet that a clinician types in."""
    with wiring.transaction() as tx:
        patient, clinician = patients.find(tx, code), clinicians.find(tx, "Dr Ada")
        form, at = definitions.instrument(tx, instrument), tx.now - timedelta(days=days_ago)
        return results.enter(tx, patient, form, answers, at, clinician).id


def enter_phq(total, days_ago=0, code="P001", suicide=0):
    answers = {str(item): value for item, value in enumerate(cast.phq_totalling(total - suicide), 1)}
    return enter(code, "phq-9", answers | {"9": suicide}, days_ago)


def totals(site, code="P001"):
    """Of the results that count."""
    return [one["total"] for one in site.do("results", code) if one["status"] == "complete"]


def outcomes(site, code="P001"):
    found = (one for one in site.do("results", code) if one["status"] == "complete")
    return [(one["total"], *(flag for flag in one["flags"] if flag != "too-fast")) for one in found]


def topics(site, code="P001"):
    return [" ".join(one["kinds"]) for one in site.do("notices", code)]


def live_through_everything(site):
    """One of each kind of assessment, for P001 and for a patient whose code looks like a formula."""
    chat = cast.add_patient(site, timezone="America/New_York")
    site.do("patient", "add", FORMULA, "--clinician", "Dr Ada", "--timezone", "Asia/Kolkata")
    totals = ("patient,date,total,phq9_9", "P001,2026-06-01,22,2", f"{FORMULA},2026-07-01 08:30,4,")
    site.do("import", "phq-9", saved(*totals))
    cast.fill_in(site, chat, cast.phq_totalling(3))
    site.do("episode", "restart", "P001")
    question = cast.answer(chat, cast.begin(site, chat, "qids-sr16"), [3])
    chat.tap_data(question.buttons[-2].data, question)  # Back, to change that answer.
    cast.answer(chat, chat.wait_for(cast.is_question), [1] * cast.QIDS_SUICIDE_STEP + [0] + [2] * 4)
    cast.fill_in(site, chat, [None, *[1] * 7, 0])
    cast.fill_in(site, chat, cast.phq_totalling(9), "phq-9", "P001", "--recall", "today")
    cast.answer(chat, cast.begin(site, chat, "zung-sds"), [1, 1, None])
    site.advance(days=2)
    site.do("send", "phq-9", "P001")
    chat.wait_for(cast.is_prompt)
    site.advance(days=10)
    with wiring.reading() as tx:
        interview = {item.id: 1 for item in definitions.instrument(tx, "star-d").items}
    enter(FORMULA, "star-d", interview)
    site.stop()
