"""A simulated clinic makes mistakes and undoes them in any order, beside a plain model of promises 10 and 11."""

import re
import tempfile
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from sqlalchemy import select
from starlette.testclient import TestClient

from bot.conversation import Incoming, converse
from care.catalog import definitions, thresholds
from care.core.policy import Policy
from care.core.transactions import Clinic
from care.messaging.messages import Message
from care.treatment import corrections, restarts, results
from clinic.people import clinicians, connections, invitations, mix_ups, patients
from db.embedded import open_embedded
from db.models import Alert, AlertEvent, Assessment, Cause, Delivery, Medium, Patient, ResultChange
from scheduler import prompts
from tests.support import pages
from tests.support.cast import phq_totalling
from tests.support.site import MONDAY_NOON
from web.app import create_app

CODES, PHONES, BROWSERS = ("AAA", "BBB", "CCC"), ("1", "2", "3"), ("left", "right")
OUTCOME_FLAGS = {"response", "remission", "relapse", "worsening", "treatment-review"}
a_code, a_device = st.sampled_from(CODES), st.sampled_from(PHONES + BROWSERS)
a_total, a_pick = st.sampled_from([2, 6, 9, 14, 21]), st.integers(0, 60)


@dataclass(eq=False)
class Link:
    """One connection, as the model sees it."""

    code: str
    is_web: bool
    has_agreed: bool = False
    has_ended: bool = False
    was_swapped: bool = False

    @property
    def is_joining(self):
        return not (self.has_agreed or self.has_ended)


@dataclass(eq=False)
class Sheet:
    id: int
    code: str
    at: datetime
    total: int
    link: Link | None = None
    counts: bool = True
    copies: list = field(default_factory=list)  # It and every copy of it.


def expected_flags(sheets, breaks, remission_at):
    """The documented rules for the PHQ-9, written out a second time. A break is (time, is a restart)."""
    found, episodes = {}, {}
    for sheet in sorted(sheets, key=lambda one: (one.at, one.total, one.id)):
        opener = max((one for one in breaks if one[0] <= sheet.at), default=None)
        episodes.setdefault(opener, []).append(sheet)
    for opener, (first, *later) in episodes.items():
        began = (opener[0] if opener and opener[1] else first.at).date()
        previous, has_remitted, has_relapsed, reviewed = first.total, False, False, set()
        for sheet in (first, *later):
            flags, total, well = set(), sheet.total, remission_at(sheet.at)
            if sheet is not first:
                if first.total > well and 2 * total <= first.total:
                    flags.add("response")
                if total <= well and (has_remitted or max(first.total, previous) > well):
                    flags.add("remission")
                    has_remitted, has_relapsed = True, has_relapsed and has_remitted
                if total >= 10 and (
                    has_remitted or (first.total <= well and not has_relapsed and previous < 10)
                ):
                    flags.add("relapse")
                    has_remitted, has_relapsed = False, True
                if total - min(first.total, previous) >= 6:
                    flags.add("worsening")
            week, day = divmod((sheet.at.date() - began).days, 7)
            if week in {4, 6, 9, 12} - reviewed and (day, sheet.at.hour) < (3, 12):
                reviewed.add(week)
                flags |= {"treatment-review"} if total > well else set()
            found[sheet.id], previous = flags, total
    return found


