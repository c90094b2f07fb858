"""Where treatment stands, as a pure function of a patient's valid results and the breaks between their episodes.

It reads no clock and no database. `judge` can go on from the state of any verdict, so a new result takes one step.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import instruments
from db.models import Recall, Standing
from instruments import REVIEW_WEEKS, Course, Thresholds

TREATMENT_REVIEW = "treatment-review"
SEVERE_FIRST = "severe"
FLAGS = (*Standing, TREATMENT_REVIEW)
# A review waits this long for that week's result, then goes out with the last one.
REVIEW_GRACE = timedelta(days=3)
_FULLER_FORM_HOLDS_FOR = timedelta(weeks=1) + REVIEW_GRACE


class Break(NamedTuple):
    id: int
    at: datetime
    is_restart: bool  # Its episode begins then. After a discharge, one begins with the next result.


class Total(NamedTuple):
    instrument: str
    value: int
    share: float  # Of the instrument's range.
    thresholds: Thresholds  # In force at the result's time.
    is_leading: bool  # The form was given for it, and does not merely contain it.
    shorter: tuple[str, ...]  # The instruments that this one contains.
    is_beside: bool = False  # It says where the patient stands only until there is a depression score.


class Result(NamedTuple):
    id: int
    at: datetime
    recall: str
    totals: tuple[Total, ...]  # The leading ones first.


@dataclass(frozen=True)
class Score:
    result_id: int
    at: datetime
    instrument: str
    total: int
    share: float
    shorter: tuple[str, ...]
    is_beside: bool = False


@dataclass(frozen=True)
class Series:
    instrument: str
    recall: str
    course: Course = field(default_factory=Course)
    last_at: datetime | None = None
    is_measured: bool = False
    standing: Standing | None = None


@dataclass(frozen=True)
class Rise:
    """What a worsening was measured against: the lower of the baseline and the result before."""

    total: int
    against: int
    is_baseline: bool


@dataclass(frozen=True)
class Progress:
    """Of one episode."""

    break_id: int | None
    started_at: datetime
    series: Mapping[str, Series] = field(default_factory=dict)
    reviewable: tuple[Score, ...] = ()  # The last of each instrument that can show remission, newest first.
    reviewed_week: int = 0
    flagged_review: int | None = None  # The result that was reviewed in that week, if it is not in remission.
    baseline: int | None = None
    standing: Standing | None = None
    standard_standing: Standing | None = None
    rise: Rise | None = None  # Of the last worsening.


@dataclass(frozen=True)
class State:
    until: datetime | None = None
    episode: Progress | None = None
    latest: Score | None = None


class Step(NamedTuple):
    total: Total
    before: Series
    judgement: instruments.Judgement

    @property
    def news(self) -> tuple[str, ...]:
        """A shorter form speaks up only where the clinic follows it in its own right."""
        return self.judgement.notices if self.total.is_leading or self.before.is_measured else ()

    @property
    def rise(self) -> Rise | None:
        baseline, previous = self.before.course.baseline, self.before.course.previous
        if Standing.WORSENING not in self.judgement.flags or baseline is None or previous is None:
            return None
        return Rise(self.total.value, min(baseline, previous), baseline <= previous)


class Verdict(NamedTuple):
    result: Result
    flags: list[str]
    steps: list[Step]
    review_week: int | None  # If it is reviewed, and not in remission.
    state: State


def judge(
    results: Iterable[Result], breaks: Sequence[Break], zone: ZoneInfo, state: State
) -> Iterator[Verdict]:
    """The results may come in any order, but must all be later than the state. The breaks are oldest first."""
    for result in sorted(results, key=_place):
        verdict = _judge_one(result, _episode_of(result, breaks, state), state, zone)
        state = verdict.state
        yield verdict


def series_key(instrument: str, recall: str) -> str:
    return f"{instrument} {recall}"


def basis_of_review(episode: Progress, at: datetime) -> Score | None:
    """The newest total, or a recent one of a form that contains it. A review should not rest on five items."""
    fuller = (
        one
        for one in episode.reviewable
        if episode.reviewable[0].instrument in one.shorter and at - one.at <= _FULLER_FORM_HOLDS_FOR
    )
    return next(fuller, next(iter(episode.reviewable), None))


def week_at(started_at: datetime, moment: datetime, zone: ZoneInfo) -> int:
    """Whole weeks on the patient's calendar, so that the hour of answering does not matter."""
    return (moment.astimezone(zone).date() - started_at.astimezone(zone).date()).days // 7


