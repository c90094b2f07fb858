"""Two simulated patients and their clinician do anything in any order, and the promises hold throughout."""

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
from cli.server.due_work import JOBS
from clinic.people import clinicians, invitations, patients
from db.embedded import open_embedded
from db.models import Alert, AlertEvent, Assessment, Cause, Medium, Priority
from delivery import deliveries
from scheduler import loop, prompts
from tests.support.site import MONDAY_NOON

DOCTOR, PATIENTS = "1", ("2", "3")
# The instruments' rules, written out a second time.
SUICIDE_ITEM = {"phq-9": "9", "qids-sr16": "12", "vqids-sr5": "6"}
DOMAINS = {
    "phq-9": [[number] for number in range(1, 10)],
    "vqids-sr5": [[number] for number in range(1, 6)],
    "qids-sr16": [[1, 2, 3, 4], [5], [6, 7, 8, 9], [10], [11], [12], [13], [14], [15, 16]],
}
someone = st.sampled_from(PATIENTS)


class Conversation(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder, self.now = tempfile.TemporaryDirectory(), MONDAY_NOON
        self.seen = {address: [] for address in (DOCTOR, *PATIENTS)}
        self.open()
        with self.clinic.write() as tx:
            doctor = clinicians.add(tx, "Dr Ada")
            details = {"language": "en", "timezone": "UTC"}
            secrets = {DOCTOR: invitations.for_clinician(tx, doctor)} | {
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
        return [data for data in found if data.startswith(prefix)]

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
                    f"{urgency} · Alert" in one.text and f"P{address}" in one.text for one in arrived[DOCTOR]
                )
        assert {number: after[number].answers for number in before} == expected

    @rule(address=someone, instrument=st.sampled_from(list(DOMAINS)))
    def send(self, address, instrument):
        with self.clinic.write() as tx:
            prompts.send(tx, patients.find(tx, f"P{address}"), definitions.instrument(tx, instrument))
        self.deliver()

    @rule(address=someone, choices=st.lists(st.integers(0, 6), min_size=3, max_size=12))
    def tap_through(self, address, choices):
        for choice in choices:
            newest = next(one for one in reversed(self.seen[address]) if one.rows and not one.is_crisis)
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
        assert arrived[address][0].is_crisis and any(f"P{address}" in one.text for one in arrived[DOCTOR])

    @rule(
        address=someone,
        text=st.sampled_from(["/checkin", "/pause", "/resume", "/help", "/progress", "0", "2"]),
    )
    def type(self, address, text):
        assert self.act(address, Medium.TEXT, text)[address]

    @precondition(lambda self: self.buttons(DOCTOR))
    @rule(pick=st.integers(0, 100))
    def clinician_taps(self, pick):
        shown = self.buttons(DOCTOR)
        self.act(DOCTOR, Medium.TAP, shown[pick % len(shown)])

    @rule(minutes=st.sampled_from([1, 16, 130, 800, 5000]))
    def time_passes(self, minutes):
        self.now += timedelta(minutes=minutes)
        overdue = [
            number
            for number, one in self.rows(Alert).items()
            if one.escalate_at and one.escalate_at <= self.now
        ]
        loop.work_off(self.clinic, JOBS)
        repeated = " ".join(message.text for message in self.deliver()[DOCTOR])
        assert all(f"Alert #{number} " in repeated for number in overdue)

    @rule()
    def restart(self):
        self.clinic.database.close()
        self.open()

    @invariant()
    def every_alert_reached_a_person_and_escalates_until_acknowledged(self):
        for alert in self.rows(Alert).values():
            assert alert.delivered_at and f"ack:{alert.id}" in self.buttons(DOCTOR)
            assert (alert.escalate_at is None) == (alert.acknowledged_at is not None)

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
