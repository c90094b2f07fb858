"""The trial itself: keeping everyone busy, and killing a server again and again."""

import random
import time
from collections import Counter
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select

from care.core import leases
from care.core.transactions import Clinic
from care.messaging import destinations
from clinic.people import clinicians, patients
from db.embedded import open_embedded
from db.models import Alert, Channel, Connection, Delivery, PatientState, Priority, Update
from db.postgres import open_postgres
from scheduler import schedules
from tests.support.botapi import BotApi
from tests.support.killing import counting
from tests.support.killing.imports import Imports
from tests.support.killing.processes import Commands
from tests.support.killing.tally import Tally
from tests.support.killing.ward import CASELOAD, Ward, code_of

_LATENCY = 0.04  # So that messages are on their way when a kill comes.
_EARLY_KILLS = 0.2  # The share of restarts that are killed too, while starting or just after.
_COLD_EVERY = 5  # These restarts load everything, as after a real crash, and only they are timed.
_FOLLOW_UP = "2s"
_SECONDS_BETWEEN_REPLIES = 0.7
_PATIENCE = 60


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
        settings |= {"follow_up_urgent": _FOLLOW_UP, "follow_up_review": _FOLLOW_UP}
        commands = cleanup.enter_context(Commands(folder, **settings))
        tally = _Trial(Clinic(database), api, commands, folder, patient_count, seed).run(kills)
        assert not api.violations
        for log in commands.faults():
            raise AssertionError(f"A process met a fault of its own:\n{log[:5000]}")
        return tally


class _Trial:
    def __init__(self, clinic, api, commands, folder, patient_count, seed):
        self.clinic, self.api, self.commands, self.tally = clinic, api, commands, Tally()
        self.random, self.ward, self.asked = random.Random(seed), Ward(api, patient_count, seed), Counter()
        self.imports, self.is_time_to_reply = Imports(clinic, commands, folder, self.tally, seed), _after(0)
        api.latency, api.on_message = _LATENCY, self.ward.respond
        with clinic.write() as tx:
            doctors = [clinicians.add(tx, f"Clinician {chat.id}") for chat in self.ward.doctors]
            for doctor, chat in zip(doctors, self.ward.doctors, strict=True):
                destinations.add(tx, doctor, Channel.TELEGRAM, str(chat.id))
            for number, chat in enumerate(self.ward.chats):
                details = {"language": "en", "timezone": "UTC"}
                patient = patients.add(tx, code_of(chat), doctors[number // CASELOAD], details)
                patient.state, patient.joined_at = PatientState.ACTIVE, tx.now
                patient.quiet_until = patient.quiet_from
                patient.channel, patient.address = Channel.TELEGRAM, str(chat.id)
                live = {"channel": patient.channel, "address": patient.address, "agreed_at": tx.now}
                tx.add(Connection(patient=patient, opened_at=tx.now, **live))

    def run(self, kills):
        servers, restarts = [self._serve() for _ in range(1 if self.clinic.database.embedded else 2)], 0
        while self.tally.kills < kills:
            self._work_until(lambda: all("bot is connected" in one.log or one.code for one in servers))
            self._work_until(lambda before=self.ward.taps: self.ward.taps > before)
            self._work_until(_after(self.random.uniform(0.1, 1)))
            victim = self.random.randrange(len(servers))
            self._kill(servers[victim])
            if self.tally.kills < kills and self.random.random() < _EARLY_KILLS:
                early = self._serve()
                self._work_until(_after(self.random.uniform(0, 0.6)))
                self._kill(early)
            is_cold, restarts = restarts % _COLD_EVERY == 0, restarts + 1
            restarted_at, stranded = datetime.now(UTC), self._unsent(Delivery.priority <= Priority.REPLY)
            servers[victim] = self._serve(is_cold)
            if stranded and is_cold:
                self.tally.seconds_to_resume.append(
                    (self._when_sent(stranded) - restarted_at).total_seconds()
                )
        self._drain()
        with self.clinic.read() as tx:
            counting.count(tx, self.ward, self.asked, self.tally)
        return self.tally

    def _serve(self, is_cold=False):
        return self.commands.start("serve", "--port", "0", is_cold=is_cold)

    def _work_until(self, condition):
        is_too_long = _after(_PATIENCE)
        while not condition():
            assert not is_too_long(), "the servers stood still"
            self._ask_the_idle()
            self.imports.go_on()
            if self.is_time_to_reply():
                self.ward.write_to_someone()
                self.is_time_to_reply = _after(_SECONDS_BETWEEN_REPLIES)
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
                patient = tx.lock(patients.find(tx, code_of(chat)))
                schedules.stop_all(tx, patient)
                schedules.add(tx, patient, schedules.Plan("phq-9", f"daily {due:%H:%M}", start=due.date()))

    def _kill(self, server):
        assert server.code is None, server.log
        self.clinic.database.close()  # So that the file is recovered from cold, as after a real crash.
        server.kill()
        self.tally.kills += 1
        with self.api._world.changed:
            shown = {number: list(given) for number, given in self.ward.given.items()}
        with self.clinic.read() as tx:
            self.tally.broken_promises += counting.broken_promises(tx, self.ward, shown)

    def _unsent(self, *conditions):
        with self.clinic.read() as tx:
            return list(
                tx.session.scalars(select(Delivery.id).where(Delivery.done_at.is_(None), *conditions))
            )

    def _when_sent(self, ids):
        """As the server recorded it. We may notice seconds later, while we wait for the write lock ourselves."""
        self._work_until(lambda: not self._unsent(Delivery.id.in_(ids)))
        with self.clinic.read() as tx:
            return tx.session.scalar(select(func.max(Delivery.done_at)).where(Delivery.id.in_(ids)))

    def _is_busy(self):
        if self.api.pending_updates():
            return True
        with self.clinic.read() as tx:
            return bool(
                tx.first(select(Update).where(Update.handled_at.is_(None)))
                or tx.first(select(Alert).where(Alert.follow_up_at.is_not(None)))
                # Notices leave at one a second, and are not counted.
                or tx.first(
                    select(Delivery).filter_by(done_at=None).where(Delivery.priority != Priority.NOTICE)
                )
            )

    def _drain(self):
        """What is still missing once nothing has moved for a while counts as lost."""
        progress = None
        while True:
            before = sum(len(chat.history) for chat in (*self.ward.chats, *self.ward.doctors))
            if before != progress:
                progress, has_stalled, is_quiet = before, _after(10 * leases.LEASE.total_seconds()), _after(1)
            is_over = is_quiet() and self.ward.finished == self.asked and not self._is_busy()
            if not self.imports.go_on(may_begin=False) and (is_over or has_stalled()):
                return
            time.sleep(0.03)


def _after(seconds):
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline
