"""What one patient and their clinician should receive, worked out from the documented rules alone.

An event is (time, kind, details). Where the product keeps due times in tables, this asks at every moment
that could matter: may this prompt go now?
"""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from tests.support.year import story as script
from tests.support.year.outcomes import PHQ, QIDS, VQIDS, VQIDS_IN_QIDS, WEEK, Episode, total_of

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
# How long a prompt stays open, and when its reminder comes.
FORTNIGHTLY, WEEKLY, DAILY, OFTEN = (7 * DAY, DAY), (3 * DAY, DAY), (12 * HOUR, HOUR), (2 * HOUR, 30 * MINUTE)
IDLE = 30 * MINUTE  # The clock stands still in a sitting, so this counts from its start.
ASKED = {
    QIDS: [str(item) for item in range(1, 17) if item not in (7, 9)],
    VQIDS: list(VQIDS_IN_QIDS),
    PHQ: [str(item) for item in range(1, 10)],
}


@dataclass
class Timetable:
    instrument: str
    window: tuple[timedelta, timedelta]
    slots: list[datetime]  # Local and without a zone; those that are left.
    is_standard: bool = True
    replaced_on: frozenset = frozenset()
    due: datetime | None = None
    last_due: datetime | None = None


@dataclass(eq=False)
class Form:
    instrument: str
    is_standard: bool
    due: datetime
    closes: datetime
    remind_after: timedelta | None = None  # None for a step-up.
    sent: datetime | None = None
    started: datetime | None = None
    remind_at: datetime | None = None
    taps: int = 0
    answers: dict = field(default_factory=dict)


def expected(story, person):
    return [event for event in _Patient(story, person).live() if event[0] < story.end]


def _timetables(protocol, joined, zone):
    first = joined.astimezone(zone).date()

    def slots(wanted, *times, days=range(420)):
        found = (
            datetime.combine(first + n * DAY, at) for n in days if wanted(first + n * DAY) for at in times
        )
        return [slot for slot in found if _instant(slot, zone) > joined]

    def on(weekday):
        return lambda day: day.weekday() == weekday

    if protocol == "acute-treatment":
        return [Timetable(QIDS, WEEKLY, slots(on(0), time(9)))]
    if protocol == "primary-care":
        return [Timetable(PHQ, FORTNIGHTLY, slots(on(0), time(9))[::2])]
    if protocol == "maintenance":
        return [Timetable(QIDS, FORTNIGHTLY, slots(lambda day: day.day == 1, time(9)))]
    if protocol == "frequent-sampling":
        mondays = slots(on(0), time(19))
        daily = Timetable(VQIDS, DAILY, slots(bool, time(19)), replaced_on=frozenset(mondays))
        return [daily, Timetable(QIDS, WEEKLY, mondays)]
    return [
        Timetable(PHQ, WEEKLY, slots(on(0), time(9))[:8]),
        Timetable(VQIDS, OFTEN, slots(bool, time(9), time(15), time(23), days=range(28)), is_standard=False),
        Timetable(QIDS, WEEKLY, slots(on(6), time(2, 30), days=range(35, 420))),
    ]


def _instant(local, zone):
    return local.replace(tzinfo=zone).astimezone(UTC)


def _after(spans, moment):
    """The moment itself, or the end of the fault that holds it."""
    index = bisect_right(spans, moment, key=lambda span: span.start) - 1
    return max(moment, spans[index].end) if index >= 0 else moment


class _Patient:
    def __init__(self, story, person):
        self.story, self.person, self.zone = story, person, ZoneInfo(person.zone)
        self.now, self.events, self.open = person.visits[0].at, [], []
        self.timetables = _timetables(person.protocol, self.now, self.zone)
        self.newest_prompt = self.episode = self.stepped_up = self.last_answered = None
        self.is_paused = self.is_suicidal = self.is_watched = False
        self.misses = 0
        for timetable in self.timetables:
            self._plan(timetable, self.now)

    def live(self):
        visits = self.person.visits[:0:-1]
        while self.now < self.story.end:
            self._do_what_is_due()
            if visits and visits[-1].at == self.now:
                self._visit(visits.pop())
                self._do_what_is_due()
            moments = [self.story.end, *(visit.at for visit in visits[-1:]), *self._moments_that_matter()]
            self.now = _after(self.story.downtimes, min(one for one in moments if one and one > self.now))
        return self.events

    def _moments_that_matter(self):
        yield from (timetable.due for timetable in self.timetables)
        yield self.episode and self.episode.deadline
        for form in self.open:
            yield from (form.closes, form.remind_at, form.sent and form.sent + 45 * MINUTE)
            yield from (form.due + (form.closes - form.due) / 2, self._after_quiet(self.now))
            yield form.started and form.started + IDLE
            yield _after(self.story.outages, self.now)

    # The clinic's side

    def _do_what_is_due(self):
        for form in sorted(self.open, key=lambda form: form.closes):
            if form.closes <= self.now:
                self._expire(form)
        while due := [one for one in self.timetables if one.due and one.due <= self.now]:
            self._open(min(due, key=lambda one: one.due))
        for form in self.open:
            self._remind_if_due(form)
            if not form.sent and not form.started and self._may_prompt(form):
                self._prompt(form)
        if self.episode and self.episode.deadline and self.episode.deadline <= self.now:
            self._notify(self.episode.review_at_deadline(self.now, self.zone))

    def _plan(self, timetable, not_before):
        timetable.due = _instant(timetable.slots[0], self.zone) if timetable.slots else None
        if timetable.due and not_before and timetable.due < not_before:
            timetable.due = self._after_quiet(not_before)

    def _open(self, timetable):
        slot, due = timetable.slots.pop(0), timetable.due
        self._plan(timetable, None if due == _instant(slot, self.zone) else due + 30 * MINUTE)
        if slot in timetable.replaced_on:
            return
        timetable.last_due, (stays_open, remind_after) = due, timetable.window
        closes = min(due + stays_open, timetable.due or due + stays_open)
        if closes - due < stays_open:  # The reminder is that of the shortest window that is long enough.
            fitting = next(one for one in (OFTEN, DAILY, WEEKLY, FORTNIGHTLY) if one[0] >= closes - due)
            remind_after = min(fitting[1], (closes - due) / 2)
        form = Form(timetable.instrument, timetable.is_standard, due, closes, remind_after)
        for old in list(self.open):
            if old.instrument == form.instrument and not old.started and closes > self.now:
                self._close(old, "cancelled" if old.sent else "not-sent")
        self.open.append(form)
        if closes <= self.now:
            self._expire(form)

    def _may_prompt(self, form):
        is_meant_for_now = self._is_quiet(form.due) and self.now < form.due + HOUR
        is_first_half = self.now < form.due + (form.closes - form.due) / 2
        has_to_queue = is_first_half and any(
            other.sent and not other.started and self.now < other.sent + 45 * MINUTE for other in self.open
        )
        return not (
            self.is_paused
            or self._is_cut_off()
            or (self._is_quiet(self.now) and not is_meant_for_now)
            or any(other.started and self.now < other.started + IDLE for other in self.open)
            or has_to_queue
        )

    def _prompt(self, form):
        self.events.append((self.now, "prompt", ()))
        self.newest_prompt = form
        if not form.sent:
            form.sent, form.remind_at = self.now, self.now + form.remind_after

    def _remind_if_due(self, form):
        if not form.remind_at or form.remind_at > self.now:
            return
        form.remind_at = self._after_quiet(self.now)
        is_busy = any(other.started for other in self.open if other is not form)
        if form.remind_at == self.now and not is_busy and not self._is_cut_off():
            self.events.append((self.now, "nudge" if form.started else "reminder", ()))
            form.remind_at, self.newest_prompt = None, self.newest_prompt if form.started else form

    def _expire(self, form):
        arrived = form.started or form.sent
        if form.taps or not arrived:
            self._close(form, "incomplete" if form.taps else "not-sent")
            if self.is_watched and self.is_paused and not form.taps:
                self.events.append((_after(self.story.outages, self.now), "alert", ("watch-lost", None)))
        elif not form.remind_after or form.closes - arrived < 15 * MINUTE:
            self._close(form, "cancelled")
        else:
            self._close(form, "missed")
            if self.is_watched:
                self.events.append((_after(self.story.outages, self.now), "alert", ("watched-silence", None)))
            if not self.last_answered or self.last_answered <= form.sent:
                self._count_miss()

    def _count_miss(self):
        self.misses += 1
        if self.misses == 1 and self.is_suicidal and not self.is_watched:
            self.events.append((_after(self.story.outages, self.now), "alert", ("silence", None)))
        if self.misses == 3:
            self._notify(({"not answering"}, None, None, None))

    def _close(self, form, status, total=None):
        self.open.remove(form)
        self.events.append((form.due, "record", (form.instrument, status, total)))

    def _notify(self, notice):
        if notice is None:
            return
        (topics, *details), doctor, at = notice, self.person.doctor, self.now
        if (
            doctor.digest
            and not (self.is_suicidal or self.is_watched)
            and not topics & {"relapse", "worsening", "severe first result"}
        ):
            zone = ZoneInfo(doctor.zone)
            days = (at.astimezone(zone).date() + n * DAY for n in range(-5, 2))
            planned = (_instant(datetime.combine(day, doctor.digest), zone) for day in days)
            at = next(run for one in planned if (run := _after(self.story.downtimes, one)) >= at)
        self.events.append((_after(self.story.outages, at), "notice", (tuple(sorted(topics)), *details)))

    def _is_cut_off(self):
        return _after(self.story.outages, self.now) > self.now

    def _is_quiet(self, moment):
        return self.person.has_quiet_hours and not 8 <= moment.astimezone(self.zone).hour < 22

    def _after_quiet(self, moment):
        if not self._is_quiet(moment):
            return moment
        morning_of = (moment.astimezone(self.zone) + 2 * HOUR).date()
        return _instant(datetime.combine(morning_of, time(8)), self.zone)

    # The patient's side

    def _visit(self, visit):
        if visit.action in ("pause", "resume"):
            self._set_paused(visit.action == "pause")
        elif visit.action == "travel":
            self.zone = ZoneInfo(visit.zone)
            for one in self.timetables:
                self._plan(one, max(self.now, one.last_due + 30 * MINUTE) if one.last_due else self.now)
        elif visit.action == "new-episode":
            self.episode = Episode(self.now, self.zone)
        elif self.newest_prompt and self.newest_prompt not in self.open:
            self.events.append((self.now, "expired", ()))
            self.newest_prompt = None
        elif (form := self.newest_prompt) and visit.action == "later":
            form.remind_at = self._after_quiet(self.now + min(HOUR, (form.closes - self.now) / 2))
        else:
            for _ in range(visit.forms):
                if self.newest_prompt:
                    self._fill_in(self.newest_prompt, visit)

    def _set_paused(self, is_paused):
        self.is_paused = is_paused
        self._notify(({"paused" if is_paused else "resumed"}, None, None, None))
        if self.is_watched and any(form.sent for form in self.open):
            self.events.append((self.now, "alert", ("watch-lost", None)))
        for form in [form for form in self.open if form.sent]:
            self._close(form, "cancelled")
        if self.open and not is_paused:
            self._prompt(self.open[0])

    def _fill_in(self, form, visit):
        self.newest_prompt = None
        form.started, form.closes, form.remind_at = self.now, self.now + 2 * HOUR, self.now + 15 * MINUTE
        for item in [item for item in ASKED[form.instrument] if item not in form.answers]:
            if form.taps == visit.stops_after:
                return
            self._answer(form, item, script.answer(self.person, visit, form.instrument, item))
        total = total_of(form.instrument, form.answers)
        self._close(form, "incomplete" if total is None else "complete", total)
        if total is not None and self._judge(form, total):
            self._step_up(form, visit)
        elif self.open:
            self._prompt(self.open[0])

    def _answer(self, form, item, value):
        form.taps, self.misses, self.last_answered = form.taps + 1, 0, self.now
        if value is not None:
            form.answers[item] = value
        if item == script.SUICIDE_ITEM[form.instrument]:
            self.is_suicidal, self.is_watched = value > 0, self.is_watched or value > 1
            self.events += [(self.now, "alert", ("answer", value))] * self.is_suicidal

    def _judge(self, form, total):
        """True if it calls for a step-up."""
        self.episode = self.episode or Episode(self.now, self.zone)
        facts = (form.instrument, form.is_standard, form.answers, form.remind_after is None)
        notice, is_worse = self.episode.add(self.now, self.zone, *facts)
        self._notify(notice)
        return (
            (form.instrument, form.is_standard) == (VQIDS, True)
            and (total >= 9 or is_worse)
            and (not self.stepped_up or self.now - self.stepped_up >= WEEK)
            and not any(other.instrument == QIDS for other in self.open)
        )

    def _step_up(self, short, visit):
        self.events.append((self.now, "step-up", ()))
        self.stepped_up, carried = self.now, {VQIDS_IN_QIDS[item]: n for item, n in short.answers.items()}
        rest = Form(QIDS, True, self.now, self.now + 2 * HOUR, sent=self.now, answers=carried)
        self.open.append(rest)
        if visit.steps_up:
            self._fill_in(rest, visit)
        else:
            self._close(rest, "cancelled")
