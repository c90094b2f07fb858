"""Two simulated patients and two clinicians do anything in any order, and the promises hold throughout."""

import re
import tempfile
from datetime import timedelta
from pathlib import Path

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from sqlalchemy import select

from bot.conversation import Incoming, converse
from care.catalog import definitions
from care.core.policy import Policy
from care.core.transactions import Clinic
from care.messaging.messages import Message, text_length
from care.safety.alerts import handling
from cli.server.due_work import JOBS
from clinic.people import clinicians, invitations, patients
from db.embedded import open_embedded
from db.models import Alert, AlertEvent, Assessment, Cause, Medium, Patient, Priority
from delivery import deliveries
from scheduler import loop, prompts
from tests.support.site import MONDAY_NOON

CLINICIANS, PATIENTS = {"1": "Dr Ada", "4": "Dr Bo"}, ("2", "3")
# The instruments' rules, written out a second time.
SUICIDE_ITEM = {"phq-9": "9", "qids-sr16": "12", "vqids-sr5": "6"}
DOMAINS = {
    "phq-9": [[number] for number in range(1, 10)],
    "vqids-sr5": [[number] for number in range(1, 6)],
    "qids-sr16": [[1, 2, 3, 4], [5], [6, 7, 8, 9], [10], [11], [12], [13], [14], [15, 16]],
}
someone, a_clinician = st.sampled_from(PATIENTS), st.sampled_from(list(CLINICIANS))
# How long an open alert may go without a word to a clinician or from one.
LONGEST_QUIET = {"urgent": timedelta(hours=2), "review": timedelta(days=3)}


