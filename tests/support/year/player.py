"""Acts a story out on the real jobs, conversation, outbox and encrypted database, without HTTP.

The clock jumps from one event to the next. All the taps of one moment share a transaction.
"""

import time
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from functools import partial

from sqlalchemy import func, select

from bot.conversation import Incoming, converse
from care.core.policy import Policy
from care.core.transactions import Clinic
from care.treatment import restarts
from cli.server.due_work import JOBS
from clinic.people import clinicians, invitations, patients
from db.embedded import open_embedded
from db.models import (
    Alert,
    AlertEvent,
    Assessment,
    Channel,
    Clinician,
    Delivery,
    Episode,
    Medium,
    Patient,
    Priority,
    Schedule,
)
from delivery import deliveries
from scheduler import loop, protocols
from tests.support.year import reckoning
from tests.support.year.phones import DoctorPhone, PatientPhone
from tests.support.year.story import FIRST_DAY, STUDY_PROTOCOL

_DUE_COLUMNS = (
    ("escalate", Alert.escalate_at),
    ("escalate", Alert.follow_up_at),
    ("prompt", Assessment.wake_at),
    ("prompt", Schedule.next_due_at),
    ("review", Episode.review_by),
    ("review", Clinician.next_digest_at),
)
_LOOK_AHEAD = select(
    select(Delivery.id).where(Delivery.done_at.is_(None)).exists(),
    *(select(func.min(due)).where(due.is_not(None)).scalar_subquery() for _, due in _DUE_COLUMNS),
)
_NEVER = datetime.max.replace(tzinfo=UTC)
_EVERY_PRIORITY = (Priority.ALERT, Priority.PROMPT)
_SENT, _REFUSED = deliveries.Report(), deliveries.Report(error="Bad Gateway")