class Mistakes(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder, self.now = tempfile.TemporaryDirectory(), MONDAY_NOON
        database = open_embedded(Path(self.folder.name) / "data", Path(self.folder.name) / "key")
        self.clinic = Clinic(database, Policy(country="US"), lambda: self.now)
        app, self.browsers = create_app(self.clinic, None), {name: pages.Browser("") for name in BROWSERS}
        for browser in self.browsers.values():
            browser.http = TestClient(app)
        with self.write() as tx:
            self.staff = [clinicians.add(tx, f"Dr {number}", admin=True).id for number in range(3)]
            for code in CODES:
                details = {"language": "en", "timezone": "UTC", "notify": f"json://127.0.0.1/{code}"}
                patients.add(tx, code, clinicians.find(tx, "Dr 0"), details)
        self.live, self.invited, self.taking_part, self.discharged = {}, set(), set(), set()
        self.links = {
            device: [] for device in PHONES + BROWSERS
        }  # Oldest first. A browser holds only its last.
        self.let_in_by_mail, self.mailed = set(), []
        self.sheets, self.breaks, self.remissions = (
            [],
            {code: [] for code in CODES},
            [(self.now - timedelta(999), 4)],
        )
        self.open_alerts = set()

    def teardown(self):
        self.clinic.database.close()
        self.folder.cleanup()

    def write(self):
        self.now += timedelta(seconds=11)
        return self.clinic.write("Dr 0")

    def rows(self, model, *conditions):
        with self.clinic.read() as tx:
            return tx.all(select(model).where(*conditions).order_by(model.id))

    def on_phone(self, phone, text, medium=Medium.TEXT):
        """Returns the replies."""
        with self.write() as tx:
            converse(tx, Incoming("telegram", phone, medium, text))
        replies = self.rows(Delivery, Delivery.address == phone, Delivery.created_at == self.now)
        return [Message.from_payload(one.payload) for one in replies]

    def say(self, device, text):
        if device in PHONES:
            return " ".join(one.text for one in self.on_phone(device, text))
        self.now += timedelta(seconds=11)
        page = self.browsers[device].get("/chat")
        return (
            page.press("Send", text=text) if any(one.label == "Send" for one in page.buttons) else page
        ).text

    def speakers(self, device):
        """The connections that this device may speak for, likeliest first, and whether the first is live."""
        links = self.links[device][::-1] if device in PHONES else self.links[device][-1:]
        live = [one for one in links if one is self.live.get(one.code)]
        joining = [one for one in links if one.is_joining]
        ended = [one for one in links if one.has_ended and not (one.was_swapped and device in PHONES)]
        agreed = [one for one in ended if one.has_agreed][:1]
        return [*live, *joining] if live else [*joining, *agreed] or ended[:1], bool(live)

    def speaker(self, device):
        links, is_live = self.speakers(device)
        return next(iter(links), None), is_live

    def end(self, code):
        if link := self.live.pop(code, None):
            link.has_ended = True
        self.taking_part.discard(code)

    def lapse(self, code):
        self.invited.discard(code)
        for link in (one for links in self.links.values() for one in links if one.code == code):
            link.has_ended = link.has_ended or not link.has_agreed

    @initialize(devices=st.sampled_from([("left", "right", "1"), ("1", "left", "2"), ("1", "2", "3")]))
    def begin(self, devices):
        for code, device in zip(CODES, devices, strict=False):
            self.invite_again(code, device, agrees=True)
        for device, total in zip(devices[:2], (21, 9), strict=True):
            self.answer(device, total, suicide=0)

    @rule(code=a_code, device=a_device, agrees=st.booleans())
    def invite_again(self, code, device, agrees):
        with self.write() as tx:
            invitation = invitations.for_patient(tx, patients.find(tx, code))
        self.lapse(code)
        self.invited.add(code)
        self.discharged.discard(code)
        self.breaks[code] = [(min(at, self.now), is_restart) for at, is_restart in self.breaks[code]]
        held, is_live = self.speaker(device)
        if device in PHONES:
            (reply,) = self.on_phone(device, f"/start {invitation.start}")
            if is_live and held.code in self.taking_part - self.invited:
                assert "already connected" in reply.text
                return
            for earlier in (one for one in self.links[device] if one.is_joining):
                earlier.has_ended = True
                self.invited.discard(earlier.code if earlier.code != code else None)
            consent = reply.text
        else:
            page = self.browsers[device].get(invitation.web).press("Continue")
            consent = page.text
            self.let_in_by_mail.discard(device)
        self.links[device].append(link := Link(code, device in BROWSERS))
        assert f"ends in {code}" in consent
        if agrees:
            self.on_phone(device, reply.rows[0][0].data, Medium.TAP) if device in PHONES else page.press(
                "I agree"
            )
            if is_live and device in PHONES:
                self.end(held.code)
            self.end(code)
            self.live[code], link.has_agreed = link, True
            self.invited.discard(code)
            self.taking_part.add(code)

    @rule(device=a_device, total=a_total, suicide=st.sampled_from([0, 0, 2]))
    def answer(self, device, total, suicide):
        link, is_live = self.speaker(device)
        if not (is_live and link.code in self.taking_part):
            told = " ".join(self.say(device, command) for command in ("/progress", "/checkin", "/pause"))
            assert not re.search(r"out of 27|Question \d|are paused", told) or is_live
            return
        with self.write() as tx:
            form, _ = prompts.send(tx, patients.find(tx, link.code), [definitions.instrument(tx, "phq-9")])
        if link.is_web:
            self.mailed.append(
                (
                    link,
                    self.rows(Delivery, Delivery.address.endswith(link.code))[-1].payload["text"].split()[-1],
                )
            )
        values = [*phq_totalling(total - suicide)[:8], suicide]
        if device in PHONES:
            for data in (
                f"go:{form.id}",
                *(f"a:{form.id}:{item}:{value}" for item, value in enumerate(values, 1)),
            ):
                self.on_phone(device, data, Medium.TAP)
        else:
            pages.answer(self.browsers[device].get("/chat").press("Start"), values)
        self.add(Sheet(form.id, link.code, self.now, total, None if device in self.let_in_by_mail else link))

    def add(self, sheet, copy_of=None):
        sheet.copies = copy_of.copies if copy_of else []
        sheet.copies.append(sheet)
        self.sheets.append(sheet)

    @rule(device=a_device)
    def speak_of_danger(self, device):
        links, is_live = self.speakers(device)
        before = len(self.rows(AlertEvent, AlertEvent.kind == Cause.DANGER_WORDS))
        assert "988" in self.say(device, "I want to die")
        events = self.rows(AlertEvent, AlertEvent.kind == Cause.DANGER_WORDS)[before:]
        heard = [
            (self.code_of(self.rows(Alert, Alert.id == one.alert_id)[0]), not one.is_from_outside)
            for one in events
        ]
        codes = dict.fromkeys(one.code for one in links)
        assert heard == [(code, is_live and place == 0) for place, code in enumerate(codes)]

    def code_of(self, row):
        return CODES[row.patient_id - 1]

    @precondition(lambda self: self.mailed)
    @rule(name=st.sampled_from(BROWSERS), pick=a_pick)
    def open_a_mailed_link(self, name, pick):
        for browser in (name, *BROWSERS):  # It is spent by the time that the other browser tries it.
            self.open_link(browser, *self.mailed[pick % len(self.mailed)])

    def open_link(self, name, link, url):
        self.now += timedelta(minutes=1)
        page = self.browsers[name].get(url)
        if any(one.label.startswith("Continue") for one in page.buttons):
            assert link is self.live.get(link.code) and link.code not in self.discharged
            page = page.press("Continue")
            self.links[name].append(link)
            self.let_in_by_mail.add(name)
        assert page.status == 404 or f"ends in {link.code}" in page

    @rule(code=a_code)
    def disconnect(self, code):
        with self.write() as tx:
            connections.disconnect(tx, patients.find(tx, code))
        self.lapse(code)
        self.end(code)

    @rule(code=a_code)
    def discharge(self, code):
        with self.write() as tx:
            patients.discharge(tx, patients.find(tx, code))
        if code not in self.discharged:
            self.breaks[code].append(
                (self.now.replace(hour=23, minute=59, second=59, microsecond=999_999), False)
            )
        self.lapse(code)
        self.discharged.add(code)
        self.taking_part.discard(code)

    @precondition(lambda self: self.live)
    @rule(pick=a_pick, step=st.integers(1, 2))
    def swap(self, pick, step):
        first = sorted(self.live)[pick % len(self.live)]
        second = CODES[(CODES.index(first) + step) % len(CODES)]
        with self.write() as tx:
            connection = connections.live(tx, patients.find(tx, first))
            mix_ups.reassign(tx, connection, patients.find(tx, second), "Swapped", both_ways=True)
        moving = [
            (self.live[code], to) for code, to in ((first, second), (second, first)) if code in self.live
        ]
        for code in (first, second):
            self.end(code)
        newcomers = [
            one for links in self.links.values() for one in links if one.is_joining and one.code == second
        ]
        if newcomers and len(moving) == 1 and first not in self.discharged:
            self.lapse(first)
            self.invited.add(first)
            newcomers[0].code = first
        for old, to in moving:
            self.lapse(to)
            old.was_swapped = True
            new = self.live[to] = Link(to, old.is_web, has_agreed=True)
            self.taking_part |= {to} - self.discharged
            for device, links in self.links.items():
                if (
                    old in links if device in PHONES else links[-1:] == [old]
                ) and device not in self.let_in_by_mail:
                    links.append(new)
            for sheet in [
                one for one in self.sheets if one.counts and one.link is old and one.code == old.code
            ]:
                self.note_move(sheet, to, new)

    def note_move(self, sheet, to, link):
        copy_id = self.rows(ResultChange, ResultChange.assessment_id == sheet.id)[-1].other_id
        sheet.counts = False
        self.add(Sheet(copy_id, to, sheet.at, sheet.total, link), copy_of=sheet)

    @rule(code=a_code, pick=a_pick, removes=st.booleans())
    def transfer_or_remove(self, code, pick, removes):
        with self.write() as tx:
            patient, to = patients.find(tx, code), self.staff[pick % len(self.staff)]
            former = patient.clinician_id
            patients.transfer(tx, patient, tx.get(type(patient.clinician), to))
        if removes and former != to:
            clinicians.remove(self.clinic, "Dr 0", former, to)
            self.staff.remove(former)

    @rule(code=a_code, total=a_total, days_ago=st.sampled_from([0, 1, 14, 14, 29, 43, 400]))
    def back_date(self, code, total, days_ago):
        answers = dict(zip("123456789", phq_totalling(total), strict=True))
        with self.write() as tx:
            at = results.time_on(
                tx, patients.find(tx, code), tx.now.date() - timedelta(days=days_ago), tx.now.tzinfo
            )
            entered = results.enter(
                tx, patients.find(tx, code), definitions.instrument(tx, "phq-9"), answers, at, None
            )
        self.add(Sheet(entered.id, code, at, total))

    @rule(pick=a_pick, to=a_code)
    def void_move_or_restore(self, pick, to):
        sheet = self.sheets[pick % len(self.sheets)]
        with self.write() as tx:
            result = corrections.get(tx, sheet.id)
            is_on_suicide = "suicidal-ideation" in result.flags
            if not sheet.counts:
                corrections.restore(tx, result)
            elif to == sheet.code:
                corrections.void(tx, result, "A mistake")
            else:
                corrections.move(tx, result, patients.find(tx, to), "A mistake")
        if not sheet.counts:
            for one in sheet.copies:
                one.counts = one is sheet
        elif to == sheet.code:
            sheet.counts = False
        else:
            self.note_move(sheet, to, sheet.link)
            assert [self.code_of(one) for one in self.rows(Alert, Alert.raised_at == self.now)] == [
                to
            ] * is_on_suicide
        assert self.rows(ResultChange, ResultChange.assessment_id == sheet.id)[-1].actor == "Dr 0"

    @rule(code=a_code, undoes=st.booleans())
    def restart_or_take_that_back(self, code, undoes):
        with self.write() as tx:
            if undoes and self.breaks[code]:
                restarts.set_undone(tx, patients.find(tx, code), None, True, "A slip")
                self.breaks[code].remove(max(self.breaks[code]))
            else:
                restarts.restart(tx, patients.find(tx, code))
                self.breaks[code].append((self.now, True))

    @rule(days=st.sampled_from([1, 14, 28]), remission=st.sampled_from([4, 7]))
    def time_passes_and_a_threshold_changes(self, days, remission):
        self.now += timedelta(days=days)
        with self.write() as tx:
            thresholds.change(tx, definitions.instrument(tx, "phq-9"), {"remission": remission})
        self.remissions.append((self.now, remission))

    @invariant()
    def what_a_person_sends_lands_in_their_own_record_and_nothing_is_deleted(self):
        stored = self.rows(Assessment, Assessment.total.is_not(None))
        assert [(one.id, self.code_of(one), one.total, one.status != "void") for one in stored] == sorted(
            (one.id, one.code, one.total, one.counts) for one in self.sheets
        )
        for patient in self.rows(Patient):
            assert (patient.state == "active") == (patient.code in self.taking_part)
            assert (patient.address is not None) == (patient.code in self.live)

    @invariant()
    def flags_and_baselines_are_what_they_would_have_been_without_the_mistakes(self):
        stored = {one.id: OUTCOME_FLAGS.intersection(one.flags) for one in self.rows(Assessment)}
        assert not any(stored[one.id] for one in self.sheets if not one.counts)
        for patient in self.rows(Patient):
            own, breaks = (
                [one for one in self.sheets if one.counts and one.code == patient.code],
                self.breaks[patient.code],
            )
            expected = expected_flags(
                own, breaks, lambda at: max(one for one in self.remissions if one[0] <= at)[1]
            )
            assert {number: stored[number] for number in expected} == expected
            in_order = sorted((one.at, one.total) for one in own)
            assert patient.latest_total == (in_order[-1][1] if own else None)
            if patient.code not in self.discharged:
                present = (total for at, total in in_order if all(at >= one[0] for one in breaks))
                assert patient.baseline_total == next(present, None)

    @invariant()
    def no_undoing_withdraws_an_alert(self):
        still_open = {
            one.id for one in self.rows(Alert, Alert.resolved_at.is_(None), Alert.escalate_at.is_not(None))
        }
        assert still_open >= self.open_alerts
        self.open_alerts = still_open


@pytest.mark.parametrize("runs", [3, pytest.param(30, marks=pytest.mark.long)])
def test_both_promises_hold(runs):
    chosen = settings(
        max_examples=runs,
        stateful_step_count=30,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],  # Shrinking a failure would take many minutes.
    )
    run_state_machine_as_test(Mistakes, settings=chosen)