def review_deadline(started_at: datetime, week: int, zone: ZoneInfo) -> datetime:
    day = started_at.astimezone(zone).date() + timedelta(weeks=week) + REVIEW_GRACE
    return datetime.combine(day, time(12), zone).astimezone(UTC)


def _place(result: Result) -> tuple[object, ...]:
    """Sheets of one day share a time. What they say orders them, so that the order of entry cannot."""
    return result.at, result.recall, [(one.instrument, one.value) for one in result.totals], result.id


def _episode_of(result: Result, breaks: Sequence[Break], state: State) -> Progress:
    last = next((one for one in reversed(breaks) if one.at <= result.at), None)
    break_id = last.id if last else None
    if state.episode and state.episode.break_id == break_id:
        return state.episode
    return Progress(break_id, last.at if last and last.is_restart else result.at)


def _judge_one(result: Result, episode: Progress, state: State, zone: ZoneInfo) -> Verdict:
    is_standard, series, steps = result.recall == Recall.STANDARD, dict(episode.series), []
    for total in result.totals:
        key = series_key(total.instrument, result.recall)
        before = series.get(key) or Series(total.instrument, result.recall)
        judgement = instruments.judge(before.course, total.value, result.at, total.thresholds, is_standard)
        is_measured = before.is_measured or total.is_leading
        series[key] = Series(
            total.instrument,
            result.recall,
            judgement.course,
            result.at,
            is_measured,
            _standing_after(judgement),
        )
        steps.append(Step(total, before, judgement))
    leading = [step for step in steps if step.total.is_leading]
    flags = list(dict.fromkeys(flag for step in leading for flag in step.judgement.flags))
    episode, latest, week = replace(episode, series=series), state.latest, None
    if leading and leading[0].total.is_beside and latest and not latest.is_beside:
        leading = []
    if leading and is_standard:
        latest = _score(result, leading[0].total)
        episode, week = _review(result, _stand(result, episode, leading, flags), leading[0].total, zone)
    elif leading and episode.standing != Standing.RELAPSE:  # A result about today can show only a worsening.
        is_worse = Standing.WORSENING in flags
        episode = replace(episode, standing=Standing.WORSENING if is_worse else episode.standard_standing)
    episode = replace(episode, rise=next((step.rise for step in leading if step.rise), episode.rise))
    flags += [TREATMENT_REVIEW] if week else []
    return Verdict(result, flags, steps, week, State(result.at, episode, latest))


def _stand(result: Result, episode: Progress, leading: list[Step], flags: list[str]) -> Progress:
    main = leading[0].judgement
    fresh = [_score(result, step.total) for step in leading if step.total.thresholds.remission is not None]
    older = [one for one in episode.reviewable if all(one.instrument != new.instrument for new in fresh)]
    return replace(
        episode,
        baseline=main.course.baseline,
        standing=_standing_after(main),
        standard_standing=_standing(flags),
        reviewable=(*fresh, *older),
    )


def _review(result: Result, episode: Progress, total: Total, zone: ZoneInfo) -> tuple[Progress, int | None]:
    week, remission = week_at(episode.started_at, result.at, zone), total.thresholds.remission
    is_awaited = (
        week in REVIEW_WEEKS
        and week > episode.reviewed_week
        and result.at < review_deadline(episode.started_at, week, zone)
    )
    if not is_awaited or remission is None or basis_of_review(episode, result.at) != _score(result, total):
        return episode, None
    is_flagged = total.value > remission
    return replace(
        episode, reviewed_week=week, flagged_review=result.id if is_flagged else None
    ), week if is_flagged else None


def _score(result: Result, total: Total) -> Score:
    return Score(
        result.id, result.at, total.instrument, total.value, total.share, total.shorter, total.is_beside
    )


def _standing_after(judgement: instruments.Judgement) -> Standing | None:
    return Standing.RELAPSE if judgement.course.relapsed else _standing(judgement.flags)


def _standing(flags: Collection[str]) -> Standing | None:
    return next((flag for flag in Standing if flag in flags), None)