class Player:
    def __init__(self, story, folder):
        self.story, self.now, self.taps = story, FIRST_DAY, 0
        self.progress = []  # Each day: seconds of processor time, and messages sent so far.
        self._folder, self._messages = folder, 0
        self._downtimes, self._has_backlog = list(story.downtimes), False
        self._phones = {person.code: PatientPhone(person) for person in story.people}
        self._doctors = {doctor.name: DoctorPhone() for doctor in story.doctors}
        (folder / "study.toml").write_text(STUDY_PROTOCOL)
        self._boot()

    def play(self):
        visits = defaultdict(list)
        for person in self.story.people:
            for visit in person.visits:
                visits[visit.at].append((visit, person))
        scripted = sorted({*visits, *self.story.clock_slips, *(span.end for span in self.story.outages)})
        self._chat(self._add_doctors)
        for moment in scripted:
            self._run_until(moment)
            if moment in visits:
                self._chat(partial(self._pick_up_phones, visits[moment]))
            if moment in self.story.clock_slips:
                self._slip()
        self._run_until(self.story.end - timedelta(seconds=1))

    def differences(self):
        """Returns a count of the expected events by kind, and each event that is missing or unexpected."""
        received = {code: phone.events for code, phone in self._phones.items()}
        for at, code, *details in (notice for phone in self._doctors.values() for notice in phone.notices):
            received[code].append((at, "notice", tuple(details)))
        kinds, wrong = Counter(), []
        for person in self.story.people:
            expected = Counter(reckoning.expected(self.story, person))
            actual = Counter(received[person.code] + self._recorded(person.code))
            kinds.update(label for event in expected.elements() for label in _labels(event))
            for verdict, events in (("missing", expected - actual), ("unexpected", actual - expected)):
                wrong += [(person.code, *event, verdict) for event in events.elements()]
        return kinds, sorted(wrong, key=lambda one: one[:2])

    def close(self):
        self.clinic.database.close()

    def _boot(self):
        database = open_embedded(self._folder / "data", self._folder / "database.key")
        self.clinic = Clinic(database, Policy(country="US", protocol_folder=self._folder), lambda: self.now)
        self._due = {job.name: self.now for job in JOBS}

    def _run_until(self, moment):
        while (due := min(self._due.values())) <= moment or self.now < moment:
            self.now = max(self.now, min(due, moment))
            if self._downtimes and self._downtimes[0].start <= self.now:
                self.close()
                self.now = max(self.now, self._downtimes.pop(0).end)
                self._boot()
            if self._has_backlog:  # The dispatcher tries every few seconds.
                self._chat()
            if due_jobs := tuple(job for job in JOBS if self._due.get(job.name, _NEVER) <= self.now):
                self._work_off(due_jobs)

    def _work_off(self, due_jobs):
        loop.work_off(self.clinic, due_jobs)
        if self._due["purge"] <= self.now:
            self._due["purge"] = self.now + timedelta(days=1)
            self.progress.append((time.process_time(), self._messages))
        self._chat()

    def _slip(self):
        now, self.now = self.now, self.now - timedelta(hours=26)
        loop.work_off(self.clinic, JOBS)
        self._chat()
        self.now = now

    def _chat(self, open_with=lambda tx: []):
        """Send what the outbox holds, and the replies to that, until everyone is silent."""
        is_cut_off = any(span.start <= self.now < span.end for span in self.story.outages)
        with self.clinic.write() as tx:
            said, kept_in_memory = open_with(tx), set()
            while True:
                for address, text in said:
                    self._say(tx, address, text)
                kept_in_memory.update(row for row in tx.session.dirty if isinstance(row, Assessment))
                tx.session.flush()
                parcels = deliveries.claim(tx, "player", [Channel.TELEGRAM], _EVERY_PRIORITY, 500)
                deliveries.settle(tx, [(parcel, _REFUSED if is_cut_off else _SENT) for parcel in parcels])
                said = [] if is_cut_off else [(one.address, self._read(one)) for one in parcels]
                if not parcels:
                    self._look_ahead(tx)
                    if is_cut_off or not self._has_backlog:
                        return
                    deliveries.retry_now(tx)

    def _look_ahead(self, tx):
        self._has_backlog, *times = tx.session.execute(_LOOK_AHEAD).one()
        self._due = {"purge": self._due["purge"]}
        for (name, _), due in zip(_DUE_COLUMNS, times, strict=True):
            self._due[name] = min(due or _NEVER, self._due.get(name, _NEVER))

    def _say(self, tx, address, text):
        if text:
            self.taps += 1
            medium, tapped = (Medium.TEXT, None) if text.startswith("/") else (Medium.TAP, "1")
            converse(tx, Incoming(Channel.TELEGRAM, address, medium, text, tapped))

    def _read(self, parcel):
        self._messages += 1
        return (self._phones.get(parcel.address) or self._doctors[parcel.address]).read(
            self.now, parcel.payload
        )

    def _add_doctors(self, tx):
        for doctor in self.story.doctors:
            clinician = clinicians.add(tx, doctor.name)
            clinicians.set_preferences(tx, clinician, timezone=doctor.zone)
            clinicians.set_digest(tx, clinician, doctor.digest)
            yield doctor.name, f"/start {invitations.for_clinician(tx, clinician).start}"

    def _pick_up_phones(self, visits, tx):
        return [self._pick_up(tx, visit, person) for visit, person in visits]

    def _pick_up(self, tx, visit, person):
        if visit.action == "new-episode":
            restarts.restart(tx, patients.find(tx, person.code))
        if visit.action != "join":
            return person.code, self._phones[person.code].pick_up(visit)
        details = {
            "language": "en",
            "timezone": person.zone,
            "quiet": None if person.has_quiet_hours else "off",
        }
        patient = patients.add(tx, person.code, clinicians.find(tx, person.doctor.name), details)
        protocols.apply(tx, patient, protocols.named(tx, person.protocol))
        return person.code, f"/start {invitations.for_patient(tx, patient).start}"

    def _recorded(self, code):
        closed = select(Assessment.due_at, Assessment.instrument, Assessment.status, Assessment.total)
        causes = select(AlertEvent.at, Alert.delivered_at, AlertEvent.kind, AlertEvent.value).join(Alert)
        with self.clinic.read() as tx:
            forms = tx.session.execute(
                closed.join(Patient).where(Patient.code_key == code.lower(), Assessment.expires_at.is_(None))
            )
            alerts = tx.session.execute(
                causes.join(Patient).where(
                    Patient.code_key == code.lower(),
                    AlertEvent.kind.in_(["answer", "silence", "watched-silence", "watch-lost"]),
                )
            )
            return [(due, "record", tuple(rest)) for due, *rest in forms] + [
                (delivered and max(at, delivered), "alert", tuple(rest)) for at, delivered, *rest in alerts
            ]


def _labels(event):
    _, kind, details = event
    more = {"record": details[1:2], "notice": details and details[0], "alert": details[:1]}.get(kind, ())
    return [kind, *(f"{kind}: {name}" for name in more)]
