"""One import after another beside the servers, most of them killed on the way."""

import random
import time
from datetime import timedelta

from sqlalchemy import func, select

from clinic.people import clinicians, patients
from db.models import Assessment, Batch, Course, Episode

PATIENTS, RESULTS_EACH = 10, 40
_WHOLE = PATIENTS * RESULTS_EACH
_KILLED, _RUN_AGAIN = 0.8, 0.5
_PATIENCE = 120
_CLINICIAN = "Clinician of the imports"


class Imports:
    def __init__(self, clinic, commands, folder, tally, seed):
        self._clinic, self._commands, self._file, self._tally = clinic, commands, folder / "past.csv", tally
        self._random, self._seconds = random.Random(seed), 0.5
        self._steps, self._ids, self._was_whole = iter(()), [], False
        with clinic.write() as tx:
            clinicians.add(tx, _CLINICIAN)

    def go_on(self, may_begin=True):
        """Never waits. False once there is nothing under way."""
        if next(self._steps, False):
            return True
        if may_begin:
            self._steps = self._one()
        return may_begin

    def _one(self):
        totals = self._prepare()
        with self._clinic.read() as tx:
            earlier = tx.session.scalar(select(func.max(Batch.id))) or 0
        command = self._start()
        yield from self._until(lambda: command.code is not None or self._batch(Batch.id > earlier))
        began, is_doomed = time.monotonic(), self._random.random() < _KILLED
        # Early more often than late, as writing takes less of the time than judging.
        allowed = self._random.random() ** 2 * self._seconds if is_doomed else _PATIENCE
        yield from self._until(lambda: command.code is not None or time.monotonic() > began + allowed)
        if command.code is None and is_doomed:
            command.kill()
            batch = self._batch(Batch.id > earlier)
            self._tally.import_kills[batch.state] += 1
            self._was_whole |= batch.state in ("accepted", "done")
            if self._random.random() < _RUN_AGAIN:
                yield from self._to_the_end(self._start())
        else:
            yield from self._to_the_end(command)
            self._seconds = time.monotonic() - began
        # What a killed command has left is for the servers to discard or finish.
        yield from self._until(lambda: not self._batch(Batch.touched_at.is_not(None)))
        self._count(totals)

    def _prepare(self):
        """Patients of its own, so that an import takes no longer as the trial goes on."""
        codes = [f"H{self._tally.imports.owed}-{number}" for number in range(PATIENTS)]
        with self._clinic.write() as tx:
            doctor = clinicians.find(tx, _CLINICIAN)
            self._ids = [patients.add(tx, code, doctor, {"timezone": "UTC"}).id for code in codes]
        totals = [self._random.choices(range(28), k=RESULTS_EACH) for _ in codes]
        first = tx.now.date() - timedelta(weeks=RESULTS_EACH + 1)
        rows = (
            f"{code},{first + timedelta(weeks=week)},{total}\n"
            for code, theirs in zip(codes, totals, strict=True)
            for week, total in enumerate(theirs)
        )
        self._file.write_text("patient,date,total\n" + "".join(rows))
        self._was_whole = False
        return totals

    def _start(self):
        return self._commands.start("import", "phq-9", str(self._file), "--yes")

    def _to_the_end(self, command):
        yield from self._until(lambda: command.code is not None)
        assert command.code == 0, command.log
        self._was_whole = True

    def _until(self, condition):
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "an import was neither finished nor discarded"
            with self._clinic.read() as tx:
                shown = tx.session.scalar(self._their_results())
            self._was_whole |= shown == _WHOLE
            if shown not in (0, _WHOLE):
                self._tally.broken_promises.append(f"{shown} of an import's {_WHOLE} results could be seen")
            yield True

    def _batch(self, condition):
        with self._clinic.read() as tx:
            return tx.first(select(Batch).where(condition))

    def _their_results(self):
        return select(func.count(Assessment.id)).where(Assessment.patient_id.in_(self._ids))

    def _count(self, totals):
        courses = select(Course.baseline, Course.previous).join(Episode).order_by(Episode.patient_id)
        courses = courses.where(Episode.patient_id.in_(self._ids), Course.measured)
        with self._clinic.read() as tx:
            stored = tx.session.connection().scalar(self._their_results())  # Hidden remains too.
            judged = tx.session.execute(courses).all()
        count, is_owed = self._tally.imports, self._was_whole or stored > 0
        count.owed += 1
        count.doubled += stored > _WHOLE
        count.lost += is_owed and (stored < _WHOLE or judged != [(one[0], one[-1]) for one in totals])
