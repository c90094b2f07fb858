"""Killing real servers at random moments while simulated patients answer, and counting what went missing.

No simulated patient ever taps a question twice, so a tap that is lost stays lost and is counted.
"""

import random
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select

from care.core import leases
from care.core.transactions import Clinic
from care.messaging import destinations
from clinic.people import clinicians, patients
from db.embedded import open_embedded
from db.models import (
    AlertEvent,
    Assessment,
    Cause,
    Channel,
    Delivery,
    DeliveryOutcome,
    PatientState,
    Priority,
    Update,
)
from db.postgres import open_postgres
from locales.phrases import patient as say
from scheduler import schedules
from tests.support.botapi import BotApi
from tests.support.process import Serve
from tests.support.site import eventually

_SUICIDE_ITEM = "9"
_ITEMS = 9
_CASELOAD = 4  # A chat takes one message at a time, and these patients raise an alert every few seconds.
_LATENCY = 0.04  # So that messages are on their way when a kill comes.
_EARLY_KILLS = 0.2  # The share that come while a server is still starting.
_PATIENCE = 60


@dataclass
class Tally:
    kills: int = 0
    answers: int = 0
    answers_lost: int = 0
    answers_doubled: int = 0
    alerts: int = 0
    alerts_lost: int = 0
    alerts_repeated: int = 0
    assessments: int = 0
    assessments_doubled: int = 0
    assessments_unfinished: int = 0
    messages: int = 0
    messages_repeated: int = 0
    broken_promises: list = field(default_factory=list)  # As found in the database straight after a kill.
    seconds_to_resume: list = field(default_factory=list)


def run(folder, kills, patient_count, seed, database_url=None):
    """One server on the embedded file, or two on PostgreSQL."""
    with ExitStack() as cleanup:
        api = cleanup.enter_context(BotApi())
        home, key = folder / "data", folder / "key"
        database = open_postgres(database_url) if database_url else open_embedded(home, key)
        cleanup.enter_context(closing(database))
        settings = {"home": home, "key_file": key, "database_url": database_url or "", "webhook": False}
        settings |= {
            "telegram_token": api.token,
            "telegram_api": api.url,
            "heartbeat_url": "",
            "country": "US",
        }
        trial = _Trial(Clinic(database), api, patient_count, seed)
        tally = trial.run(kills, lambda: cleanup.enter_context(Serve(folder, **settings)))
        assert not api.violations
        for log in (path.read_text() for path in folder.glob("serve-*.log")):
            assert 'File "' not in log, f"A server met a fault of its own:\n{log[:5000]}"
        return tally


class _Ward:
    """The simulated patients and their clinicians. `respond` runs in the Bot API's thread."""

    def __init__(self, api, count, seed):
        self.doctors = [api.user(started=True) for _ in range(0, count, _CASELOAD)]
        self.chats = [api.user(started=True) for _ in range(count)]
        self.given = defaultdict(dict)  # By assessment, then item.
        self.alerts_seen = Counter()
        self.finished = Counter()
        self._random, self._started, self._ended = random.Random(seed), set(), set()
        self._current = {}

    def respond(self, chat, message):
        leading = [one.data for one in message.buttons if not one.data.startswith("o:")]
        kind, *values = leading[0].split(":") if leading else [None]
        if kind == "ack":
            self.alerts_seen[int(values[0])] += 1
            if self._random.random() < 0.5:  # The rest stay open, and later answers join them.
                chat.tap_data(message.buttons[0].data, message)
        elif kind == "go" and values[0] not in self._started:
            self._started.add(values[0])
            chat.tap_data(message.buttons[0].data, message)
        elif kind == "a" and values[1] not in self.given[int(values[0])]:
            value = self.given[int(values[0])][values[1]] = self._random.choice((0, 0, 1, 2, 3))
            self._current[chat] = values[0]
            chat.tap(str(value), message)
        elif message.text.startswith(say.THANKS("en")) and self._current[chat] not in self._ended:
            self._ended.add(self._current[chat])
            self.finished[chat] += 1


class _Trial:
    def __init__(self, clinic, api, patient_count, seed):
        self.clinic, self.api, self.tally = clinic, api, Tally()
        self.random, self.ward, self.asked = random.Random(seed), _Ward(api, patient_count, seed), Counter()
        api.latency, api.on_message = _LATENCY, self.ward.respond
        with clinic.write() as tx:
            doctors = [clinicians.add(tx, f"Clinician {chat.id}") for chat in self.ward.doctors]
            for doctor, chat in zip(doctors, self.ward.doctors, strict=True):
                destinations.add(tx, doctor, Channel.TELEGRAM, str(chat.id))
            for number, chat in enumerate(self.ward.chats):
                details = {"language": "en", "timezone": "UTC"}
                patient = patients.add(tx, f"S{chat.id}", doctors[number // _CASELOAD], details)
                patient.state, patient.joined_at = PatientState.ACTIVE, tx.now
                patient.quiet_until = patient.quiet_from
                patient.channel, patient.address = Channel.TELEGRAM, str(chat.id)

    def run(self, kills, start):
        servers = [start() for _ in range(1 if self.clinic.database.embedded else 2)]
        while self.tally.kills < kills:
            for server in servers:
                server.wait_for("bot is connected")
            self._work_until(self._after(self.random.uniform(0.2, 1.5)))
            victim = self.random.randrange(len(servers))
            stranded, killed_at = self._kill(servers[victim]), time.monotonic()
            if self.tally.kills < kills and self.random.random() < _EARLY_KILLS:
                early = start()
                self._work_until(self._after(self.random.uniform(0.2, 2)))
                stranded, killed_at = self._kill(early), time.monotonic()
            servers[victim] = start()
            if stranded:
                self._work_until(lambda ids=stranded: not self._unsent(Delivery.id.in_(ids)))
                self.tally.seconds_to_resume.append(time.monotonic() - killed_at)
        self._drain()
        return self._count()

    @staticmethod
    def _after(seconds):
        deadline = time.monotonic() + seconds
        return lambda: time.monotonic() > deadline

    def _work_until(self, condition):
        is_too_long = self._after(_PATIENCE)
        while not condition():
            assert not is_too_long(), "unsent messages did not leave"
            self._ask_the_idle()
            time.sleep(0.03)

    def _ask_the_idle(self):
        """By turns, a schedule that is just due and the patient's own /checkin."""
        for chat in self.ward.chats:
            if self.ward.finished[chat] < self.asked[chat]:
                continue
            self.asked[chat] += 1
            if self.asked[chat] % 2 == 0:
                chat.say("/checkin")
                continue
            with self.clinic.write() as tx:
                due = datetime.now(UTC)
                tx.now = due - timedelta(minutes=2)
                patient = tx.lock(patients.find(tx, f"S{chat.id}"))
                schedules.stop_all(tx, patient)
                schedules.add(tx, patient, schedules.Plan("phq-9", f"daily {due:%H:%M}", start=due.date()))

    def _kill(self, server):
        """Returns the alerts and replies that were waiting for it."""
        assert server.process.poll() is None, server.log
        self.clinic.database.close()  # So that the file is recovered from cold, as after a real crash.
        server.kill()
        self.tally.kills += 1
        with self.api._world.changed:
            shown = {number: list(given) for number, given in self.ward.given.items()}
        self._check_promises(shown)
        return self._unsent(Delivery.priority <= Priority.REPLY)

    def _check_promises(self, shown):
        # Each list is read before the one that must cover it, since another server may still be at work.
        with self.clinic.read() as tx:
            stored = dict(tx.session.execute(select(Assessment.id, Assessment.answers)).all())
            alerted = set(tx.session.scalars(select(AlertEvent.assessment_id).filter_by(kind=Cause.ANSWER)))
            recorded = Counter(
                tx.session.scalars(select(Delivery.alert_id).filter_by(outcome=DeliveryOutcome.SENT))
            )
        broken = self.tally.broken_promises
        for number, items in shown.items():
            if not set(items[:-1]) <= set(stored.get(number, ())):
                broken.append(f"assessment {number} went on before an answer was stored")
        for number, answers in stored.items():
            if answers.get(_SUICIDE_ITEM) and number not in alerted:
                broken.append(f"assessment {number} has a suicide answer and no alert")
        for number, count in recorded.items():
            if number and count > self.ward.alerts_seen[number]:
                broken.append(f"alert {number} was recorded as sent before it was")

    def _unsent(self, *conditions):
        with self.clinic.read() as tx:
            return list(
                tx.session.scalars(select(Delivery.id).where(Delivery.done_at.is_(None), *conditions))
            )

    def _drain(self):
        """What is still missing once nothing has moved for a while counts as lost."""
        moved = [None, None]

        def is_over():
            with self.clinic.read() as tx:
                unhandled = tx.first(select(Update).where(Update.handled_at.is_(None)))
            # Notices leave at one a second, and are not counted.
            is_busy = (
                unhandled or self.api.pending_updates() or self._unsent(Delivery.priority != Priority.NOTICE)
            )
            if moved[0] != (progress := sum(len(chat.history) for chat in self.ward.chats)):
                moved[:] = progress, self._after(10 * leases.LEASE.total_seconds())
            return not is_busy and (self.ward.finished == self.asked or moved[1]())

        eventually(is_over, 5 * _PATIENCE)

    def _count(self):
        tally, ward = self.tally, self.ward
        with self.clinic.read() as tx:
            stored = {one.id: one for one in tx.all(select(Assessment))}
            causes = tx.all(select(AlertEvent).filter_by(kind=Cause.ANSWER))
            to_patients = Delivery.address.in_([str(chat.id) for chat in ward.chats])
            tally.messages = tx.session.scalar(
                select(func.count()).where(Delivery.outcome == DeliveryOutcome.SENT, to_patients)
            )
        owed, alerted = Counter(cause.alert_id for cause in causes), {cause.assessment_id for cause in causes}
        for number, given in ward.given.items():
            kept = stored[number].answers if number in stored else {}
            tally.answers += len(given)
            tally.answers_lost += len(given.items() - kept.items())
            tally.alerts += bool(given.get(_SUICIDE_ITEM))
            tally.alerts_lost += bool(given.get(_SUICIDE_ITEM)) and number not in alerted
        tally.answers_doubled = sum(len(one.answer_log) - len(one.answers) for one in stored.values())
        tally.alerts_lost += (owed - ward.alerts_seen).total()
        tally.alerts_repeated = (ward.alerts_seen - owed).total()
        tally.assessments = self.asked.total()
        opened = Counter(one.patient_id for one in stored.values())
        asked = Counter({number: self.asked[chat] for number, chat in enumerate(ward.chats, start=1)})
        tally.assessments_doubled = (opened - asked).total()
        tally.assessments_unfinished = tally.assessments - sum(
            len(one.answers) == _ITEMS for one in stored.values()
        )
        tally.messages_repeated = sum(len(chat.history) for chat in ward.chats) - tally.messages
        return tally