class Conversation(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder, self.now = tempfile.TemporaryDirectory(), MONDAY_NOON
        self.seen = {address: [] for address in (*CLINICIANS, *PATIENTS)}
        self.urgent, self.last_heard = set(), {}
        self.open()
        with self.clinic.write() as tx:
            backup = clinicians.add(tx, "Dr Bo")
            doctor = clinicians.add(tx, "Dr Ada", backup)
            details = {"language": "en", "timezone": "UTC"}
            secrets = {
                "1": invitations.for_clinician(tx, doctor),
                "4": invitations.for_clinician(tx, backup),
            } | {
                address: invitations.for_patient(tx, patients.add(tx, f"P{address}", doctor, details))
                for address in PATIENTS
            }
        for address, invitation in secrets.items():
            self.act(address, Medium.TEXT, f"/start {invitation.start}")
        for address, instrument in zip(PATIENTS, ("vqids-sr5", "qids-sr16"), strict=True):
            self.act(address, Medium.TAP, self.buttons(address)[0])
            self.send(address, instrument)

    def open(self):
        folder = Path(self.folder.name)
        self.clinic = Clinic(
            open_embedded(folder / "data", folder / "key"), Policy(country="US"), lambda: self.now
        )

    def teardown(self):
        self.clinic.database.close()
        self.folder.cleanup()

    def rows(self, model):
        with self.clinic.read() as tx:
            return {row.id: row for row in tx.all(select(model))}

    def buttons(self, address, prefix=""):
        found = (button.data for message in self.seen[address] for row in message.rows for button in row)
        return [data for data in found if data.startswith(prefix) and not data.startswith("notme:")]

    def deliver(self):
        """Returns what arrived, by address."""
        arrived = {address: [] for address in self.seen}
        with self.clinic.write() as tx:
            while parcels := deliveries.claim(
                tx, "test", ["telegram"], (Priority.ALERT, Priority.PROMPT), 50
            ):
                for parcel in parcels:
                    message = Message.from_payload(parcel.payload)
                    assert 0 < text_length(message.text) <= 4096
                    assert all(len(button.data.encode()) <= 64 for row in message.rows for button in row)
                    arrived[parcel.address].append(message)
                    self.seen[parcel.address].append(message)
                deliveries.settle(tx, [(parcel, deliveries.Report()) for parcel in parcels])
                tx.session.flush()
        arrived["clinicians"] = [message for address in CLINICIANS for message in arrived[address]]
        for number in re.findall(r"[Aa]lert #(\d+) ", " ".join(one.text for one in arrived["clinicians"])):
            self.last_heard[int(number)] = self.now
        return arrived

    def act(self, address, medium, text):
        self.now += timedelta(seconds=11)
        with self.clinic.write() as tx:
            converse(
                tx, Incoming("telegram", address, medium, text, tapped="1" if medium == Medium.TAP else None)
            )
        return self.deliver()

    def tap(self, address, data):
        before = self.rows(Assessment)
        arrived = self.act(address, Medium.TAP, data)
        after = self.rows(Assessment)
        expected = {number: dict(form.answers) for number, form in before.items()}
        action, *parts = data.split(":")
        if action in ("a", "s"):
            form, item, value = before[int(parts[0])], parts[1], int(parts[2]) if action == "a" else None
            is_own = form.patient_id == PATIENTS.index(address) + 1
            is_current = is_own and form.current_item == item and form.expires_at > self.now
            recorded = form.answers.get(item)
            if is_current:
                pair = next(
                    (pair for pair in ("67", "89") if form.instrument == "qids-sr16" and item in pair), None
                )
                others = {
                    name: given for name, given in form.answers.items() if name not in tuple(pair or [item])
                }
                expected[form.id] = others if value is None else others | {item: value}
            is_news = (
                (value is None or 0 < value != recorded) if is_current else (value or 0) > (recorded or 0)
            )
            if is_own and item == SUICIDE_ITEM[form.instrument] and is_news:
                assert any(message.is_crisis and "988" in message.text for message in arrived[address])
                urgency = "URGENT" if (value or 0) > 1 else ""
                assert any(
                    f"{urgency} · Alert" in one.text and f"P{address}" in one.text
                    for one in arrived["clinicians"]
                )
        is_alarming = action == "now" or (action == "q" and parts[-1] in ("1", "2"))
        if is_alarming and int(parts[0]) == PATIENTS.index(address) + 1:
            assert any(message.is_crisis for message in arrived[address])
            assert any("URGENT" in one.text and f"P{address}" in one.text for one in arrived["clinicians"])
        assert {number: after[number].answers for number in before} == expected

    @rule(address=someone, instrument=st.sampled_from(list(DOMAINS)))
    def send(self, address, instrument):
        with self.clinic.write() as tx:
            prompts.send(tx, patients.find(tx, f"P{address}"), [definitions.instrument(tx, instrument)])
        self.deliver()

    @rule(address=someone, choices=st.lists(st.integers(0, 6), min_size=3, max_size=12))
    def tap_through(self, address, choices):
        for choice in choices:
            asking = (one for one in reversed(self.seen[address]) if one.rows and not one.is_crisis)
            newest = next(one for one in asking if not one.rows[0][0].data.startswith("notme:"))
            buttons = [button.data for row in newest.rows for button in row]
            self.tap(address, buttons[choice % len(buttons)])

    @rule(address=someone, owner=someone, pick=st.integers(0, 10_000), about_suicide=st.booleans())
    def tap_any_button_ever_shown(self, address, owner, pick, about_suicide):
        shown = self.buttons(owner)
        forms = {str(number): SUICIDE_ITEM[form.instrument] for number, form in self.rows(Assessment).items()}
        risky = [
            data for data in self.buttons(owner, "a:") if forms[data.split(":")[1]] == data.split(":")[2]
        ]
        choices = (about_suicide and risky) or shown
        self.tap(address, choices[pick % len(choices)])

    @rule(
        address=someone,
        text=st.text(min_size=1, max_size=20).map(lambda text: f"x{text}"),
        is_media=st.booleans(),
    )
    def write(self, address, text, is_media):
        arrived = self.act(address, Medium.MEDIA if is_media else Medium.TEXT, text)
        assert arrived[address][0].is_crisis and any(
            f"P{address}" in one.text for one in arrived["clinicians"]
        )

    @rule(
        address=someone,
        text=st.sampled_from(["/checkin", "/pause", "/resume", "/help", "/progress", "0", "2"]),
    )
    def type(self, address, text):
        assert self.act(address, Medium.TEXT, text)[address]

    @rule(address=someone, text=st.sampled_from(["I want to die", "me quiero morir", "took an overdose"]))
    def write_of_danger(self, address, text):
        arrived = self.act(address, Medium.TEXT, text)
        assert any("URGENT" in one.text and text in one.text for one in arrived["clinicians"])

    @rule(address=a_clinician, pick=st.integers(0, 7))
    def clinician_taps(self, address, pick):
        if shown := self.buttons(address)[::-1]:
            self.act(address, Medium.TAP, shown[pick % len(shown)])

    @precondition(lambda self: self.rows(Alert))
    @rule(address=a_clinician, pick=st.integers(0, 100), then=st.sampled_from(["", "note", "unreachable"]))
    def clinician_takes_an_alert(self, address, pick, then):
        number = 1 + pick % len(self.rows(Alert))
        self.act(address, Medium.TAP, f"ack:{number}")
        if then == "note":
            self.act(address, Medium.TEXT, f"/note {number} Still trying")
        elif then:
            self.act(address, Medium.TAP, f"done:{number}:unreachable")

    @rule(address=a_clinician, text=st.sampled_from(["/away", "/back"]))
    def clinician_comes_or_goes(self, address, text):
        self.act(address, Medium.TEXT, text)

    @rule(address=someone, to=a_clinician)
    def transfer(self, address, to):
        with self.clinic.write() as tx:
            patient, successor = patients.find(tx, f"P{address}"), clinicians.find(tx, CLINICIANS[to])
            is_change = patient.clinician is not successor
            owed = [
                one.id
                for one in handling.open_for(tx, patient)
                if is_change and one.holder_id != successor.id
            ]
            patients.transfer(tx, patient, successor)
        told = " ".join(one.text for one in self.deliver()["clinicians" if successor.away else to])
        assert successor.away or all(f"Alert #{number} " in told for number in owed)

    @rule(minutes=st.sampled_from([1, 16, 130, 800, 5000]))
    def time_passes(self, minutes):
        self.now += timedelta(minutes=minutes)
        overdue = [
            number
            for number, one in self.rows(Alert).items()
            if one.escalate_at and one.escalate_at <= self.now
        ]
        loop.work_off(self.clinic, JOBS)
        repeated = " ".join(message.text for message in self.deliver()["clinicians"])
        assert all(f"Alert #{number} " in repeated for number in overdue)
        for alert in self.rows(Alert).values():
            assert alert.resolved_at or self.now - self.last_heard[alert.id] <= LONGEST_QUIET[alert.urgency]

    @rule()
    def restart(self):
        self.clinic.database.close()
        self.open()

    @invariant()
    def a_sign_of_danger_stays_in_someones_hands_until_a_person_closes_it(self):
        events = self.rows(AlertEvent).values()
        tried_again = {event.value for event in events if event.kind == Cause.NOT_REACHED}
        for alert in self.rows(Alert).values():
            assert any(f"ack:{alert.id}" in self.buttons(address) for address in CLINICIANS)
            if alert.resolved_at:
                assert alert.resolved_by in CLINICIANS.values() and alert.escalate_at is None
                assert alert.outcome != "unreachable" or alert.follow_up_at or alert.id in tried_again
            else:
                assert (alert.escalate_at is None) != (alert.follow_up_at is None)
                assert alert.acknowledged_at or (alert.escalate_at and alert.delivered_at)

    @invariant()
    def urgency_is_never_lowered_and_an_urgent_suicide_alert_means_watch(self):
        found, people = self.rows(Alert).values(), self.rows(Patient)
        urgent = {alert.id for alert in found if alert.urgency == "urgent"}
        assert urgent >= self.urgent
        self.urgent = urgent
        on_suicide = (one for one in found if one.id in urgent and one.kind == "suicidal-ideation")
        assert all(people[alert.patient_id].watched_since for alert in on_suicide)

    @invariant()
    def totals_are_right_and_nothing_missing_counts_as_zero(self):
        alerted = {
            event.assessment_id for event in self.rows(AlertEvent).values() if event.kind == Cause.ANSWER
        }
        forms = self.rows(Assessment).values()
        for form in forms:
            given = [
                [form.answers[str(n)] for n in domain if str(n) in form.answers]
                for domain in DOMAINS[form.instrument]
            ]
            is_complete = form.completed_at is not None and all(given)
            assert form.total == (sum(map(max, given)) if is_complete else None)
            assert (form.status == "complete") == is_complete
            assert not form.started_at or (
                form.instrument_version and form.wording and form.language and form.recall
            )
            if any(item == SUICIDE_ITEM[form.instrument] and value for item, value, _ in form.answer_log):
                assert form.id in alerted and "suicidal-ideation" in form.flags
        in_progress = [form.patient_id for form in forms if form.status == "started"]
        assert len(in_progress) == len(set(in_progress))


TestConversation = Conversation.TestCase
TestConversation.settings = settings(
    max_examples=12,
    stateful_step_count=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
