"""Between the outcome rules and the database: reading what they need, and storing what they find."""

from collections.abc import Sequence
from dataclasses import fields
from functools import cache

from pydantic import TypeAdapter
from sqlalchemy import bindparam, select

import instruments
from care.catalog import definitions, thresholds
from care.core.clock import zone_of
from care.core.transactions import Tx
from care.treatment import due_reviews, episodes, outcomes, readings
from care.treatment.outcomes import Progress, State, Verdict
from db.models import Assessment, Course, Episode, Patient, PatientState, Recall

_COURSE_FIELDS = [field.name for field in fields(instruments.Course)]
_COURSES = select(Course).join(Episode).where(Episode.patient_id == bindparam("patient"))


def state_of(patient: Patient) -> State:
    return _stored_form().validate_python(patient.judged or {})


class Ledger:
    """One patient's stored outcomes. It reads the same few rows however long their history is."""

    def __init__(self, tx: Tx, patient: Patient) -> None:
        self.tx, self.patient, self.state = tx, patient, state_of(patient)
        self._breaks = episodes.breaks(tx, patient)
        self._episodes = {one.break_id: one for one in episodes.of(tx, patient)}
        theirs = tx.all(_COURSES, patient=patient.id)
        self._courses = {(one.episode_id, one.instrument, one.recall): one for one in theirs}

    def judge(self, assessments: Sequence[Assessment]) -> list[Verdict]:
        """They must be later than all that were judged before them."""
        if not assessments:
            return []
        history, by_id = thresholds.History(self.tx), {one.id: one for one in assessments}
        results = [found for one in assessments if (found := self._result(one, history)).totals]
        breaks = [outcomes.Break(one.id, one.at, one.is_restart) for one in self._breaks]
        verdicts = list(outcomes.judge(results, breaks, zone_of(self.patient), self.state))
        reached = {one.state.episode.break_id: one.state.episode for one in verdicts if one.state.episode}
        rows = {break_id: self._store(progress) for break_id, progress in reached.items()}
        for verdict in verdicts:
            assessment, self.state = by_id[verdict.result.id], verdict.state
            assert self.state.episode
            assessment.episode_id = rows[self.state.episode.break_id].id
            assessment.flags = [
                flag for flag in assessment.flags if flag not in outcomes.FLAGS
            ] + verdict.flags
        self.state = State(max(one.moment for one in assessments), self.state.episode, self.state.latest)
        self.patient.judged = _stored_form().dump_python(self.state, mode="json")
        return verdicts

    def settle(self) -> None:
        """Once all is judged: which episodes there are, their next review, and where the patient stands."""
        tx, patient, progress, latest = self.tx, self.patient, self.state.episode, self.state.latest
        self._match_episodes_to_breaks()
        is_running = False
        for break_id, episode in self._episodes.items():
            own = progress if progress and progress.break_id == break_id else None
            episodes.plan_review(episode, patient, tx.now, own.reviewed_week if own else 0)
            is_running = is_running or (own is not None and episode.ended_at is None)
        patient.latest_instrument, patient.latest_total, patient.latest_share, patient.latest_at = (
            (latest.instrument, latest.total, latest.share, latest.at) if latest else (None, None, None, None)
        )
        patient.baseline_total, patient.standing = (
            (progress.baseline, progress.standing) if progress and is_running else (None, None)
        )
        due_reviews.reconsider(tx, patient)

    def _match_episodes_to_breaks(self) -> None:
        restarts = {one.id: one for one in self._breaks if one.is_restart}
        with_results = {episode_id for episode_id, _, _ in self._courses}
        for break_id, episode in list(self._episodes.items()):
            if break_id not in restarts and episode.id not in with_results:
                self.tx.session.delete(self._episodes.pop(break_id))
        for restart in restarts.values():
            self._episode(Progress(restart.id, restart.at))
        breaks = list(self._breaks)
        if breaks and self.patient.state == PatientState.DISCHARGED and breaks[-1].id not in self._episodes:
            breaks.pop()  # Their last episode stays on show until they return.
        ends = [*(one.at for one in breaks), None]
        for break_id, ended_at in zip([None, *(one.id for one in breaks)], ends, strict=True):
            if break_id in self._episodes:
                self._episodes[break_id].ended_at = ended_at

    def _episode(self, progress: Progress) -> Episode:
        if progress.break_id not in self._episodes:
            opener = next((one for one in self._breaks if one.id == progress.break_id), None)
            self._episodes[progress.break_id] = self.tx.add(
                Episode(
                    patient_id=self.patient.id,
                    break_id=progress.break_id,
                    started_at=progress.started_at,
                    restarted=bool(opener and opener.is_restart),
                    note=opener and opener.note,
                )
            )
        episode = self._episodes[progress.break_id]
        if episode.started_at != progress.started_at:
            episode.started_at = progress.started_at
            episode.review_week = episode.review_by = episode.last_waited_week = None
        return episode

    def _store(self, progress: Progress) -> Episode:
        episode = self._episode(progress)
        for series in progress.series.values():
            key = (episode.id, series.instrument, Recall(series.recall))
            if key not in self._courses:
                self._courses[key] = Course(episode_id=episode.id, instrument=key[1], recall=key[2])
                self.tx.session.add(self._courses[key])
            self._courses[key].measured = series.is_measured
            for name in _COURSE_FIELDS:
                setattr(self._courses[key], name, getattr(series.course, name))
        return episode

    def _result(self, assessment: Assessment, history: thresholds.History) -> outcomes.Result:
        leading, contained = readings.judged(self.tx, assessment)
        catalog, found = definitions.catalog_of(self.tx, assessment), [*leading, *contained]
        totals = tuple(
            outcomes.Total(
                scale.id,
                reading.total,
                (reading.total - scale.min_total) / (scale.max_total - scale.min_total),
                history.at(scale, assessment.moment),
                index < len(leading),
                tuple(
                    name
                    for name in assessment.derived
                    if name != scale.id and catalog.item_map(scale.id, name)
                ),
                definitions.is_beside(scale),
            )
            for index, reading in enumerate(found)
            for scale in [reading.instrument]
        )
        return outcomes.Result(assessment.id, assessment.moment, assessment.recall, totals)


@cache
def _stored_form() -> TypeAdapter[State]:
    return TypeAdapter(State)
